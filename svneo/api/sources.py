"""Turns what a caller gave as `graph` into users, a market and a source. Only a `Neo4jGraph` loads the driver."""

import logging
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

from svneo.api.inputs import Graph, Tabular
from svneo.files.graphs.reader import read_edges
from svneo.files.markets.reader import read_market
from svneo.graph.memory import MemoryGraph
from svneo.graph.source import Searches, Source
from svneo.model.choices import Engine
from svneo.model.errors import InputError
from svneo.model.market import Market
from svneo.model.naming import option, worded
from svneo.model.options import EdgeOptions, MarketOptions
from svneo.model.parameters import choice
from svneo.model.progress import Progress
from svneo.model.users import Users, name_some

if TYPE_CHECKING:
    from svneo.api.stored import StoredGraph

log = logging.getLogger(__name__)


def is_neo4j(graph: object) -> bool:
    module = sys.modules.get("svneo.api.neo4j_graph")
    return module is not None and isinstance(graph, module.Neo4jGraph)


def load_graph(source: object, options: EdgeOptions, progress: Progress) -> MemoryGraph:
    """Read a file, a DataFrame or a NetworkX graph, and say what was read."""
    graph = MemoryGraph.of(read_edges(source, options, progress))
    log.info("Read %s.", graph.summary)
    return graph


def open_graph(graph: Graph, options: EdgeOptions, progress: Progress) -> MemoryGraph:
    """Any graph in memory. One in Neo4j is exported."""
    return locate_graph(graph, "memory", options, progress).in_memory(progress)


@dataclass(frozen=True)
class LoadedGraph:
    graph: MemoryGraph

    @property
    def users(self) -> Users:
        return self.graph.users

    def in_memory(self, progress: Progress) -> MemoryGraph:
        return self.graph

    @contextmanager
    def source(self, work: Iterable[Searches], progress: Progress) -> Iterator[Source]:
        yield self.graph


Located: TypeAlias = "LoadedGraph | StoredGraph"


def locate_graph(graph: Graph, engine: Engine, options: EdgeOptions, progress: Progress) -> Located:
    """Learn the graph's users. An engine is opened later, once the work is known."""
    choice("engine", engine, Engine)
    if is_neo4j(graph):
        from svneo.api.stored import StoredGraph  # noqa: PLC0415

        refuse_edge_options(options)
        return StoredGraph.of(graph, engine, progress)
    if engine not in ("auto", "memory"):
        raise InputError(
            f"The {engine} engine searches in Neo4j. Import the edges first, or leave out {option('engine')}."
        )
    return LoadedGraph(load_graph(graph, options, progress))


def refuse_edge_options(options: EdgeOptions) -> None:
    """On a graph in Neo4j they would do nothing, and the caller would not know."""
    for name, value in options.items():
        is_given = value is not None and (value is not False or name == "header")
        if is_given and name not in MarketOptions.__annotations__:
            hint = f" For a graph in Neo4j, see {option('direction')}." if name in ("undirected", "reverse") else ""
            raise InputError(f"{option(name)} says how to read {worded('--edges', 'a file of edges')}.{hint}")


def find_market(market: Tabular | None, graph: Located, options: MarketOptions) -> Market:
    """The market given, or else the stored one."""
    if market is None and not isinstance(graph, LoadedGraph):
        return graph.market()

    found = read_market(market, graph.users, options)
    if strangers := found.strangers(graph.users):
        where = f" in {os.fspath(market)}" if isinstance(market, str | os.PathLike) else ""
        problem = f"{len(strangers):,} of the {len(found):,} users{where} are not in the graph: {name_some(strangers)}"
        if 2 * len(strangers) > len(found):
            known = name_some(graph.users.ids[:3].tolist())
            raise InputError(f"{problem}. Is this the graph's market? Its ids look like {known}.")
        log.warning("%s. They take part as users without followers.", problem)
    return found
