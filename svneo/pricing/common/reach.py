"""Passes over many suppliers' reach. A listed and an unlisted reach give the same answers, ties included."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from svneo.graph.adjacency import Adjacency
from svneo.model.arrays import Counts, Indices
from svneo.pricing.common import kernels
from svneo.pricing.common.listing import ENTRIES_PER_PIECE, Reach, Unlisted
from svneo.runtime.memory_limits import available_memory
from svneo.runtime.threads import all_threads, balanced_slices, on_threads

_FIRST_BATCH = 64
_BATCH_GROWTH = 8
_BYTES_TO_MERGE_AN_ENTRY = 16


class ListedReach(NamedTuple):
    lists: Adjacency
    rows: Indices
    """The reach of the supplier at position `i` is the row `rows[i]` of `lists`."""


def listed(reach: Reach, suppliers: Indices) -> ListedReach:
    """Return lists that hold the suppliers' reach. An unlisted reach is searched for these suppliers."""
    if isinstance(reach, Unlisted):
        return ListedReach(reach.take(suppliers), np.arange(len(suppliers), dtype=np.int32))
    return ListedReach(reach, suppliers)


def can_merge(reach: Reach, suppliers: Indices) -> bool:
    """Return whether there is enough memory to list the suppliers' reach and to merge its viewers."""
    if not isinstance(reach, Unlisted):
        return True  # A reach is listed whole only if there is memory for merging too.
    entries = int(reach.sizes[suppliers].sum())
    return _BYTES_TO_MERGE_AN_ENTRY * entries <= available_memory()


def growing_batch_sizes(extra: int = 0) -> Iterator[int]:
    """Yield ever larger numbers of suppliers to sum at once. The first number includes `extra` suppliers.

    Each sum over an unlisted reach is a round trip to the workers, so there should be few batches.
    """
    size = _FIRST_BATCH + extra
    while True:
        yield size
        size *= _BATCH_GROWTH


def count_reaching(reach: Reach, suppliers: Indices, viewer_count: int) -> Counts:
    """Count, for each viewer, how many of the suppliers reach the viewer."""
    lists, rows = listed(reach, suppliers)
    return kernels.times_listed(lists.as_unsigned_lists(), rows, viewer_count)


def sum_over(reach: Reach, suppliers: Indices, values: Counts | Indices) -> Counts:
    """Return, for each supplier, the total value of the viewers whom the supplier reaches."""
    if isinstance(reach, Unlisted):
        return reach.sums(suppliers, values)

    def add_up(some_suppliers: Indices) -> Counts:
        return kernels.sum_rows(reach.offsets, reach.members, some_suppliers, values)

    if len(reach.members) < ENTRIES_PER_PIECE or not len(suppliers):
        return add_up(suppliers)
    sizes = reach.offsets[suppliers + 1] - reach.offsets[suppliers]
    piece_count = 1 + sizes.sum() // ENTRIES_PER_PIECE
    pieces = [suppliers[piece] for piece in balanced_slices(sizes, piece_count)]
    return np.concatenate(list(on_threads(add_up, pieces, all_threads())))


def running_best(reach: Reach, suppliers: Indices, values: Counts, *, at_most: Counts, budget: int) -> Counts:
    """Return, for each `n`, the total of the `budget` largest sums among the first `n` suppliers.

    A supplier's sum is the total value of the viewers whom the supplier reaches. `at_most` bounds each sum.
    """
    if not isinstance(reach, Unlisted):
        return kernels.running_best(reach.as_unsigned_lists(), suppliers, at_most, values, budget)
    sums = _sums_that_can_lead(reach, suppliers, values, at_most=at_most, budget=budget)
    # The kernel does the rest if each supplier reaches one viewer of its own, who is worth the supplier's sum.
    rows = np.arange(len(sums), dtype=np.int32)
    one_viewer_each = Adjacency(offsets=np.arange(len(sums) + 1), members=rows)
    return kernels.running_best(one_viewer_each.as_unsigned_lists(), rows, sums, sums, budget)


def _sums_that_can_lead(reach: Unlisted, suppliers: Indices, values: Counts, *, at_most: Counts, budget: int) -> Counts:
    """Return each supplier's sum, or 0 where `budget` earlier suppliers are known to have sums at least as large."""
    sums = np.zeros(len(suppliers), np.int64)
    stops = growing_batch_sizes(extra=budget)
    start = 0
    while start < len(suppliers):
        stop = next(stops)
        to_beat = np.partition(sums[:start], -budget)[-budget] if start else 0
        rivals = start + np.flatnonzero(at_most[start:stop] > to_beat)
        sums[rivals] = reach.sums(suppliers[rivals], values)
        start = stop
    return sums
