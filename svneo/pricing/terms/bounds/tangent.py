"""Turns the tolls and multipliers of one range of prices into a bound at each price of the range.

A range is bounded with the requesters of its low end and the suppliers of its high end, and no single price has them
all. But the bound is a sum over the members. So a narrower range keeps just the terms of its own members, and needs no
further pass over the pairs. See "One pass for many prices" in docs/model.md.
"""

from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from typing import NamedTuple

import numpy as np

from svneo.model.arrays import Floats
from svneo.pricing.terms.bounds.margin import with_margin
from svneo.pricing.terms.core.price_range import PriceRange
from svneo.pricing.terms.core.range_search import RangeSearch
from svneo.pricing.terms.core.term_arrays import TermArrays

_MOST_SPLITS = 24
"""How often the slice with the highest bound is halved. Each split costs two sums over the members."""


class Slice(NamedTuple):
    prices: PriceRange
    bound: Fraction


@dataclass(frozen=True, eq=False)
class Tangent:
    """The terms of a bound, in viewers. The first two arrays have an entry for each participant of `prices`."""

    terms: TermArrays
    prices: PriceRange
    viewer_count: int
    multipliers: Floats
    """The share of each bill that is bounded by the gain, and not by the cap."""
    surpluses: Floats
    """The most that this share of the bill can exceed the requester's tolls."""
    incomes: Floats
    """For every supplier, the most that the supplier can collect in tolls."""

    def highest(self, enough: Fraction) -> Slice:
        """Return the slice with the highest bound, which holds for the whole range. It may stop at `enough`."""
        splits = count()

        def is_worth_halving(part: Slice) -> bool:
            return part.bound > enough and next(splits) < _MOST_SPLITS

        def halve(part: Slice) -> list[Slice] | None:
            halves = part.prices.halves
            return None if halves is None else [Slice(half, self.bound(half)) for half in halves]

        slices = RangeSearch(Slice(self.prices, self.bound(self.prices)))
        slices.run(is_worth_refining=is_worth_halving, refine=halve)
        return slices.highest

    def bound(self, part: PriceRange) -> Fraction:
        """Return a bound on the takings in a part of the range, in money."""
        participants = slice(part.participants)
        most_bills = part.most_bills(self.viewer_count, at=part.high)
        by_multiplier = (1 - self.multipliers[participants]) * most_bills + self.surpluses[participants]
        surplus = np.minimum(most_bills, by_multiplier).sum()
        income = _best_incomes(self.incomes[part.willing()], self.terms.ladder.parameters.most_hires)
        return part.exact_bound(with_margin(float(part.high) * (surplus + income)))


def _best_incomes(incomes: Floats, budget: int) -> float:
    """Return the most that any hires within the budget collect together."""
    if budget < len(incomes):
        incomes = np.sort(incomes)[-budget:]
    return float(incomes.sum())
