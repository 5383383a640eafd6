"""A graph that is in Neo4j, as the public functions use it. Importing this loads the driver."""

import logging
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import partial

from svneo.api.neo4j_graph import open_store
from svneo.campaign.quoting import OtherRuns, Remainder
from svneo.database.connection.store import Store
from svneo.database.engines.choice import Needs, exported, open_engine
from svneo.database.engines.export import existing
from svneo.database.readers import conditions, joins
from svneo.database.readers.market import read_blocks, read_stored_market
from svneo.database.readers.users import check_whole, require_users
from svneo.database.runs.entries import read_books
from svneo.database.runs.lookup import campaigns
from svneo.database.runs.saving import other_runs, save_run
from svneo.database.writers.graph import Added, load
from svneo.database.writers.locking import require_write_access
from svneo.graph.adjacency import Adjacency
from svneo.graph.memory import MemoryGraph
from svneo.graph.source import Searches, Source
from svneo.model.arrays import Mask
from svneo.model.books import Basis, Figures
from svneo.model.choices import Engine
from svneo.model.conditions.condition import Condition
from svneo.model.conditions.scope import LeftOut, Scope
from svneo.model.market import Market
from svneo.model.naming import option
from svneo.model.outcome import Outcome
from svneo.model.progress import Progress
from svneo.model.users import UserId, Users, nearest

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class StoredGraph:
    store: Store
    users: Users
    engine: Engine
    counted: Mask | None
    left_out: LeftOut
    needs: Needs = Needs()  # noqa: RUF009 (a tuple)

    @classmethod
    def of(
        cls, graph: object, scope: Scope, engine: Engine, progress: Progress, *, whole: bool, fresh: bool
    ) -> "StoredGraph":
        store = open_store(graph, scope)
        if fresh:
            store.catch_up()
        progress("Reading users", 0, None)
        left_out = surveyed(store)
        users = require_users(store)
        check_whole(store, strict=whole, way_out=f", or go on with {option('force', True)}" * whole)
        return cls(store, users, engine, conditions.counted_viewers(store, users), left_out)

    @property
    def everyone(self) -> Users:
        """The keys of those who fail a condition are never read: they may be missing, or taken again."""
        return self.users

    def in_memory(self, progress: Progress) -> MemoryGraph:
        return exported(self.store, self.users, progress, self.needs)

    def source(self, work: Iterable[Searches], progress: Progress) -> AbstractContextManager[Source]:
        return open_engine(self.store, self.users, self.engine, work, progress, self.needs)

    def market(self) -> Market:
        return read_stored_market(self.store)

    def blocks(self, suppliers: Sequence[UserId]) -> list[tuple[UserId, UserId]]:
        return read_blocks(self.store, suppliers)

    def lost_members(self) -> list[UserId]:
        return conditions.lost_members(self.store)

    def failures(self, ids: Sequence[UserId]) -> dict[UserId, list[Condition]]:
        return conditions.failures(self.store, ids)

    def count_followed(self, members: Sequence[UserId], enough: int) -> int:
        return joins.count_followed(self.store, members, enough)

    def other_ways_to_read(self) -> str:
        return f"{joins.what_joins(self.store)}Check {option('relationship')} and {option('direction')}."

    def after_books(self, whole: Remainder) -> Remainder:
        if whole.campaign is not None and whole.campaign not in (known := campaigns(self.store)):
            message = "Campaign %r is new, so no cap or limit has been used yet.%s"
            log.info(message, whole.campaign, nearest(whole.campaign, known))
        if not (entries := read_books(self.store)):
            return whole
        both_ways = self.store.schema.direction == "both"
        return whole.after(entries, self.users, partial(existing, self.store, self.users), both_ways)

    def pricing(self, remainder: Remainder, *, saving: bool) -> "StoredGraph":
        """The graph as pricing is to see it."""
        return replace(self, needs=Needs(remainder.reserved, remainder.awaited.size, followers=saving))

    def prepare_to_save(self) -> OtherRuns:
        require_write_access(self.store.on_leader())
        follows, settled = other_runs(self.store)
        pairs = follows.located(self.users)
        return OtherRuns(pairs.only(pairs.are_possible), settled)

    def save(self, quote: Outcome, figures: Figures, basis: Basis, progress: Progress, *, stored_market: bool) -> str:
        return save_run(self.store.on_leader(), quote, figures, basis, progress, stored_market=stored_market)


def surveyed(store: Store) -> LeftOut:
    found = conditions.survey(store)
    for warning in found.warnings:
        log.warning("%s", warning)
    return found.left_out


def loader(graph: object) -> Callable[[Users, Adjacency, str, Progress], Added]:
    """What adds users and follows to the graph, once the server has answered."""
    return partial(load, open_store(graph, writing=True))
