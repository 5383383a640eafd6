"""Looks for the best price on ever larger samples of the requesters, and then matches them all at that price."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from svneo.model.arrays import Floats, Indices
from svneo.model.progress import IMPROVING, TRYING, Progress, start_task
from svneo.pricing.common.audience import Audience
from svneo.pricing.common.deadline import Deadline
from svneo.pricing.terms.market.matching import Matching, WholeMarket
from svneo.pricing.terms.sampling import sample
from svneo.pricing.terms.visible_sets import MOST_KEPT, VisibleSets
from svneo.runtime.compilation import working_time
from svneo.runtime.threads import all_threads, on_threads

_SMALL_SAMPLE, _LARGE_SAMPLE = 700, 4000
_MOST_UNSAMPLED = 12_000
_WIDTHS, _AROUND = (0.25, 0.08, 0.03, 0.012), (-1, -0.5, 0.5, 1)
_STEPS_FOR_A_PRICE, _STEPS_TO_BALANCE = 3e9, 7e8
"""No further round begins after so many steps. A step takes a few nanoseconds."""

_STIFFENING = 1, 1, 1, 1, 1.5, 2, 2, 3, 4, 6, 8, 12
"""How steeply the tolls answer an overbooking, in each pass before the limits are enforced."""
_ENFORCING = (1, 0.3), (1, 1), (0.97, 0.4), (0.93, 0.4), (0.85, 0.4), (0.7, 0.4), (0.4, 0.4), (0, 0.4)
"""The arguments of `Matching.enforce` in each pass after that."""
_ENFORCING_BRIEFLY = (0.97, 1), (0.8, 0.4)


class Trial(NamedTuple):
    takings: float
    """An estimate."""
    matching: Matching

    @property
    def price(self) -> Fraction:
        return self.matching.price


class WholePlanner:
    def __init__(self, audience: Audience, market: WholeMarket, progress: Progress) -> None:
        self._audience, self._market, self._terms, self._progress = audience, market, market.terms, progress
        self._tries = 8 if market.terms.count > 1000 else 16
        self.everyone: VisibleSets | None = None
        """The sets of all the requesters, if they are few enough to be kept."""
        if market.terms.count <= _MOST_UNSAMPLED and market.visibility.sum() <= MOST_KEPT:
            self.everyone = self._sets(np.arange(market.terms.count, dtype=np.int32))

    def best_price(self, deadline: Deadline) -> Trial:
        """A sample, balanced at the price that promises most."""
        terms, fixed = self._terms, self._terms.ladder.parameters.price
        advance = start_task(self._progress, TRYING, None)
        if fixed is not None:
            return self._try([Fraction(fixed)], self._sample(_LARGE_SAMPLE), 8, deadline)[0]
        trials = self._try(self._first_prices(), self._sample(_SMALL_SAMPLE), 5, deadline)
        advance(len(trials))
        best, spent, sampled = max(trials, key=lambda trial: trial.takings), 0, self._sample(_LARGE_SAMPLE)
        # Between prices that are very close, a sample of a large market shows only noise.
        for width in _WIDTHS if self.everyone else _WIDTHS[:-1]:
            if spent > _STEPS_FOR_A_PRICE or deadline.has_passed():
                break
            prices = sorted({best.price, *(terms.near(float(best.price) * (1 + width) ** step) for step in _AROUND)})
            start = (best.matching if spent else sampled).at(best.price, best.matching.tolls)
            trials = self._try(prices, start, 5, deadline)
            best = max(trials, key=lambda trial: trial.takings)
            spent += sum(each.matching.steps for each in trials)
            advance(len(trials))
        return best

    def match(self, balanced: Matching, deadline: Deadline) -> Matching:
        """All the requesters, with every term kept and the credits counted. There is always at least one pass."""
        terms, price = self._terms, balanced.price
        advance = start_task(self._progress, IMPROVING, None)
        sets = self.everyone or self._sets(np.arange(terms.participants(price), dtype=np.int32))
        matching = self._matching(sets, None).at(price, balanced.tolls, balanced.pool)
        longest, is_large = 0.0, self.everyone is None

        def timed(work: Callable[..., object], *arguments: float) -> float:
            started = working_time()
            work(*arguments)
            advance(1)
            return working_time() - started

        for stiffness in _STIFFENING:
            if (is_large and matching.steps > _STEPS_TO_BALANCE) or deadline.is_within(3 * longest):
                break
            longest = timed(matching.balance, stiffness)
        is_costly = is_large and matching.steps > _STEPS_TO_BALANCE
        for turn, (share, shake) in enumerate(_ENFORCING_BRIEFLY if is_costly else _ENFORCING):
            if (turn and is_costly and matching.steps > 1.8 * _STEPS_TO_BALANCE) or deadline.is_within(2 * longest):
                break
            longest = timed(matching.enforce, share, shake)
        matching.enforce(0, 0.3, crediting=True)
        return matching

    def _first_prices(self) -> list[Fraction]:
        """Spread over the bids, and over the orders of magnitude below them, where caps can make a low price best."""
        terms = self._terms
        lowest, highest = float(terms.lowest), terms.bids[0]
        wanted = [terms.near(each) for each in np.geomspace(max(lowest, highest / 200), highest, 9)]
        wanted += [terms.bid(int(share * terms.count)) for share in (0.02, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.95)]
        caps, classes = terms.caps[terms.caps > 0], self._market.classes
        # Where a cap pays for few viewers even at those prices, go on down until it pays for the largest reach.
        if len(caps) and classes.count and (typical := np.median(caps)) < highest / 200 * np.mean(classes.reaches):
            least = typical / classes.reaches.max() / 2
            wanted += [terms.near(each) for each in np.geomspace(least, highest / 200, 8)]
        prices: list[Fraction] = []
        for price in sorted(wanted, reverse=True):
            if not prices or price * Fraction(11, 10) < prices[-1] or self._many_join(prices[-1], price):
                prices.append(price)
        # The likeliest come first, in case the time runs out.
        middle = terms.bid(terms.count // 2)
        return sorted(prices, key=lambda price: max(price / middle, middle / price) if price else 0)

    def _many_join(self, higher: Fraction, lower: Fraction) -> bool:
        return self._terms.participants(lower) > 1.5 * self._terms.participants(higher)

    def _try(self, prices: Sequence[Fraction], start: Matching, passes: int, deadline: Deadline) -> list[Trial]:
        """Each price starts from the same matching, so that the threads have no effect on the result."""
        budget = self._terms.ladder.parameters.most_hires

        def balanced(price: Fraction) -> Trial:
            matching = start.at(price)
            offered = int(matching.pool.sum())
            for size in np.geomspace(offered, budget, 5)[1:].round() if offered > budget else ():
                matching.balance()
                matching.narrow(int(size))
            estimates = [matching.balance()]
            while len(estimates) < passes and not deadline.has_passed():
                estimates.append(matching.balance())
            return Trial(estimates[-1], matching)

        trials = []
        for trial in on_threads(balanced, prices, all_threads()):
            trials.append(trial)
            if trial.takings > 0 and deadline.has_passed():
                break
        return trials

    def _sample(self, size: int) -> Matching:
        terms, visibility = self._terms, self._market.visibility
        size = max(50, min(size, int(MOST_KEPT / 2 / (visibility.mean() + 1))))
        if self.everyone and terms.count <= 1.5 * size:
            return self._matching(self.everyone, None)
        everyone = np.arange(terms.count, dtype=np.int32)
        rooms = terms.affordable_gains(terms.bid(terms.count // 2), everyone)
        requesters, weights = sample(rooms, self._audience.viewer_count, size)
        by_requester = np.zeros(terms.count)
        by_requester[requesters] = weights
        return self._matching(self._sets(requesters), by_requester)

    def _sets(self, requesters: Indices) -> VisibleSets:
        """Those who can afford most choose first. What they leave can then still go to the others in the same pass."""
        terms = self._terms
        order = requesters[np.lexsort((-terms.follower_limits[requesters], -terms.caps[requesters]))]
        return VisibleSets(self._audience, order, self._market.visibility[order])

    def _matching(self, sets: VisibleSets, weights: Floats | None) -> Matching:
        own = np.ones(len(sets.requesters)) if weights is None else weights[sets.requesters]
        return Matching(self._market, sets, own, self._tries)
