"""Bounds the takings at every price, by splitting whichever range of prices has the highest transport bound."""

from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from svneo.model.arrays import Floats
from svneo.pricing.common.deadline import Deadline
from svneo.pricing.terms.bounds.transport.inputs import TransportInputs
from svneo.pricing.terms.bounds.transport.relaxation import TransportRelaxation
from svneo.pricing.terms.bounds.transport.tuning import TUNING
from svneo.pricing.terms.core.price_range import PriceRange
from svneo.pricing.terms.core.range_search import RangeSearch
from svneo.runtime.threads import all_threads, on_threads


class TolledRange(NamedTuple):
    prices: PriceRange
    bound: Fraction
    rates: Floats
    """The best rates found for this range. The halves of the range start from them."""


class TransportBound:
    def __init__(self, inputs: TransportInputs, ceiling: Fraction) -> None:
        """No plan takes more than `ceiling`."""
        self.inputs = inputs
        self.ranges = RangeSearch(TolledRange(PriceRange.whole(inputs.terms), ceiling, np.zeros(inputs.classes.count)))
        self._rounds_left = TUNING.most_rounds

    def takings(self, enough: Fraction, deadline: Deadline) -> Fraction:
        """Lower the bound towards `enough`, and return it. A later call goes on from where this call stops."""

        def is_worth_refining(branch: TolledRange) -> bool:
            return self._rounds_left > 0 and branch.bound > enough and not deadline.has_passed()

        refine = partial(self._refine, enough=enough)
        self.ranges.run(is_worth_refining=is_worth_refining, refine=refine, after_round=self._count_round)
        return self.ranges.highest.bound

    def takings_in(self, prices: PriceRange) -> Fraction:
        """Return the bound that has been found for some prices."""
        return max(branch.bound for branch in self.ranges if branch.prices.overlaps(prices))

    def tolls_in(self, prices: PriceRange) -> Floats:
        """Return a toll for each supplier that suits some prices."""
        rates = TransportRelaxation(self.inputs, prices).learn(self.ranges.highest.rates)
        classes = self.inputs.classes
        tolls = np.zeros(len(classes.reaches))
        tolls[classes.order] = rates[classes.class_of[classes.order]] * classes.reaches[classes.order]
        return tolls

    def _refine(self, branch: TolledRange, enough: Fraction) -> list[TolledRange]:
        """Bound the halves of a range, or learn better rates for a range that is too narrow to split."""
        parts = [branch.prices] if _is_narrow(branch.prices) else branch.prices.geometric_halves()
        return list(on_threads(partial(self._bounded, branch, enough), parts, all_threads()))

    def _bounded(self, wider: TolledRange, enough: Fraction, prices: PriceRange) -> TolledRange:
        """Bound a part of a wider range, with rates that are learnt from the wider range's rates."""
        relaxation = TransportRelaxation(self.inputs, prices)
        rates = relaxation.learn(wider.rates)
        return TolledRange(prices, min(wider.bound, relaxation.tangent(rates).highest(enough).bound), rates)

    def _count_round(self, refined: TolledRange) -> None:
        self._rounds_left -= 1
        if _is_narrow(refined.prices) and self.ranges.highest.bound / refined.bound > TUNING.stalled:
            self._rounds_left = 0


def _is_narrow(prices: PriceRange) -> bool:
    return prices.width < TUNING.narrowest
