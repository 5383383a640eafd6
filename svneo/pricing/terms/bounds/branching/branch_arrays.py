"""Works out the arrays from which the kernel bounds a branch. Most of them are shared by many branches, and cached."""

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from svneo.model.arrays import Counts, Indices, Table
from svneo.pricing.common.kernels import sum_rows
from svneo.pricing.terms.bounds.branching.boxes import Box
from svneo.pricing.terms.bounds.branching.kernels import RangeRequesters, SeatGains, subset_gains
from svneo.pricing.terms.bounds.branching.tuning import TUNING
from svneo.pricing.terms.bounds.lagrangian.inputs import BoundInputs
from svneo.pricing.terms.core.price_range import PriceRange

_BYTES_PER_GAIN = 4
_STEPS_PER_SUBSET_GAIN = 2
_STEPS_PER_BOX_OVERLAP = 20_000
_STEPS_PER_SUPPLIER_OVERLAP = 2000


class _GainLimits(NamedTuple):
    """For each requester, the least and the most that one supplier of a box brings alone."""

    least: Indices
    most: Indices


class _BoxOverlap(NamedTuple):
    """Limits that hold for any supplier of one box together with any different supplier of another box."""

    shared: int
    """The most viewers that the two suppliers have in common."""
    beyond: int
    """The most viewers that the first supplier has and the second supplier lacks."""


class BranchArrays:
    def __init__(self, inputs: BoundInputs) -> None:
        self._inputs = inputs
        self._terms = inputs.terms
        self._table = inputs.table
        self.steps = 0
        """The work done so far. An answer from a cache costs nothing."""
        # An entry of these three caches is as large as 6, 2 and about 16 arrays of gains.
        arrays = TUNING.cache_bytes // (_BYTES_PER_GAIN * self._terms.count)
        self.requesters = lru_cache(max(8, arrays // 6))(self._find_requesters)
        self._gain_limits = lru_cache(max(16, arrays // 2))(self._find_gain_limits)
        self._subset_gains = lru_cache(max(2, arrays // 16))(self._find_subset_gains)
        self._overlap = cache(self._find_overlap)
        self._shared_with = cache(self._find_shared_with)

    def seats(self, boxes: Sequence[Box]) -> SeatGains:
        """Describe the seats that have these boxes. The filled boxes must come first."""
        gain_limits = [self._gain_limits(box) for box in boxes]
        overlaps = [[self._overlap(first, second) for second in boxes] for first in boxes]
        return SeatGains(
            exact=self._subset_gains(tuple(box.rows[0] for box in boxes if box.is_filled)),
            least=np.array([limits.least for limits in gain_limits]),
            most=np.array([limits.most for limits in gain_limits]),
            shared=np.array([[overlap.shared for overlap in row] for row in overlaps], np.int32),
            beyond=np.array([[overlap.beyond for overlap in row] for row in overlaps], np.int32),
            follow_limits=np.array([box.largest_limit for box in boxes], np.float64),
        )

    def _find_requesters(self, prices: PriceRange) -> RangeRequesters:
        affordable_gains = prices.affordable_gains()
        per_viewer = prices.most_per_viewer()
        return RangeRequesters(
            affordable_gains=affordable_gains.astype(np.int32),
            follower_limits=self._terms.follower_limits[: prices.participants].astype(np.int32),
            per_viewer=per_viewer,
            most_bills=np.minimum(self._terms.caps[: prices.participants], per_viewer * affordable_gains),
        )

    def _find_gain_limits(self, box: Box) -> _GainLimits:
        if not box.is_counted:
            least = np.maximum(0, box.smallest_reach - self._inputs.seen_already).astype(np.int32)
            return _GainLimits(least, most=np.full(len(least), box.largest_reach, np.int32))
        gains = self._table.gains[box.rows]
        self.steps += gains.size
        return _GainLimits(least=gains.min(axis=0), most=gains.max(axis=0))

    def _find_subset_gains(self, rows: tuple[int, ...]) -> Table:
        self.steps += _STEPS_PER_SUBSET_GAIN * self._terms.count * 2 ** len(rows) + len(self._table.sizes)
        return subset_gains(self._inputs.table_arrays, np.array(rows, np.int32), self._terms.count)

    def _find_overlap(self, first: Box, second: Box) -> _BoxOverlap:
        steps_to_count = len(second.rows) * len(self._table.reach.members)
        is_too_slow = steps_to_count > TUNING.most_steps / TUNING.overlap_work_divisor
        if is_too_slow or not (first.is_counted and second.is_counted):
            return _BoxOverlap(shared=min(first.largest_reach, second.largest_reach), beyond=first.largest_reach)
        shared = np.array([self._shared_with(row)[first.rows] for row in second.rows.tolist()])
        beyond = first.reaches - shared
        are_different = second.rows[:, None] != first.rows
        self.steps += _STEPS_PER_BOX_OVERLAP + _STEPS_PER_SUPPLIER_OVERLAP * len(second.rows)
        return _BoxOverlap(shared=int((shared * are_different).max()), beyond=int((beyond * are_different).max()))

    def _find_shared_with(self, row: int) -> Counts:
        """Count the viewers that each row of the gain table has in common with the given row."""
        table = self._table
        sizes_in_row = np.zeros_like(table.sizes)
        sizes_in_row[table.reach[row]] = table.sizes[table.reach[row]]
        every_row = np.arange(len(table.suppliers), dtype=np.int32)
        self.steps += len(table.reach.members)
        return sum_rows(table.reach.offsets, table.reach.members, every_row, sizes_in_row)
