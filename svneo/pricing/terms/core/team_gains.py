"""Counts what the follows of one team bring."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from svneo.graph.overlap_table import OverlapTable
from svneo.model.arrays import Counts, Indices, Mask
from svneo.pricing.common.coverage import Coverage
from svneo.pricing.terms.core.gain_kernels import PartCounter, TeamArrays, count_follows, seen_by_requester
from svneo.pricing.terms.core.gain_table import GainTable, overlap_arrays


class Team:
    """Some rows of a gain table, called *members*. The viewers whom the same members reach form a *part*."""

    def __init__(self, table: GainTable, rows: Indices, requesters: int) -> None:
        """Prepare to count gains for the gain table's first `requesters` columns."""
        by_part = Coverage(table.reach, table.sizes, pool=rows, budget=len(rows)).merged()
        is_shared = by_part.times_reached() > 1
        in_shared_parts = np.flatnonzero(is_shared[by_part.groups])
        in_shared_parts = in_shared_parts[np.argsort(by_part.groups[in_shared_parts], kind="stable")]
        shared_groups = by_part.originals[in_shared_parts]
        parts_of_groups = by_part.groups[in_shared_parts]

        self.table = table
        self.rows = rows
        self.parts = by_part.reach.only(is_shared)
        """For each member, the parts that the member shares with other members."""
        self.sizes = by_part.weights
        """The number of viewers in each part."""
        self.seen = OverlapTable(
            *seen_by_requester(shared_groups, parts_of_groups, overlap_arrays(table.seen), requesters)
        )
        """For each requester, how many viewers of each shared part see the requester already."""
        self.single_gains = np.ascontiguousarray(table.gains[rows, :requesters].T)
        """What each member alone would bring each requester, with a row for each requester."""
        self.steps = 6 * int(table.seen.sizes[shared_groups].sum()) + 3 * self.single_gains.size + 10 * len(table.sizes)
        """The work of this preparation, for a `WorkBudget`."""

    @property
    def arrays(self) -> TeamArrays:
        return TeamArrays(
            part_offsets=self.parts.offsets,
            parts=self.parts.members,
            part_sizes=self.sizes,
            seen_offsets=self.seen.offsets,
            seen_parts=self.seen.members,
            seen_counts=self.seen.counts,
            single_gains=self.single_gains,
        )

    def part_counter(self) -> PartCounter:
        """Return the state of the parts for a requester who has no viewers and no followers."""
        return PartCounter(
            parts_of=self.parts.as_lists(),
            new_viewers=self.sizes.copy(),
            followers=np.zeros(len(self.sizes), np.int32),
        )

    def count(self, follows: Mask) -> Counts:
        """Return each requester's gain, and take the follows that add nothing out of `follows`."""
        return count_follows(self.arrays, self.part_counter(), follows)


@dataclass(frozen=True, eq=False)
class TeamPlan:
    """The follows of a team, which keep every term at the price."""

    price: Fraction
    team: Team
    follows: Mask
    """Who follows whom, with a row for each requester of the gain table and a column for each member of the team."""
    gains: Counts

    @property
    def takings(self) -> Fraction:
        return self.price * int(self.gains.sum())

    @property
    def requesters(self) -> Indices:
        """The requester of each row of `follows`."""
        return self.team.table.requesters[: len(self.gains)]

    @property
    def suppliers(self) -> Indices:
        """The suppliers who follow at least one requester."""
        return self.team.table.suppliers[self.team.rows[self.follows.any(axis=0)]]
