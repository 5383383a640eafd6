"""Some suppliers and some requesters, with all that it takes to count any set of follows between them exactly."""

from dataclasses import dataclass

import numpy as np

from svneo.graph.adjacency import Adjacency
from svneo.graph.overlap_table import OverlapTable
from svneo.model.arrays import Counts, Floats, Indices, Table
from svneo.model.progress import Advance, silent
from svneo.pricing.common.audience import Audience
from svneo.pricing.common.coverage import Coverage
from svneo.pricing.terms.core.gain_kernels import OverlapArrays, single_gains
from svneo.pricing.terms.core.term_arrays import TermArrays


@dataclass(frozen=True, eq=False)
class GainTable:
    """A row for each supplier and a column for each requester. Viewers whom the same suppliers reach form a *group*."""

    suppliers: Indices
    """The supplier of each row, ascending."""
    requesters: Indices
    """The requester of each column, ascending, so the requesters who take part at a price come first."""
    weights: Floats
    """How many requesters each column stands for, which is 1 unless the requesters are a sample."""
    reach: Adjacency
    """The groups that each row reaches."""
    sizes: Counts
    """The number of viewers in each group."""
    seen: OverlapTable
    """For each group, how many of its viewers see each requester already."""
    gains: Table
    """What each supplier alone would bring each requester, or 0 where the supplier may not follow the requester."""

    @classmethod
    def of(
        cls,
        audience: Audience,
        terms: TermArrays,
        suppliers: Indices,
        requesters: Indices,
        weights: Floats | None = None,
        advance: Advance = silent,
    ) -> "GainTable":
        suppliers = np.unique(suppliers).astype(np.int32)
        requesters = requesters.astype(np.int32)
        viewer_weights = np.ones(audience.viewer_count, np.int64)
        grouped = Coverage(audience.reach, viewer_weights, pool=suppliers, budget=len(suppliers)).merged()
        # The rows are sorted because floats are added up along them, and each source lists viewers in its own order.
        reach = grouped.reach.sorted()
        seen = audience.group_overlaps(grouped, requesters, advance)
        gains = single_gains(reach.as_lists(), grouped.weights, overlap_arrays(seen), len(requesters))
        _clear_forbidden_follows(gains, terms, suppliers, requesters)
        return cls(
            suppliers=suppliers,
            requesters=requesters,
            weights=np.ones(len(requesters)) if weights is None else weights,
            reach=reach,
            sizes=grouped.weights,
            seen=seen,
            gains=gains,
        )

    def taking_part(self, participants: int) -> int:
        """Count the columns that are among the market's first `participants` requesters."""
        return int(np.searchsorted(self.requesters, participants))

    def rows_of(self, suppliers: Indices) -> Indices:
        return np.searchsorted(self.suppliers, suppliers).astype(np.int32)


def overlap_arrays(table: OverlapTable) -> OverlapArrays:
    return OverlapArrays(table.offsets, table.members, table.counts)


def _clear_forbidden_follows(gains: Table, terms: TermArrays, suppliers: Indices, requesters: Indices) -> None:
    """Set the gain to 0 wherever a follow limit of 0 or a block forbids the follow."""
    gains[terms.follow_limits[suppliers] == 0] = 0
    for row in np.flatnonzero(terms.blocked.sizes[suppliers]):
        is_blocked = np.isin(requesters, terms.blocked[suppliers[row]])
        gains[row, is_blocked] = 0
