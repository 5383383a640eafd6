"""A gain table in the form that the kernels of the bounds take."""

from typing import NamedTuple

from svneo.model.arrays import Counts, Indices, Table
from svneo.pricing.terms.core.gain_kernels import OverlapArrays
from svneo.pricing.terms.core.gain_table import GainTable, overlap_arrays


class BoundTable(NamedTuple):
    """The arrays of a `GainTable`, which has a row for each of its suppliers."""

    group_offsets: Counts
    groups: Indices
    """With `group_offsets`, the groups of viewers that each row's supplier reaches."""
    group_sizes: Counts
    seen: OverlapArrays
    """For each group, the requesters whom some of its viewers see already, and the number of those viewers."""
    single_gains: Table
    """For each row and requester, what the supplier alone would bring. It is 0 where the supplier may not follow."""

    @classmethod
    def of(cls, table: GainTable) -> "BoundTable":
        return cls(table.reach.offsets, table.reach.members, table.sizes, overlap_arrays(table.seen), table.gains)
