"""A range of prices, as a bound sees it: with the requesters of its low end, and the suppliers of its high end."""

import math
from fractions import Fraction
from functools import cached_property

import numpy as np

from svneo.model.arrays import Counts, Floats
from svneo.pricing.terms.term_arrays import TermArrays, rounded

_NARROWEST = Fraction(1, 1000)


class PriceRange:
    """The prices above `low`, up to `high`."""

    def __init__(self, terms: TermArrays, low: Fraction, high: Fraction) -> None:
        self._terms, self.low, self.high = terms, low, high
        self.count = terms.participants(low, above=True)
        self.width = 1 - float(low / high)

    @classmethod
    def whole(cls, terms: TermArrays) -> "PriceRange":
        return cls(terms, terms.lowest * (1 - Fraction(1, 10**9)), terms.bid(0))

    def rooms(self) -> Counts:
        """The most viewers that each requester can afford."""
        return self._terms.affordable_gains(self.low, np.arange(self.count, dtype=np.int32), above=True)

    def prices(self) -> Floats:
        """The most that each requester pays for a viewer."""
        return self._terms.bids[: self.count].clip(max=float(self.high))

    def geometric_halves(self) -> tuple["PriceRange", "PriceRange"]:
        return self._split(rounded(Fraction(math.sqrt(self.low * self.high) or float(self.high) / 8), 9))

    @cached_property
    def halves(self) -> "tuple[PriceRange, PriceRange] | None":
        """None if no split can lower a bound by much. Where few bids lie inside, the split is at a bid."""
        terms, (lower, upper) = self._terms, self.geometric_halves()
        inside = range(terms.participants(self.high), self.count)
        if inside and (not terms.has_caps or len(inside) <= 4):
            return self._split(terms.bid(min(max(terms.participants(lower.high), inside[0]), inside[-1])))
        return (lower, upper) if terms.has_caps and self.high > self.low * (1 + _NARROWEST) else None

    def exactly(self, bound: float) -> Fraction:
        """Without caps the best price is a bid. Where the range holds just one, the takings are a multiple of it."""
        if not self._terms.has_caps and self.count == self._terms.participants(self.high):
            return self.high * (Fraction(bound) // self.high)
        return Fraction(bound)

    def _split(self, middle: Fraction) -> tuple["PriceRange", "PriceRange"]:
        return PriceRange(self._terms, self.low, middle), PriceRange(self._terms, middle, self.high)
