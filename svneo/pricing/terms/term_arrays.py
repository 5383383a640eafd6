"""The market's terms as arrays, in the ladder's order: requesters by falling bid, suppliers by id."""

from bisect import bisect_left, bisect_right
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction
from functools import cached_property
from math import ceil

import numpy as np

from svneo.graph.adjacency import Adjacency
from svneo.model.arrays import Counts, Indices, Mask
from svneo.model.market import MAX_DIGITS
from svneo.pricing.common.ladder import Ladder

UNCAPPED = 2**31 - 1
"""A room that no gain can exceed."""

_DIGITS = 6


class TermArrays:
    def __init__(self, ladder: Ladder) -> None:
        self.ladder, market = ladder, ladder.market
        self.lowest = ladder.price(max(ladder.lowest, ladder.thresholds[0]))
        """No trade is possible below this price."""
        self.count = ladder.at_bids()[-1].participants
        """The requesters who can trade at some price."""
        requesters = ladder.requesters[: self.count]
        self._exact_caps = [market.max_spend.get(user) for user in requesters]
        self.caps = np.array([np.inf if cap is None else float(cap) for cap in self._exact_caps])
        self.has_caps = bool(np.isfinite(self.caps).any())
        self.bids = np.array([float(market.bids[user]) for user in requesters])
        limits = [min(market.max_follows.get(user, self.count), self.count) for user in ladder.suppliers]
        self.follow_limits = np.array(limits, np.int64)
        most = min(ladder.parameters.most_hires, len(limits))
        slots = (
            [min(market.max_new_followers.get(user, most), most) for user in requesters]
            if market.max_new_followers
            else []
        )
        self.follower_limits = np.array(slots, np.int64) if slots else np.full(self.count, most)
        """The most followers that each requester can get."""
        self.has_follower_limits = bool((self.follower_limits < most).any())
        self._ranks = np.argsort(ladder.by_ask)

    @cached_property
    def blocked(self) -> Adjacency:
        """For each supplier, the requesters that it must not follow."""
        ladder, blocks = self.ladder, self.ladder.market.blocks
        suppliers, requesters = (
            {user: at for at, user in enumerate(side)} if blocks else {}
            for side in (ladder.suppliers, ladder.requesters[: self.count])
        )
        pairs = sorted((suppliers[s], requesters[r]) for s, r in blocks if s in suppliers and r in requesters)
        rows, members = np.array(pairs, np.int32).reshape(-1, 2).T
        return Adjacency.of_sizes(np.bincount(rows, minlength=len(ladder.suppliers)), members)

    def within_caps(self, takings: Fraction) -> Fraction:
        """No plan takes more than all the caps together."""
        # The floats spare most markets the exact sum. Their sum is infinite if any requester has no cap.
        if self.caps.sum() > 2 * takings:
            return takings
        return min(takings, sum((Fraction(cap) for cap in self._exact_caps if cap is not None), Fraction()))

    def bid(self, requester: int) -> Fraction:
        return self.ladder.price(self.ladder.bids[-1 - requester])

    def participants(self, price: Fraction, *, above: bool = False) -> int:
        """The requesters who bid the price or more; with `above`, only those who bid more."""
        bids, ticks = self.ladder.bids, price * self.ladder.ticks_per_unit
        return min(self.count, len(bids) - (bisect_right if above else bisect_left)(bids, ticks))

    def willing(self, price: Fraction) -> Mask:
        return self._ranks < bisect_right(self.ladder.thresholds, price * self.ladder.ticks_per_unit)

    def threshold(self, suppliers: Indices) -> Fraction:
        """The least price at which all of them are willing."""
        return max(self.lowest, self.ladder.price(self.ladder.thresholds[self._ranks[suppliers].max(initial=0)]))

    def affordable_gains(self, price: Fraction, requesters: Indices, *, above: bool = False) -> Counts:
        """The most viewers that each can afford at the price; with `above`, at any higher price."""
        if not price:
            return np.where(self.caps[requesters] > 0, UNCAPPED, 0)
        quotients = np.minimum(self.caps[requesters] / float(price), UNCAPPED + 0.5)
        rooms: Counts = quotients.astype(np.int64)
        exact: dict[object, int] = {}
        for at in np.flatnonzero(np.abs(quotients - np.rint(quotients)) <= 1e-12 * quotients).tolist():
            if (cap := self._exact_caps[requesters[at]]) not in exact:
                quotient = Fraction(cap or 0) / price
                exact[cap] = max(0, ceil(quotient) - 1) if above else int(quotient)
            rooms[at] = exact[cap]
        return rooms

    def highest_price(self, requesters: Indices, gains: Counts) -> tuple[Fraction, Fraction]:
        """The least bid of those who gain, and the least of their caps over their gains, or that bid again."""
        served, gains = requesters[gains > 0], gains[gains > 0]
        bid, quotients = self.bid(int(served.max())), self.caps[served] / gains
        tightest = np.flatnonzero(np.isfinite(quotients) & (quotients <= quotients.min() * (1 + 1e-12)))
        pairs = {(self._exact_caps[served[at]] or 0, int(gains[at])) for at in tightest}
        return bid, min((Fraction(cap) / gain for cap, gain in pairs), default=bid)

    def posted_price(self, suppliers: Indices, requesters: Indices, gains: Counts) -> Fraction | None:
        """The price for these follows. A cap's quotient is rounded down to six digits, or more if a hire needs them."""
        bid, quotient = self.highest_price(requesters, gains)
        prices = (bid if bid <= quotient else rounded(quotient, digits) for digits in range(_DIGITS, 2 * MAX_DIGITS))
        least = self.threshold(suppliers)
        return next((price for price in prices if price >= least), None)

    def near(self, price: float | Fraction) -> Fraction:
        """A price to try at or just above this one. Without caps only a bid can be best."""
        typed = price if isinstance(price, Fraction) else Fraction(f"{price:.12g}")  # The float 0.1 is above a tenth.
        wanted = min(max(rounded(typed, up=True), rounded(self.lowest, up=True)), self.bid(0))
        return wanted if self.has_caps else self.bid(self.participants(wanted) - 1)


def rounded(price: Fraction, digits: int = _DIGITS, *, up: bool = False) -> Fraction:
    """
    >>> float(rounded(Fraction(2, 3))), float(rounded(Fraction(2, 3), up=True)), rounded(Fraction(1, 4))
    (0.666666, 0.666667, Fraction(1, 4))
    """
    return Fraction(Context(digits, ROUND_CEILING if up else ROUND_FLOOR).divide(*price.as_integer_ratio()))
