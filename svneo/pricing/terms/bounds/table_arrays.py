"""A gain table in the form that the kernels of the bounds take."""

from typing import NamedTuple

from svneo.model.arrays import Counts, Indices, Table
from svneo.pricing.terms.gain_table import GainTable


class GroupSightings(NamedTuple):
    """How many viewers of each group see each requester already. A group's entries lie between two `offsets`."""

    offsets: Counts
    requesters: Indices
    counts: Indices


class BoundTable(NamedTuple):
    """The arrays of a `GainTable`, which has a row for each of its suppliers."""

    group_offsets: Counts
    groups: Indices
    """With `group_offsets`, the groups of viewers that each row's supplier reaches."""
    group_sizes: Counts
    seen: GroupSightings
    single_gains: Table
    """For each row and requester, what the supplier alone would bring. It is 0 where the supplier may not follow."""

    @classmethod
    def of(cls, table: GainTable) -> "BoundTable":
        seen = GroupSightings(table.seen.offsets, table.seen.members, table.seen.counts)
        return cls(table.reach.offsets, table.reach.members, table.sizes, seen, table.gains)
