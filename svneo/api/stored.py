"""A graph that is in Neo4j, as the public functions use it. Importing this module loads the Neo4j driver."""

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
from svneo.database.readers.users import check_import_finished, require_users
from svneo.database.runs.entries import read_books
from svneo.database.runs.lookup import campaigns
from svneo.database.runs.saving import other_runs, save_run
from svneo.database.writers.graph import Added, load
from svneo.database.writers.locking import require_write_access
from svneo.graph.adjacency import Adjacency
from svneo.graph.memory import MemoryGraph
from svneo.graph.source import Searches, Source
from svneo.model.arrays import Mask
from svneo.model.books import Figures, PricingRecord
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
    """A graph in Neo4j whose users have been read.

    It has the methods of `LoadedGraph`, and adds what only a database has: a stored market, blocks and the books.
    """

    store: Store
    users: Users
    """The users who pass the conditions."""
    engine: Engine
    counted: Mask | None
    """Which users count as viewers, or None if every user counts."""
    left_out: LeftOut
    needs: Needs = Needs()  # noqa: RUF009 (a tuple)
    """What the books ask of the engine."""

    @classmethod
    def of(
        cls, graph: object, scope: Scope, engine: Engine, progress: Progress, *, whole: bool, fresh: bool
    ) -> "StoredGraph":
        """Connect to the graph and read its users. `GraphRequest.locate` explains `whole` and `fresh`."""
        store = open_store(graph, scope)
        if fresh:
            store.catch_up()
        progress("Reading users", 0, None)
        left_out = surveyed(store)
        users = require_users(store)
        way_out = f", or go on with {option('force', True)}" if whole else ""
        check_import_finished(store, strict=whole, way_out=way_out)
        counted = conditions.counted_viewers(store, users)
        return cls(store=store, users=users, engine=engine, counted=counted, left_out=left_out)

    @property
    def everyone(self) -> Users:
        """The same as `users`. The key of a user who fails a condition may be missing or reused, so is never read."""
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
        """Return the members of the stored market who fail a condition."""
        return conditions.lost_members(self.store)

    def failures(self, ids: Sequence[UserId]) -> dict[UserId, list[Condition]]:
        return conditions.failures(self.store, ids)

    def count_followed(self, members: Sequence[UserId], enough: int) -> int:
        return joins.count_followed(self.store, members, enough)

    def other_ways_to_read(self) -> str:
        return f"{joins.what_joins(self.store)}Check {option('relationship')} and {option('direction')}."

    def after_books(self, whole: Remainder) -> Remainder:
        """Return what is left of a whole market, without the follows and amounts that runs reserve or have sold."""
        if whole.campaign is not None:
            self._note_if_campaign_is_new(whole.campaign)
        entries = read_books(self.store)
        if not entries:
            return whole
        which_exist = partial(existing, self.store, self.users)
        both_ways = self.store.schema.direction == "both"
        return whole.after(entries, self.users, which_exist, both_ways)

    def _note_if_campaign_is_new(self, campaign: str) -> None:
        """Log a new campaign's name, because a mistyped name would start every cap and limit afresh."""
        known = campaigns(self.store)
        if campaign not in known:
            log.info("Campaign %r is new, so no cap or limit has been used yet.%s", campaign, nearest(campaign, known))

    def pricing(self, remainder: Remainder, *, saving: bool) -> "StoredGraph":
        """Return the graph as pricing must see it, with the follows that open runs reserve counted as present."""
        # A saved run records its requesters' followers, so saving asks the source for those as well.
        needs = Needs(remainder.reserved, remainder.awaited.size, followers=saving)
        return replace(self, needs=needs)

    def prepare_to_save(self) -> OtherRuns:
        """Check for write access before the long work starts, and read what a saved run records about other runs."""
        require_write_access(self.store.on_leader())
        follows, settled_run_ids = other_runs(self.store)
        pairs = follows.located(self.users)
        return OtherRuns(pairs.only(pairs.are_in_graph), settled_run_ids)

    def save(
        self,
        quote: Outcome,
        figures: Figures,
        pricing_record: PricingRecord,
        progress: Progress,
        *,
        stored_market: bool,
    ) -> str:
        """Save a quote as a run, and return the run's id."""
        return save_run(self.store.on_leader(), quote, figures, pricing_record, progress, stored_market=stored_market)


def surveyed(store: Store) -> LeftOut:
    """Count what the store's conditions leave out, and log any warnings about the conditions."""
    survey = conditions.survey(store)
    for warning in survey.warnings:
        log.warning("%s", warning)
    return survey.left_out


def connect_loader(graph: object) -> Callable[[Users, Adjacency, str, Progress], Added]:
    """Connect to the graph's server, and return the function that adds users and follows to the graph."""
    return partial(load, open_store(graph, writing=True))
