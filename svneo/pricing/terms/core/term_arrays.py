"""The market's terms as arrays, and the questions about prices that every planner under terms asks."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from functools import cached_property
from math import ceil
from typing import NamedTuple

import numpy as np

from svneo.graph.adjacency import Adjacency
from svneo.model.arrays import Counts, Indices, Mask
from svneo.model.market import MAX_DIGITS
from svneo.model.parameters import ROUNDING_GAP
from svneo.model.users import UserId
from svneo.pricing.common.ladder import Ladder

UNCAPPED = 2**31 - 1
"""The affordable gain of a requester without a cap. No gain can exceed it."""

_PRICE_DIGITS = 6
"""The significant digits of a price that is not a bid."""
_FLOAT_DOUBT = 1e-12
"""Floats that differ by less than this share are compared again as exact fractions."""


class HighestPrices(NamedTuple):
    """The highest prices that the bids and the caps allow for some gains."""

    by_bids: Fraction
    """The least bid of a requester who gains."""
    by_caps: Fraction
    """The least cap ÷ gain of a requester who gains. If no such requester has a cap, this equals `by_bids`."""


class TermArrays:
    """The terms of a market. Members are positions in the ladder: requesters by falling bid, and suppliers by id."""

    def __init__(self, ladder: Ladder) -> None:
        market = ladder.market
        self.ladder = ladder
        self.kept_share = 1 - Fraction(ladder.parameters.alpha)
        """The share of the takings that is revenue."""
        self.lowest = ladder.price(max(ladder.lowest, ladder.thresholds[0]))
        """No trade is possible below this price."""
        self.count = ladder.at_bids()[-1].participants
        """The number of requesters who can trade at some price. The arrays leave out all other requesters."""

        requesters = ladder.requesters[: self.count]
        self.bids = np.array([float(market.bids[user]) for user in requesters])
        self._exact_caps = [market.max_spend.get(user) for user in requesters]
        self.caps = np.array([np.inf if cap is None else float(cap) for cap in self._exact_caps])
        self.has_caps = bool(np.isfinite(self.caps).any())

        self.follow_limits = _limits(market.max_follows, ladder.suppliers, at_most=self.count)
        """The most requesters that each supplier can follow."""
        most_hires = min(ladder.parameters.most_hires, len(ladder.suppliers))
        self.follower_limits = _limits(market.max_new_followers, requesters, at_most=most_hires)
        """The most followers that each requester can get."""
        self.has_follower_limits = bool((self.follower_limits < most_hires).any())
        self.ask_ranks = np.argsort(ladder.by_ask).astype(np.int32)
        """Each supplier's place in the order of rising asks."""

    @cached_property
    def blocked(self) -> Adjacency:
        """For each supplier, the requesters that the supplier must not follow."""
        ladder = self.ladder
        pairs = []
        if ladder.market.blocks:
            supplier_at = {user: at for at, user in enumerate(ladder.suppliers)}
            requester_at = {user: at for at, user in enumerate(ladder.requesters[: self.count])}
            pairs = sorted(
                (supplier_at[supplier], requester_at[requester])
                for supplier, requester in ladder.market.blocks
                if supplier in supplier_at and requester in requester_at
            )
        suppliers, requesters = np.array(pairs, np.int32).reshape(-1, 2).T
        return Adjacency.of_sizes(np.bincount(suppliers, minlength=len(ladder.suppliers)), requesters)

    @cached_property
    def barred(self) -> Adjacency:
        """For each requester, the suppliers who must not follow the requester."""
        return Adjacency.of_pairs(self.blocked.members, self.blocked.owners, self.count)

    def within_caps(self, takings: Fraction) -> Fraction:
        """Return the takings or the sum of all caps, whichever is lower."""
        # The floats spare most markets the exact sum. Their sum is infinite if any requester has no cap.
        if self.caps.sum() > 2 * takings:
            return takings
        all_caps = sum((Fraction(cap) for cap in self._exact_caps if cap is not None), Fraction())
        return min(takings, all_caps)

    def close_above(self, takings: Fraction) -> Fraction:
        """Return a bound that is close enough to a plan's takings, given `--gap` and the rounding of its price."""
        return takings * (1 + max(ROUNDING_GAP, self.ladder.parameters.tolerated_gap))

    def bid(self, requester: int) -> Fraction:
        """Return a requester's exact bid. Requester 0 bids most."""
        return self.ladder.price(self.ladder.bids[-1 - requester])

    def participants(self, price: Fraction, *, above: bool = False) -> int:
        """Count the requesters who bid the price or more. With `above`, count only the requesters who bid more."""
        ascending_bids = self.ladder.bids
        bisect = bisect_right if above else bisect_left
        too_low = bisect(ascending_bids, price * self.ladder.ticks_per_unit)
        return min(self.count, len(ascending_bids) - too_low)

    def willing(self, price: Fraction) -> Mask:
        """Return, for each supplier, whether the supplier is willing at the price."""
        return self.ask_ranks < bisect_right(self.ladder.thresholds, price * self.ladder.ticks_per_unit)

    def threshold(self, suppliers: Indices) -> Fraction:
        """Return the least price at which these suppliers and the given hires are all willing."""
        dearest = self.ask_ranks[suppliers].max(initial=0)
        return max(self.lowest, self.ladder.price(self.ladder.thresholds[dearest]))

    def affordable_gains(self, price: Fraction, requesters: Indices, *, above: bool = False) -> Counts:
        """Return the most viewers that each requester's cap pays for at the price, or with `above` at any higher price.

        A cap of 6 pays for 3 viewers at a price of 2, and for at most 2 viewers above that price.
        """
        if not price:
            return np.where(self.caps[requesters] > 0, UNCAPPED, 0)
        # The half keeps a requester without a cap from looking like a whole quotient, which would be checked below.
        quotients = np.minimum(self.caps[requesters] / float(price), UNCAPPED + 0.5)
        gains: Counts = quotients.astype(np.int64)
        is_nearly_whole = np.abs(quotients - np.rint(quotients)) <= _FLOAT_DOUBT * quotients
        gain_by_cap: dict[Decimal | None, int] = {}
        for at in np.flatnonzero(is_nearly_whole).tolist():
            cap = self._exact_caps[requesters[at]]
            if cap not in gain_by_cap:
                quotient = Fraction(cap or 0) / price
                gain_by_cap[cap] = max(0, ceil(quotient) - 1) if above else int(quotient)
            gains[at] = gain_by_cap[cap]
        return gains

    def highest_prices(self, requesters: Indices, gains: Counts) -> HighestPrices:
        """Return how high the price may go if these requesters get these gains. Some gain must be above 0."""
        served = requesters[gains > 0]
        served_gains = gains[gains > 0]
        least_bid = self.bid(int(served.max()))
        quotients = self.caps[served] / served_gains
        may_be_least = np.isfinite(quotients) & (quotients <= quotients.min() * (1 + _FLOAT_DOUBT))
        caps_and_gains = {
            (self._exact_caps[served[at]] or 0, int(served_gains[at])) for at in np.flatnonzero(may_be_least)
        }
        least_quotient = min((Fraction(cap) / gain for cap, gain in caps_and_gains), default=least_bid)
        return HighestPrices(by_bids=least_bid, by_caps=least_quotient)

    def posted_price(self, suppliers: Indices, requesters: Indices, gains: Counts) -> Fraction | None:
        """Return the highest price for these gains, or None if one of the suppliers is unwilling at that price.

        A price that a cap decides is rounded down to six digits, or to more digits if a supplier needs them.
        """
        highest = self.highest_prices(requesters, gains)
        least = self.threshold(suppliers)
        if highest.by_bids <= highest.by_caps:
            return highest.by_bids if highest.by_bids >= least else None
        for digits in range(_PRICE_DIGITS, 2 * MAX_DIGITS):
            price = rounded(highest.by_caps, digits)
            if price >= least:
                return price
        return None

    def near(self, price: float | Fraction) -> Fraction:
        """Return a price worth trying, at or just above this price. Without caps, only a bid can be best."""
        if not isinstance(price, Fraction):
            price = Fraction(
                f"{price:.12g}"
            )  # Going through text reads the float 0.1, which is above a tenth, as 1/10.
        high_enough = max(rounded(price, up=True), rounded(self.lowest, up=True))
        wanted = min(high_enough, self.bid(0))
        return wanted if self.has_caps else self.bid(self.participants(wanted) - 1)


def _limits(stated: Mapping[UserId, int], members: Sequence[UserId], *, at_most: int) -> Counts:
    """Return each member's limit. A member who states no limit, or a higher limit, gets `at_most`."""
    if not stated:
        return np.full(len(members), at_most, np.int64)
    return np.array([min(stated.get(user, at_most), at_most) for user in members], np.int64)


def rounded(price: Fraction, digits: int = _PRICE_DIGITS, *, up: bool = False) -> Fraction:
    """Round a price down, or with `up` upwards, to a number of significant digits.

    >>> float(rounded(Fraction(2, 3))), float(rounded(Fraction(2, 3), up=True)), rounded(Fraction(1, 4))
    (0.666666, 0.666667, Fraction(1, 4))
    """
    context = Context(digits, ROUND_CEILING if up else ROUND_FLOOR)
    return Fraction(context.divide(price.numerator, price.denominator))
