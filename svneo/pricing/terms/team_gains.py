"""Counts what the follows of one team bring."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from svneo.graph.overlap_table import OverlapTable
from svneo.model.arrays import Counts, Indices, Mask, Table
from svneo.pricing.common.coverage import Coverage
from svneo.pricing.terms import gain_kernels
from svneo.pricing.terms.gain_table import GainTable, arrays


class Team:
    """Some rows of a gain table. A *part* is the viewers that the same two or more of them reach."""

    def __init__(self, table: GainTable, rows: Indices, requesters: int) -> None:
        """Only the gain table's first `requesters` are looked at."""
        self.table, self.rows = table, rows
        merged = Coverage(table.reach, table.sizes, rows, len(rows)).merged()
        is_shared = merged.times_reached() > 1
        self.parts, self.sizes = merged.reach.only(is_shared), merged.weights
        shared = np.flatnonzero(is_shared[merged.groups])
        shared = shared[np.argsort(merged.groups[shared], kind="stable")]
        groups, parts = merged.originals[shared], merged.groups[shared]
        self.seen = OverlapTable(*gain_kernels.by_requester(groups, parts, *arrays(table.seen), requesters))
        self.singles = np.ascontiguousarray(table.gains[rows, :requesters].T)
        self.steps = 6 * int(table.seen.sizes[groups].sum()) + 3 * self.singles.size + 10 * len(table.sizes)

    @property
    def arrays(self) -> tuple[Counts, Indices, Counts, Counts, Indices, Indices, Table]:
        return self.parts.offsets, self.parts.members, self.sizes, *arrays(self.seen), self.singles

    def count(self, follows: Mask) -> Counts:
        """Each requester's gain. It takes the follows that add nothing out of `follows`."""
        return gain_kernels.count_follows(*self.arrays, follows)


@dataclass(frozen=True, eq=False)
class Plan:
    """Follows that keep every term at the price."""

    price: Fraction
    team: Team
    follows: Mask
    """A row a requester of the gain table, and a column a member of the team."""
    gains: Counts

    @property
    def takings(self) -> Fraction:
        return self.price * int(self.gains.sum())

    @property
    def requesters(self) -> Indices:
        return self.team.table.requesters[: len(self.gains)]

    @property
    def suppliers(self) -> Indices:
        """Those who follow someone."""
        return self.team.table.suppliers[self.team.rows[self.follows.any(axis=0)]]
