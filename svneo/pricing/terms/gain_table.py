"""Some suppliers and some requesters, with all that it takes to count any set of follows between them exactly."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from svneo.graph.adjacency import Adjacency
from svneo.graph.overlap_table import OverlapTable
from svneo.model.arrays import Counts, Indices
from svneo.model.progress import Advance, silent
from svneo.pricing.common.audience import Audience
from svneo.pricing.common.coverage import Coverage
from svneo.pricing.terms import gain_kernels
from svneo.pricing.terms.term_arrays import TermArrays


@dataclass(frozen=True, eq=False)
class GainTable:
    """Viewers whom the same suppliers reach are one *group*. Rows and columns are positions in the next two arrays."""

    suppliers: Indices
    requesters: Indices
    """Ascending, so those who take part at a price come first."""
    weights: NDArray[np.float64]
    """In a sample, how many requesters each stands for."""
    reach: Adjacency
    sizes: Counts
    """Of the groups."""
    seen: OverlapTable
    """For each group, how many of its viewers see each requester already."""
    gains: NDArray[np.int32]
    """What each supplier alone would bring each requester; 0 where it may not follow."""

    @classmethod
    def of(
        cls,
        audience: Audience,
        terms: TermArrays,
        suppliers: Indices,
        requesters: Indices,
        weights: NDArray[np.float64] | None = None,
        advance: Advance = silent,
    ) -> "GainTable":
        suppliers, requesters = np.unique(suppliers).astype(np.int32), requesters.astype(np.int32)
        merged = Coverage(audience.reach, np.ones(audience.viewer_count, np.int64), suppliers, len(suppliers)).merged()
        # Sorted, because floats are added up along the rows, and each source has an order of its own.
        reach, sizes, seen = merged.reach.sorted(), merged.weights, audience.group_overlaps(merged, requesters, advance)
        gains = gain_kernels.single_gains(reach.offsets, reach.members, sizes, *arrays(seen), len(requesters))
        gains[terms.follow_limits[suppliers] == 0] = 0
        for row in np.flatnonzero(terms.blocked.sizes[suppliers]):
            gains[row, np.isin(requesters, terms.blocked[suppliers[row]])] = 0
        weights = np.ones(len(requesters)) if weights is None else weights
        return cls(suppliers, requesters, weights, reach, sizes, seen, gains)

    def taking_part(self, participants: int) -> int:
        return int(np.searchsorted(self.requesters, participants))

    def rows_of(self, suppliers: Indices) -> Indices:
        return np.searchsorted(self.suppliers, suppliers).astype(np.int32)


def arrays(table: OverlapTable) -> tuple[Counts, Indices, Indices]:
    return table.offsets, table.members, table.counts
