"""Passes over many suppliers' reach, listed or not. Both kinds give the same answers, ties included."""

import numpy as np

from svneo.graph.adjacency import Adjacency
from svneo.model.arrays import Counts, Indices
from svneo.pricing.common import kernels
from svneo.pricing.common.listing import ENTRIES_PER_PIECE, Reach, Unlisted
from svneo.runtime.memory_limits import available_memory
from svneo.runtime.threads import all_threads, balanced_slices, on_threads

_FIRST_BATCH, _GROWTH = 64, 8
"""Each sum over an unlisted reach is a round trip to the workers, so the rows go in batches that grow."""
_SHORTLIST = 512
_BYTES_TO_MERGE = 16


def listed(reach: Reach, suppliers: Indices) -> tuple[Adjacency, Indices]:
    """Lists that hold the suppliers' reach, and their rows in them."""
    if isinstance(reach, Unlisted):
        return reach.take(suppliers), np.arange(len(suppliers), dtype=np.int32)
    return reach, suppliers


def can_merge(reach: Reach, suppliers: Indices) -> bool:
    """A reach is only listed whole where there is room for that too."""
    return not isinstance(reach, Unlisted) or _BYTES_TO_MERGE * int(reach.sizes[suppliers].sum()) <= available_memory()


def sum_over(reach: Reach, suppliers: Indices, values: Counts | Indices) -> Counts:
    """For each supplier, the total value of the viewers whom it reaches."""
    if isinstance(reach, Unlisted):
        return reach.sums(suppliers, values)

    def add_up(some: Indices) -> Counts:
        return kernels.sum_rows(reach.offsets, reach.members, some, values)

    if len(reach.members) < ENTRIES_PER_PIECE or not len(suppliers):
        return add_up(suppliers)
    sizes = reach.offsets[suppliers + 1] - reach.offsets[suppliers]
    pieces = [suppliers[part] for part in balanced_slices(sizes, 1 + sizes.sum() // ENTRIES_PER_PIECE)]
    return np.concatenate(list(on_threads(add_up, pieces, all_threads())))


def running_best(reach: Reach, suppliers: Indices, at_most: Counts, values: Counts, budget: int) -> Counts:
    """For each `n`, the total of the `budget` largest sums among the first `n` suppliers. `at_most` bounds each sum."""
    if not isinstance(reach, Unlisted):
        return kernels.running_best(reach.offsets, reach.members, suppliers, at_most, values, budget)
    sums, start, stop = np.zeros(len(suppliers), np.int64), 0, budget + _FIRST_BATCH
    while start < len(suppliers):
        to_beat = np.partition(sums[:start], -budget)[-budget] if start else 0
        rivals = start + np.flatnonzero(at_most[start:stop] > to_beat)
        sums[rivals] = reach.sums(suppliers[rivals], values)
        start, stop = stop, stop * _GROWTH
    each = np.arange(len(sums), dtype=np.int32)  # As if each supplier reached one viewer, worth its sum.
    return kernels.running_best(np.arange(len(sums) + 1), each, each, sums, sums, budget)


def greedy_order(reach: Reach, pool: Indices, weights: Counts, budget: int) -> Indices:
    """The suppliers that greedy takes. A stale gain is an upper bound, so only the highest need fresh ones."""
    if not isinstance(reach, Unlisted):
        return kernels.lazy_greedy(reach.offsets, reach.members, pool, weights, budget)
    if len(pool) <= _SHORTLIST and can_merge(reach, pool):
        lists, rows = listed(reach, pool)
        return pool[greedy_order(lists, rows, weights, budget)]
    uncovered, gains, chosen = weights.copy(), reach.sizes[pool] * weights.max(), list[int]()
    while len(chosen) < budget:
        is_fresh, batch = gains == 0, _FIRST_BATCH
        while not is_fresh[top := np.argmax(gains)]:
            stale = np.flatnonzero(~is_fresh & (gains >= gains[is_fresh].max(initial=0)))
            stale = stale[np.argsort(-gains[stale], kind="stable")[:batch]]
            gains[stale], is_fresh[stale], batch = reach.sums(pool[stale], uncovered), True, batch * _GROWTH
        if not gains[top]:
            break
        chosen.append(pool[top])
        uncovered[reach[pool[top]]] = gains[top] = 0
    return np.array(chosen, np.int32)
