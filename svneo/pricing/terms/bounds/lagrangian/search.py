"""Bounds the takings at every price, by working on whichever range of prices has the highest bound."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from svneo.model.progress import BOUNDING, Progress
from svneo.pricing.terms.bounds.lagrangian.descent import descend
from svneo.pricing.terms.bounds.lagrangian.inputs import BoundInputs
from svneo.pricing.terms.bounds.lagrangian.relaxation import LagrangianRelaxation, RangeMultipliers
from svneo.pricing.terms.bounds.lagrangian.tuning import TUNING
from svneo.pricing.terms.core.price_range import PriceRange
from svneo.pricing.terms.core.range_search import RangeSearch


def bound_ranges(
    inputs: BoundInputs, enough: Fraction, ceiling: Fraction, progress: Progress
) -> dict[PriceRange, Fraction]:
    """Return ranges that cover all prices, each with a bound of at most `ceiling`. No bound need go under `enough`."""
    return _LagrangianSearch(inputs, enough, ceiling, progress).run()


@dataclass(frozen=True, eq=False)
class _RelaxedRange:
    prices: PriceRange
    bound: Fraction
    multipliers: RangeMultipliers
    recent_fall: float = math.inf
    """The share by which the last descents lowered the bound."""


class _LagrangianSearch:
    """Improves the multipliers of the highest range while that pays, and then splits the range."""

    def __init__(self, inputs: BoundInputs, enough: Fraction, ceiling: Fraction, progress: Progress) -> None:
        self._inputs = inputs
        self._enough = enough
        self._progress = progress
        self._ranges = RangeSearch(
            self._relaxed(PriceRange.whole(inputs.terms), RangeMultipliers.first(inputs), ceiling)
        )

    def run(self) -> dict[PriceRange, Fraction]:
        self._ranges.run(is_worth_refining=self._is_worth_refining, refine=self._refine, after_round=self._count_work)
        return {branch.prices: branch.bound for branch in self._ranges}

    def _is_worth_refining(self, branch: _RelaxedRange) -> bool:
        return branch.bound > self._enough and not self._inputs.work.is_over

    def _refine(self, branch: _RelaxedRange) -> list[_RelaxedRange] | None:
        self._progress(BOUNDING, 0, None)
        prices = branch.prices
        is_wide = prices.width > TUNING.widest_range
        falls_slowly = branch.recent_fall < prices.width * TUNING.fall_per_width
        if prices.halves and (is_wide or falls_slowly):
            pace = max(branch.multipliers.pace, TUNING.pace_after_split)
            multipliers = replace(branch.multipliers, pace=pace)
            return [self._relaxed(half, multipliers, branch.bound) for half in prices.halves]
        if branch.multipliers.pace > TUNING.slowest_pace and branch.recent_fall:
            return [self._descended(branch)]
        if prices.halves:  # The multipliers have settled, so the next round splits this range.
            return [replace(branch, recent_fall=0)]
        return None

    def _relaxed(self, prices: PriceRange, multipliers: RangeMultipliers, ceiling: Fraction) -> _RelaxedRange:
        """Bound a new range with the given multipliers, or by the gains alone if ignoring the caps promises less."""
        relaxation = LagrangianRelaxation(self._inputs, prices)
        bound, multipliers = relaxation.bound(multipliers)
        if bound > self._enough and relaxation.estimate_without_caps() < bound:
            ignoring_caps = replace(multipliers, bill_shares=np.ones(self._inputs.terms.count))
            bound, multipliers = relaxation.bound(ignoring_caps)
        return _RelaxedRange(prices, min(ceiling, prices.exact_bound(bound)), multipliers)

    def _descended(self, branch: _RelaxedRange) -> _RelaxedRange:
        """Return the same range with better multipliers."""
        relaxation = LagrangianRelaxation(self._inputs, branch.prices)
        better = descend(relaxation, branch.multipliers, float(self._enough), self._inputs.work)
        found, multipliers = relaxation.bound(better)
        bound = min(branch.bound, branch.prices.exact_bound(found))
        # One descent that fails does not end the work on a range, because some of the earlier fall is remembered.
        remembered_fall = min(branch.recent_fall, TUNING.remembered_fall) / TUNING.fading
        fall = max(1 - float(bound / branch.bound), remembered_fall)
        return _RelaxedRange(branch.prices, bound, multipliers, fall if fall > TUNING.least_fall else 0)

    def _count_work(self, _refined: _RelaxedRange) -> None:
        work = self._inputs.work
        work.spend(TUNING.steps_per_open_range * len(self._ranges))
        work.reach(self._smoothed_gap())

    def _smoothed_gap(self) -> float:
        """Return about how far the highest bound is above `enough`.

        This is the 4-norm of that gap over all prices, so work on a range that is nearly as high counts too.
        """
        scale = float(self._ranges.highest.bound) or 1.0
        floor = float(self._enough * TUNING.gap_measured_from)
        powers = []
        for branch in self._ranges:
            gap = max(0, float(branch.bound) - floor) / scale
            powers.append(branch.prices.width * gap**4)
        return scale * math.pow(math.fsum(powers), 1 / 4)
