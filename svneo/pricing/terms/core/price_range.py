"""A range of prices, as a bound sees it: with the requesters of its low end, and the suppliers of its high end."""

import math
from fractions import Fraction
from functools import cached_property

import numpy as np

from svneo.model.arrays import Counts, Floats, Mask
from svneo.pricing.terms.core.term_arrays import TermArrays, rounded

_JUST_UNDER = 1 - Fraction(1, 10**9)
"""A range excludes its low end, so the range of all prices starts at this share of the lowest price."""
_NARROWEST = Fraction(1, 1000)
"""A range with no bid inside is not halved once its ends differ by less than this share."""
_FEW_BIDS = 4
_MIDDLE_DIGITS = 9
_MIDDLE_ABOVE_ZERO = 1 / 8
"""A range that starts at 0 has no geometric middle, and is split at this share of its high end."""


class PriceRange:
    """The prices above `low`, up to and including `high`."""

    def __init__(self, terms: TermArrays, low: Fraction, high: Fraction) -> None:
        self._terms = terms
        self.low = low
        self.high = high
        self.participants = terms.participants(low, above=True)
        """The number of requesters who take part at some price of the range."""
        self.width = 1 - float(low / high)
        """The length of the range, as a share of its high end."""
        self.middle = (low + high) / 2

    @classmethod
    def whole(cls, terms: TermArrays) -> "PriceRange":
        """Return the range of all the prices at which a trade is possible."""
        return cls(terms, terms.lowest * _JUST_UNDER, terms.bid(0))

    def willing(self) -> Mask:
        """Return, for each supplier, whether the supplier is willing at some price of the range."""
        return self._terms.willing(self.high)

    def affordable_gains(self) -> Counts:
        """Return the most viewers that each participant can afford at any price of the range."""
        return self._terms.affordable_gains(self.low, np.arange(self.participants, dtype=np.int32), above=True)

    def most_bills(self, viewer_count: int, *, at: Fraction) -> Floats:
        """Return each participant's largest bill in the range, counted in viewers at the price `at`.

        This bounds the bill if `at` is the highest price of the range. No requester gains more than `viewer_count`.
        """
        most_gains = np.minimum(self.affordable_gains(), viewer_count)
        most_bills: Floats = np.minimum(self._terms.caps[: self.participants] / float(at), most_gains)
        return most_bills

    def most_per_viewer(self) -> Floats:
        """Return the most that each participant pays for a viewer at any price of the range."""
        return self._terms.bids[: self.participants].clip(max=float(self.high))

    def overlaps(self, other: "PriceRange") -> bool:
        return other.low < self.high and other.high > self.low

    def geometric_halves(self) -> tuple["PriceRange", "PriceRange"]:
        middle = math.sqrt(self.low * self.high)
        if not middle:
            middle = float(self.high) * _MIDDLE_ABOVE_ZERO
        return self._split_at(rounded(Fraction(middle), _MIDDLE_DIGITS))

    @cached_property
    def halves(self) -> "tuple[PriceRange, PriceRange] | None":
        """The lower and the upper half, or None if no split can lower a bound by much.

        Without caps, or where few bids lie inside the range, the split is at a bid next to the middle.
        """
        terms = self._terms
        lower, upper = self.geometric_halves()
        bidders_inside = range(terms.participants(self.high), self.participants)
        if bidders_inside and (not terms.has_caps or len(bidders_inside) <= _FEW_BIDS):
            first_under_middle = terms.participants(lower.high)
            bidder = min(max(first_under_middle, bidders_inside[0]), bidders_inside[-1])
            return self._split_at(terms.bid(bidder))
        if terms.has_caps and self.high > self.low * (1 + _NARROWEST):
            return lower, upper
        return None

    def exact_bound(self, bound: float) -> Fraction:
        """Return a bound on the takings in this range as a fraction, rounded down where that is safe.

        Without caps the best price is a bid. If `high` is the range's only bid, the takings are a multiple of `high`.
        """
        has_no_bid_inside = self.participants == self._terms.participants(self.high)
        if not self._terms.has_caps and has_no_bid_inside:
            return self.high * (Fraction(bound) // self.high)
        return Fraction(bound)

    def _split_at(self, middle: Fraction) -> tuple["PriceRange", "PriceRange"]:
        return PriceRange(self._terms, self.low, middle), PriceRange(self._terms, middle, self.high)
