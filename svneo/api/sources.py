"""Turns what a caller gave as `graph` into users and a source. Only a `Neo4jGraph` loads the Neo4j driver.

A `GraphRequest` holds the caller's description of a graph. `GraphRequest.locate` reads enough to know the graph's
users, and returns a `LoadedGraph` for a graph in memory, or a `StoredGraph` for a graph in Neo4j. Either class can then
open the `Source` that pricing searches.
"""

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

_NEO4J_GRAPH_MODULE = "svneo.api.neo4j_graph"
"""Importing this module would load the driver. A caller who has a `Neo4jGraph` has imported the module already."""


def is_neo4j(graph: object) -> bool:
    module = sys.modules.get(_NEO4J_GRAPH_MODULE)
    return module is not None and isinstance(graph, module.Neo4jGraph)


@dataclass(frozen=True)
class LoadedGraph:
    """A file, a DataFrame or a NetworkX graph that has been read into memory. `StoredGraph` has the same methods."""

    graph: MemoryGraph
    scoped: Scoped

    @property
    def users(self) -> Users:
        """The users who pass the conditions."""
        return self.graph.users

    @property
    def everyone(self) -> Users:
        """All the users who were read, including the users who fail a condition."""
        return self.scoped.everyone

    @property
    def counted(self) -> Mask | None:
        """Which users count as viewers, or None if every user counts."""
        return self.scoped.counted

    @property
    def left_out(self) -> LeftOut:
        return self.scoped.left_out

    def in_memory(self, progress: Progress) -> MemoryGraph:
        return self.graph

    def source(self, work: Iterable[Searches], progress: Progress) -> AbstractContextManager[Source]:
        return nullcontext(self.graph)

    def failures(self, ids: Sequence[UserId]) -> dict[UserId, list[Condition]]:
        """Return the conditions that each of these users fails. An id that was never read is left out."""
        return self.scoped.failures(ids)

    def count_followed(self, members: Sequence[UserId], enough: int) -> int:
        """Count the members who have a follower. Only a count in Neo4j stops early, once it reaches `enough`."""
        indices = self.users.locate(members)
        offsets = self.graph.followers.offsets
        has_follower = offsets[indices + 1] > offsets[indices]
        return int(has_follower.sum())

    def other_ways_to_read(self) -> str:
        """Return advice for a caller whose members have hardly any followers."""
        return f"If the second user of an edge follows the first, give {option('reverse', True)}."


Located: TypeAlias = "LoadedGraph | StoredGraph"
"""A graph whose users are known."""


@dataclass(frozen=True)
class GraphRequest:
    """A graph as a call describes it. The conditions are parsed at once, before anything is read."""

    graph: Graph
    scope: Scope
    user_table: Tabular | None
    options: EdgeOptions
    market: MarketIds = set
    """Returns the ids in the market, which help to choose among a file's columns. By default there are no ids."""

    @classmethod
    def of(cls, graph: Graph, user_table: Tabular | None, options: GraphOptions) -> "GraphRequest":
        scope = own_scope(graph) & parse_scope(options)
        edge_options = cast(EdgeOptions, picked(options, EdgeOptions))
        if is_neo4j(graph):
            _refuse_file_options(user_table, edge_options)
        elif user_table is None and edge_options.get("users_id_column") is not None:
            log.warning("%s has no effect without a user table.", option("users_id_column"))
        return cls(graph, scope, user_table, edge_options)

    def locate(self, engine: Engine, progress: Progress, *, whole: bool = False, fresh: bool = False) -> Located:
        """Read the graph's users. The engine is opened later, once the searches that it must do are known.

        Two options apply only to Neo4j. `whole` refuses a graph whose import has not finished. `fresh` makes every read
        wait until a cluster's reader has caught up with the leader.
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
        """Read a file, a DataFrame or a NetworkX graph, apply the conditions, and log what was read."""
        lay_out = partial(find_layout, market=self.market)
        all_edges = read_edges(self.graph, self.options, progress, self.scope, lay_out=lay_out)
        edges, scoped = apply_scope(all_edges, self.scope, self.user_table, self.options)
        note_omissions(scoped.left_out)
        graph = MemoryGraph.of(edges)
        log.info("%s %s.", "That leaves" if self.scope else "Read", graph.summary)
        return LoadedGraph(graph, scoped)

    def without_viewers(self, work: str) -> "GraphRequest":
        """Drop any conditions on viewers, with a warning. `work` names a job that counts no viewers, as "an import"."""
        if self.scope.where_viewer:
            log.warning(
                "%s has no effect on %s: a user who does not count as a viewer stays in the graph.",
                option("where_viewer"),
                work,
            )
        return replace(self, scope=replace(self.scope, where_viewer=()))


def own_scope(graph: object) -> Scope:
    """Return the conditions that a `Neo4jGraph` was made with. Any other kind of graph has no conditions of its own."""
    if not is_neo4j(graph):
        return EVERYTHING
    scope: Scope = sys.modules[_NEO4J_GRAPH_MODULE].scope_of(graph)
    return scope


def note_omissions(left_out: LeftOut) -> None:
    """Log how much each condition leaves out of the graph."""
    for omission in left_out.by_condition:
        amount = omitted(omission, members=False)
        log.info("%s %r leaves out %s.", subject(omission.option), omission.condition, amount)


def _refuse_file_options(user_table: Tabular | None, options: EdgeOptions) -> None:
    """Refuse the options for reading a file. In Neo4j they would do nothing, and the caller would not know."""
    edge_file = worded("--edges", "a file of edges")
    if user_table is not None:
        raise InputError(f"A user table goes with {edge_file}. In Neo4j, conditions read the nodes.")
    for name, value in options.items():
        also_reads_market = name in MarketOptions.__annotations__
        if _is_given(name, value) and not also_reads_market:
            hint = f" For a graph in Neo4j, see {option('direction')}." if name in ("undirected", "reverse") else ""
            raise InputError(f"{option(name)} says how to read {edge_file}.{hint}")


def _is_given(name: str, value: object) -> bool:
    """Return whether the caller chose an option. False is a switch's default, but `header=False` is a choice."""
    if value is False:
        return name == "header"
    return value is not None
