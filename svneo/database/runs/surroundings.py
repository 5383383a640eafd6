"""The part of today's graph on which a plan is judged, held in memory so that any follows can be left out of it."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from svneo.database.connection.store import Store
from svneo.database.engines.export import export_around
from svneo.database.readers.conditions import counted_viewers
from svneo.database.readers.users import read_users
from svneo.database.runs.ledger import Pair
from svneo.graph.memory import MemoryGraph
from svneo.graph.source import Searches, Source
from svneo.graph.viewers import counting
from svneo.model.arrays import Indices, Mask
from svneo.model.edges import EdgeList
from svneo.model.outcome import Outcome
from svneo.model.progress import Progress
from svneo.model.users import ABSENT, UserId


@dataclass(frozen=True, eq=False)
class Surroundings:
    """A table of pairs has a row for each of the quote's requesters, and a column for each of its suppliers."""

    quote: Outcome
    suppliers: Indices
    requesters: Indices
    edges: EdgeList
    counted: Mask | None
    both_ways: bool

    @classmethod
    def of(cls, store: Store, quote: Outcome, progress: Progress, without_run: str | None = None) -> "Surroundings":
        """`store` has the run's names and conditions."""
        users, tau = read_users(store), quote.parameters.tau
        suppliers = users.locate([hire.user for hire in quote.suppliers])
        requesters = users.locate([sale.user for sale in quote.requesters])
        work = Searches(requesters, tau), Searches(suppliers, tau - 1)
        edges = export_around(store, users, work, progress, without_run)
        return cls(quote, suppliers, requesters, edges, counted_viewers(store, users), store.schema.direction == "both")

    @property
    def absent(self) -> list[UserId]:
        """The hired and the charged who are not in the graph, or fail the conditions."""
        members = [each.user for side in (self.quote.suppliers, self.quote.requesters) for each in side]
        return [members[at] for at in np.flatnonzero(np.r_[self.suppliers, self.requesters] == ABSENT)]

    def planned(self) -> Mask:
        pairs = np.full((len(self.requesters), len(self.suppliers)), self.quote.terms is None)
        for row, sale in enumerate(self.quote.requesters if self.quote.terms else ()):
            pairs[row, sale.followers] = True
        return pairs

    def possible(self) -> Mask:
        """The pairs of whom both are there."""
        return np.outer(self.requesters != ABSENT, self.suppliers != ABSENT)

    def joined(self) -> Mask:
        """The pairs whom a follow joins."""
        pairs = np.zeros((len(self.requesters), len(self.suppliers)), np.bool_)
        _, rows, columns = self._between_members(self.edges.followers, self.edges.followed)
        pairs[rows, columns] = True
        return pairs

    def table(self, some: Collection[Pair]) -> Mask:
        pairs = np.zeros((len(self.requesters), len(self.suppliers)), np.bool_)
        rows = {sale.user: row for row, sale in enumerate(self.quote.requesters)}
        columns = {hire.user: column for column, hire in enumerate(self.quote.suppliers)}
        for supplier, requester in some:
            pairs[rows[requester], columns[supplier]] = True
        return pairs

    def source(self, without: Mask | None = None) -> Source:
        followers, followed = self.edges.followers, self.edges.followed
        if without is not None:
            is_kept = np.ones(len(followers), np.bool_)
            for ends in ((followers, followed), (followed, followers))[: 1 + self.both_ways]:
                places, rows, columns = self._between_members(*ends)
                is_kept[places[without[rows, columns]]] = False
            followers, followed = followers[is_kept], followed[is_kept]
        return counting(MemoryGraph.of(EdgeList(self.edges.users, followers, followed)), self.counted)

    def _between_members(self, followers: Indices, followed: Indices) -> tuple[Indices, Indices, Indices]:
        """The places of the follows from a supplier to a requester, and their rows and columns."""
        row_of, column_of = np.full((2, len(self.edges.users) + 1), -1, np.int32)  # `ABSENT` lands on the last.
        row_of[self.requesters], column_of[self.suppliers] = range(len(self.requesters)), range(len(self.suppliers))
        places = np.flatnonzero((column_of[followers] >= 0) & (row_of[followed] >= 0)).astype(np.int32)
        return places, row_of[followed[places]], column_of[followers[places]]
