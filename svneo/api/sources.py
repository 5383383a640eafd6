"""Turns what a caller gave as `graph` into users and a source. Only a `Neo4jGraph` loads the driver."""

import logging
import sys
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, TypeAlias, cast

from svneo.api.inputs import Graph, Tabular
from svneo.conditions.keywords import parse_scope
from svneo.files.conditions.scoping import Scoped, apply_scope
from svneo.files.graphs.edge_columns import MarketIds
from svneo.files.graphs.edge_layout import find_layout
from svneo.files.graphs.reader import read_edges
from svneo.graph.memory import MemoryGraph
from svneo.graph.source import Searches, Source
from svneo.model.arrays import Mask
from svneo.model.choices import Engine
from svneo.model.conditions.condition import Condition
from svneo.model.conditions.scope import EVERYTHING, LeftOut, Scope
from svneo.model.errors import InputError
from svneo.model.naming import option, subject, worded
from svneo.model.options import EdgeOptions, GraphOptions, MarketOptions, picked
from svneo.model.parameters import choice
from svneo.model.progress import Progress
from svneo.model.users import UserId, Users
from svneo.reporting.omissions import omitted

if TYPE_CHECKING:
    from svneo.api.stored import StoredGraph

log = logging.getLogger(__name__)


def is_neo4j(graph: object) -> bool:
    module = sys.modules.get("svneo.api.neo4j_graph")
    return module is not None and isinstance(graph, module.Neo4jGraph)


@dataclass(frozen=True)
class LoadedGraph:
    graph: MemoryGraph
    scoped: Scoped

    @property
    def users(self) -> Users:
        return self.graph.users

    @property
    def everyone(self) -> Users:
        return self.scoped.everyone

    @property
    def counted(self) -> Mask | None:
        return self.scoped.counted

    @property
    def left_out(self) -> LeftOut:
        return self.scoped.left_out

    def in_memory(self, progress: Progress) -> MemoryGraph:
        return self.graph

    def source(self, work: Iterable[Searches], progress: Progress) -> AbstractContextManager[Source]:
        return nullcontext(self.graph)

    def failures(self, ids: Sequence[UserId]) -> dict[UserId, list[Condition]]:
        return self.scoped.failures(ids)

    def count_followed(self, members: Sequence[UserId], enough: int) -> int:
        offsets, users = self.graph.followers.offsets, self.users.locate(members)
        return int((offsets[users + 1] > offsets[users]).sum())

    def other_ways_to_read(self) -> str:
        return f"If the second user of an edge follows the first, give {option('reverse', True)}."


Located: TypeAlias = "LoadedGraph | StoredGraph"


@dataclass(frozen=True)
class GraphRequest:
    """A graph as a call describes it. Its conditions are parsed at once, before anything is read."""

    graph: Graph
    scope: Scope
    user_table: Tabular | None
    options: EdgeOptions
    market: MarketIds = set

    @classmethod
    def of(cls, graph: Graph, user_table: Tabular | None, options: GraphOptions) -> "GraphRequest":
        scope, layout = parse_scope(options), cast(EdgeOptions, picked(options, EdgeOptions))
        if is_neo4j(graph):
            _refuse_file_options(user_table, layout)
        elif user_table is None and layout.get("users_id_column") is not None:
            log.warning("%s has no effect without a user table.", option("users_id_column"))
        return cls(graph, own_scope(graph) & scope, user_table, layout)

    def locate(self, engine: Engine, progress: Progress, *, whole: bool = False, fresh: bool = False) -> Located:
        """Learn the graph's users. An engine is opened once the work is known.

        `whole` refuses half an import, and `fresh` a reader that lags.
        """
        choice("engine", engine, Engine)
        if is_neo4j(self.graph):
            from svneo.api.stored import StoredGraph  # noqa: PLC0415

            stored = StoredGraph.of(self.graph, self.scope, engine, progress, whole=whole, fresh=fresh)
            note_omissions(stored.left_out)
            return stored
        if engine not in ("auto", "memory"):
            raise InputError(
                f"The {engine} engine searches in Neo4j. Import the edges first, or leave out {option('engine')}."
            )
        return self.load(progress)

    def load(self, progress: Progress) -> LoadedGraph:
        """Read a file, a DataFrame or a NetworkX graph, and say what was read."""
        read = read_edges(
            self.graph, self.options, progress, self.scope, lay_out=partial(find_layout, market=self.market)
        )
        edges, scoped = apply_scope(read, self.scope, self.user_table, self.options)
        note_omissions(scoped.left_out)
        graph = MemoryGraph.of(edges)
        log.info("%s %s.", "That leaves" if self.scope else "Read", graph.summary)
        return LoadedGraph(graph, scoped)

    def without_viewers(self, work: str) -> "GraphRequest":
        """For work that counts no viewers."""
        if self.scope.where_viewer:
            log.warning(
                "%s has no effect on %s: a user who does not count as a viewer stays in the graph.",
                option("where_viewer"),
                work,
            )
        return replace(self, scope=replace(self.scope, where_viewer=()))


def own_scope(graph: object) -> Scope:
    """The conditions that a `Neo4jGraph` was made with."""
    return sys.modules["svneo.api.neo4j_graph"].scope_of(graph) if is_neo4j(graph) else EVERYTHING


def note_omissions(left_out: LeftOut) -> None:
    for each in left_out.by_condition:
        log.info("%s %r leaves out %s.", subject(each.option), each.condition, omitted(each, members=False))


def _refuse_file_options(user_table: Tabular | None, options: EdgeOptions) -> None:
    """On a graph in Neo4j they would do nothing, and the caller would not know."""
    if user_table is not None:
        raise InputError(
            f"A user table goes with {worded('--edges', 'a file of edges')}. In Neo4j, conditions read the nodes."
        )
    for name, value in options.items():
        is_given = value is not None and (value is not False or name == "header")
        if is_given and name not in MarketOptions.__annotations__:
            hint = f" For a graph in Neo4j, see {option('direction')}." if name in ("undirected", "reverse") else ""
            raise InputError(f"{option(name)} says how to read {worded('--edges', 'a file of edges')}.{hint}")
