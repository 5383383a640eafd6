"""Bounds the takings at every price, by splitting whichever range of prices has the highest transport bound."""

from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from svneo.model.arrays import Floats
from svneo.pricing.common.deadline import Deadline
from svneo.pricing.terms.bounds.transport.class_gains import UNKNOWN_GAINS
from svneo.pricing.terms.bounds.transport.kernels import ClassGains
from svneo.pricing.terms.bounds.transport.relaxation import TransportRelaxation
from svneo.pricing.terms.bounds.transport.tuning import TUNING
from svneo.pricing.terms.core.price_range import PriceRange
from svneo.pricing.terms.core.range_search import RangeSearch
from svneo.pricing.terms.core.size_classes import SizeClasses
from svneo.pricing.terms.core.term_arrays import TermArrays
from svneo.runtime.threads import all_threads, on_threads


class _TolledRange(NamedTuple):
    prices: PriceRange
    bound: Fraction
    tolls: Floats
    """The best tolls found for this range. The halves of the range start from them."""


class TransportBound:
    def __init__(
        self,
        terms: TermArrays,
        classes: SizeClasses,
        viewer_count: int,
        ceiling: Fraction,
        gains: ClassGains | None = None,
    ) -> None:
        """No plan takes more than `ceiling`. Without `gains`, each class is taken to bring its largest reach."""
        self._relax = partial(TransportRelaxation, terms, classes, gains or UNKNOWN_GAINS, viewer_count)
        self._is_large = terms.count > TUNING.large_market
        self._ranges = RangeSearch(_TolledRange(PriceRange.whole(terms), ceiling, tolls=np.zeros(classes.count)))
        self._rounds_left = TUNING.most_rounds

    def takings(self, enough: Fraction, deadline: Deadline) -> Fraction:
        """Lower the bound towards `enough`, and return it. A later call goes on from where this call stops."""

        def is_worth_refining(branch: _TolledRange) -> bool:
            return self._rounds_left > 0 and branch.bound > enough and not deadline.has_passed()

        refine = partial(self._refine, enough=enough)
        self._ranges.run(is_worth_refining=is_worth_refining, refine=refine, after_round=self._count_round)
        return self._ranges.highest.bound

    def _refine(self, branch: _TolledRange, enough: Fraction) -> list[_TolledRange]:
        """Bound the halves of a range, or learn better tolls for a range that is too narrow to split."""
        parts = [branch.prices] if self._is_narrow(branch.prices) else branch.prices.geometric_halves()
        return list(on_threads(partial(self._bounded, branch, enough), parts, all_threads()))

    def _bounded(self, wider: _TolledRange, enough: Fraction, prices: PriceRange) -> _TolledRange:
        """Bound a part of a wider range with the wider range's tolls, and with better tolls if that is not enough."""
        relaxation = self._relax(prices)
        tolls = wider.tolls
        bound = relaxation.takings(tolls)
        if bound > enough:
            learnt_tolls = relaxation.learn(tolls)
            learnt_bound = relaxation.takings(learnt_tolls)
            if learnt_bound < bound:
                tolls = learnt_tolls
                bound = learnt_bound
        return _TolledRange(prices, min(wider.bound, bound), tolls)

    def _count_round(self, refined: _TolledRange) -> None:
        self._rounds_left -= 1
        if self._is_narrow(refined.prices):
            has_stalled = self._ranges.highest.bound / refined.bound > TUNING.stalled
            if self._is_large or has_stalled:
                self._rounds_left = 0

    def _is_narrow(self, prices: PriceRange) -> bool:
        narrowest = TUNING.narrowest_if_large if self._is_large else TUNING.narrowest
        return prices.high < prices.low * (1 + Fraction(narrowest))
