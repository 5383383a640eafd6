"""Algorithm 1 of the paper, OptSupplierSet: choose the suppliers at one price greedily (`--select greedy`).

The algorithm starts with nobody, and b times hires the willing supplier who raises the revenue most. The result earns
at least 1 − 1/e of what the best set earns. At a fixed price the revenue is proportional to the improvement, so the
code compares each supplier's *marginal gain*: the weight of its viewers whom no hired supplier reaches yet.

The code is lazy, and makes the same choices with less work. A marginal gain only shrinks as others are hired, so a
gain that was measured earlier (a *stale* gain) is an upper bound. Only the highest gains need to be measured again.
"""

import heapq

import numpy as np

from svneo.graph.adjacency import UnsignedLists
from svneo.model.arrays import Counts, Indices
from svneo.pricing.common.coverage import Coverage, SupplierSelection
from svneo.pricing.common.kernels import row_members, sum_row
from svneo.pricing.common.listing import Unlisted
from svneo.pricing.common.reach import can_merge, growing_batch_sizes
from svneo.runtime.compilation import kernel

_MOST_SUPPLIERS_TO_LIST = 512
"""If an unlisted reach is needed for no more suppliers than this, their reach is listed once and for all."""

_NEVER_MEASURED = -1


def greedy(coverage: Coverage) -> SupplierSelection:
    """Run Algorithm 1, and return the suppliers in the order in which they were hired.

    The lower id wins a tie. Unlike in the paper, the hiring stops early once no supplier adds anything.
    """
    reach = coverage.reach
    pool = coverage.pool
    if not isinstance(reach, Unlisted):
        hired = _lazy_greedy(reach.as_unsigned_lists(), pool, coverage.weights, coverage.size)
    elif len(pool) <= _MOST_SUPPLIERS_TO_LIST and can_merge(reach, pool):
        lists = reach.take(pool).as_unsigned_lists()
        rows = np.arange(len(pool), dtype=np.int32)
        hired = pool[_lazy_greedy(lists, rows, coverage.weights, coverage.size)]
    else:
        hired = _lazy_greedy_on_workers(reach, pool, coverage.weights, coverage.size)
    return coverage.select(hired)


@kernel
def _lazy_greedy(reach: UnsignedLists, pool: Indices, weights: Counts, budget: int) -> Indices:
    """Run Algorithm 1 on a reach that is listed in memory. The comments give the paper's line numbers."""
    # Line 1: nobody is hired, so every viewer still has its whole weight.
    hired = np.empty(budget, np.int32)
    hire_count = 0
    uncovered = weights.copy()

    # An entry holds a supplier's negated gain, the supplier, and the number of hires when that gain was measured.
    # At first, the size of the supplier's reach times the heaviest weight stands in for the gain.
    offsets = reach.offsets
    heaviest = weights.max()
    heap = [(-heaviest * (offsets[supplier + 1] - offsets[supplier]), supplier, _NEVER_MEASURED) for supplier in pool]
    heapq.heapify(heap)

    # Line 2: hire up to the budget.
    while hire_count < budget and heap:
        # Line 3: the supplier on top of the heap has the largest marginal gain, unless its gain is stale.
        negated_gain, supplier, measured_at = heap[0]
        if negated_gain >= 0:
            break
        if measured_at < hire_count:
            gain = sum_row(reach, supplier, uncovered)
            heapq.heapreplace(heap, (-gain, supplier, hire_count))
            continue

        # Line 4: hire that supplier.
        heapq.heappop(heap)
        hired[hire_count] = supplier
        hire_count += 1
        for viewer in row_members(reach, supplier):
            uncovered[viewer] = 0
    return hired[:hire_count]


def _lazy_greedy_on_workers(reach: Unlisted, pool: Indices, weights: Counts, budget: int) -> Indices:
    """Run Algorithm 1 on a reach that a cluster searches again for each measurement."""
    hired: list[int] = []
    uncovered = weights.copy()
    gains = reach.sizes[pool] * weights.max()
    while len(hired) < budget:
        best = _find_largest_gain(reach, pool, uncovered, gains)
        if not gains[best]:
            break
        hired.append(pool[best])
        uncovered[reach[pool[best]]] = 0
        gains[best] = 0
    return np.array(hired, np.int32)


def _find_largest_gain(reach: Unlisted, pool: Indices, uncovered: Counts, gains: Counts) -> int:
    """Measure the highest stale `gains` again until the highest gain is fresh, and return its position in the pool."""
    is_fresh = gains == 0
    batch_sizes = growing_batch_sizes()
    while not is_fresh[np.argmax(gains)]:
        best_fresh_gain = gains[is_fresh].max(initial=0)
        rivals = np.flatnonzero(~is_fresh & (gains >= best_fresh_gain))
        highest_first = rivals[np.argsort(-gains[rivals], kind="stable")]
        batch = highest_first[: next(batch_sizes)]
        gains[batch] = reach.sums(pool[batch], uncovered)
        is_fresh[batch] = True
    return int(np.argmax(gains))
