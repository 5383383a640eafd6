"""Looks for the best price on ever larger samples of the requesters, and then matches them all at that price."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from svneo.model.arrays import Floats, Indices, Mask
from svneo.model.progress import IMPROVING, TRYING, Advance, Progress, start_task
from svneo.pricing.common.audience import Audience
from svneo.pricing.common.deadline import Deadline
from svneo.pricing.terms.core.sampling import sample
from svneo.pricing.terms.core.viewer_lists import ViewerLists, can_keep_all
from svneo.pricing.terms.core.visible_sets import MOST_KEPT, VisibleSets
from svneo.pricing.terms.market.exchange.rounds import Exchange, ExchangedPlan
from svneo.pricing.terms.market.first_prices import first_prices, major_thresholds
from svneo.pricing.terms.market.matching import Matching, WholeMarket
from svneo.pricing.terms.market.tuning import TUNING
from svneo.runtime.compilation import working_time
from svneo.runtime.threads import all_threads, on_threads


class PriceTrial(NamedTuple):
    """A sample of the requesters, balanced at one price."""

    takings: float
    """An estimate of the takings of the best plan at this price."""
    matching: Matching

    @property
    def price(self) -> Fraction:
        return self.matching.price


class MarketPlanner:
    """Plans for a whole market in four stages: `best_price`, `match`, `exchange` and `finish`."""

    def __init__(self, audience: Audience, market: WholeMarket, progress: Progress) -> None:
        self._audience = audience
        self._market = market
        self._terms = market.terms
        self._progress = progress
        self._everyone: VisibleSets | None = None
        """The visible sets of all the requesters, unless the market is too large to keep them."""
        if market.terms.count <= TUNING.most_unsampled and market.visibility.sum() <= MOST_KEPT:
            self._everyone = self._visible_sets(np.arange(market.terms.count, dtype=np.int32))

    def best_price(self, deadline: Deadline) -> PriceTrial:
        """Return a sample that is balanced at the price that promises most."""
        advance = start_task(self._progress, TRYING, None)
        fixed_price = self._terms.ladder.parameters.price
        if fixed_price is not None:
            return self.best_of([Fraction(fixed_price)], deadline)
        prices = first_prices(self._terms, self._market.classes)
        small_sample = self._sample(TUNING.small_sample)
        trials = self._try_prices(prices, small_sample, TUNING.trial_passes, deadline)
        advance(len(trials))
        return self._close_in(_best(trials), deadline, advance)

    def best_of(self, prices: Sequence[Fraction], deadline: Deadline) -> PriceTrial:
        """Return a sample that is balanced at the best of some given prices."""
        large_sample = self._sample(TUNING.large_sample)
        return _best(self._try_prices(prices, large_sample, TUNING.fixed_price_passes, deadline))

    def match(self, balanced: Matching, deadline: Deadline) -> Matching:
        """Match all the requesters at the price of a balanced sample. `finish` must follow."""
        advance = start_task(self._progress, IMPROVING, None)
        # A matching needs a requester. If the price is above every bid, that requester takes no part and gets nothing.
        count = max(1, self._terms.participants(balanced.price))
        sets = self._everyone or self._visible_sets(np.arange(count, dtype=np.int32), balanced.pool)
        lanes = TUNING.lanes if self.is_large else 1
        unmatched = Matching(self._market, sets, weights=np.ones(len(sets.requesters)), lanes=lanes)
        matching = unmatched.at(balanced.price, balanced.tolls, balanced.pool)
        pass_seconds = self._balance(matching, deadline, advance)
        self._enforce(matching, pass_seconds, deadline, advance)
        return matching

    def exchange(self, matching: Matching, deadline: Deadline) -> None:
        """Let the requesters exchange follows, unless the market is too large for that."""
        if self.viewer_lists is None or not matching.keeps_limits or deadline.has_passed():
            return
        exchange = Exchange(self._terms, self.viewer_lists, matching.price, matching.pool)
        matched = ExchangedPlan(matching.followers_by_requester, int(matching.gains.sum()))
        exchanged = exchange.improve(matched, deadline, start_task(self._progress, IMPROVING, None))
        matching.take_over(exchanged.followers)

    def finish(self, matching: Matching) -> None:
        """Run the last pass, which keeps every term and counts the credits, even if the deadline has passed."""
        matching.enforce(TUNING.last_pass, count_credits=True)

    @cached_property
    def viewer_lists(self) -> ViewerLists | None:
        """All the reaches and visible sets, unless the market is too large to keep them."""
        market = self._market
        if self._everyone is None or not can_keep_all(market.visibility, reach_sizes=market.reach.sizes):
            return None
        return ViewerLists.of(market.reach, market.users, self._everyone)

    @property
    def is_large(self) -> bool:
        return self._everyone is None

    def _close_in(self, best: PriceTrial, deadline: Deadline, advance: Advance) -> PriceTrial:
        """Try prices ever closer around the best price so far, on the large sample."""
        widths = TUNING.search_widths
        if not self.is_large:
            widths += TUNING.unsampled_search_widths
        large_sample = self._sample(TUNING.large_sample)
        steps = 0
        for width in widths:
            if steps > TUNING.search_steps or deadline.has_passed():
                break
            # The first round takes over only the tolls of the small sample. Later rounds keep the followers too.
            matching = best.matching if steps else large_sample
            start = matching.at(best.price, best.matching.tolls)
            prices = self._prices_around(best.price, width)
            trials = self._try_prices(prices, start, TUNING.trial_passes, deadline)
            best = _best(trials)
            steps += sum(trial.matching.steps for trial in trials)
            advance(len(trials))
        return self._try_thresholds(best, deadline) if steps else best

    def _try_thresholds(self, best: PriceTrial, deadline: Deadline) -> PriceTrial:
        """Move to a price at which a major supplier becomes willing, if that price is clearly better."""
        thresholds = major_thresholds(self._terms, self._market.classes, around=best.price)
        if not thresholds or deadline.has_passed():
            return best
        again, *others = self._try_prices([best.price, *thresholds], best.matching, TUNING.trial_passes, deadline)
        clearly_better = [trial for trial in others if trial.takings > again.takings * (1 + TUNING.trial_noise)]
        return _best(clearly_better) if clearly_better else best

    def _prices_around(self, price: Fraction, width: float) -> list[Fraction]:
        factors = [(1 + width) ** offset for offset in TUNING.search_offsets]
        return sorted({price, *(self._terms.near(float(price) * factor) for factor in factors)})

    def _try_prices(
        self, prices: Sequence[Fraction], start: Matching, passes: int, deadline: Deadline
    ) -> list[PriceTrial]:
        """Try each price from the same matching, so that the number of threads has no effect on the result."""

        def try_price(price: Fraction) -> PriceTrial:
            return self._try_price(price, start, passes, deadline)

        trials = []
        for trial in on_threads(try_price, prices, all_threads()):
            trials.append(trial)
            if trial.takings > 0 and deadline.has_passed():
                break
        return trials

    def _try_price(self, price: Fraction, start: Matching, passes: int, deadline: Deadline) -> PriceTrial:
        matching = start.at(price)
        self._narrow_to_budget(matching)
        takings = matching.balance()
        for _ in range(passes - 1):
            if deadline.has_passed():
                break
            takings = matching.balance()
        return PriceTrial(takings, matching)

    def _narrow_to_budget(self, matching: Matching) -> None:
        """Cut the suppliers on offer down to the budget, by the same factor after each of a few passes."""
        budget = self._terms.ladder.parameters.most_hires
        offered = int(matching.pool.sum())
        if offered <= budget:
            return
        pool_sizes = np.geomspace(offered, budget, TUNING.narrowing_passes + 1).round()
        for pool_size in pool_sizes[1:]:
            matching.balance()
            matching.narrow(int(pool_size))

    def _balance(self, matching: Matching, deadline: Deadline, advance: Advance) -> float:
        """Run balancing passes with ever stiffer tolls. Return the seconds that the last pass took."""
        pass_seconds = 0.0
        for stiffening in TUNING.stiffening:
            reserved_seconds = TUNING.passes_reserved_by_balancing * pass_seconds
            if self._is_costly(matching) or deadline.is_within(reserved_seconds):
                break
            started = working_time()
            matching.balance(stiffening)
            advance(1)
            pass_seconds = working_time() - started
        return pass_seconds

    def _enforce(self, matching: Matching, pass_seconds: float, deadline: Deadline, advance: Advance) -> None:
        """Run enforcing passes with ever lower tolls. `pass_seconds` is how long the pass before them took."""
        for enforcing_pass in TUNING.brief_enforcing if self._is_costly(matching) else TUNING.enforcing:
            if deadline.is_within(TUNING.passes_reserved_by_enforcing * pass_seconds):
                break
            started = working_time()
            matching.enforce(enforcing_pass)
            advance(1)
            pass_seconds = working_time() - started

    def _is_costly(self, matching: Matching) -> bool:
        return self.is_large and matching.steps > TUNING.balancing_steps

    def _sample(self, size: int) -> Matching:
        """Return about `size` requesters without followers, or fewer if their visible sets would not fit."""
        terms = self._terms
        most_that_fit = int(MOST_KEPT / 2 / (self._market.visibility.mean() + 1))
        size = max(TUNING.smallest_sample, min(size, most_that_fit))
        if self._everyone and terms.count <= TUNING.sample_excess * size:
            return Matching(self._market, self._everyone, weights=np.ones(terms.count))
        requesters, weights = self._pick_requesters(size)
        weight_of = np.zeros(terms.count)
        weight_of[requesters] = weights
        sets = self._visible_sets(requesters)
        return Matching(self._market, sets, weights=weight_of[sets.requesters])

    def _pick_requesters(self, size: int) -> tuple[Indices, Floats]:
        """Return about `size` requesters, and how many requesters each of them stands for."""
        terms = self._terms
        median_bid = terms.bid(terms.count // 2)
        affordable_gains = terms.affordable_gains(median_bid, np.arange(terms.count, dtype=np.int32))
        requesters, weights = sample(affordable_gains, self._audience.viewer_count, size)
        can_buy = (terms.caps > 0) & (terms.follower_limits > 0)
        if not can_buy.any() or np.count_nonzero(can_buy[requesters]) >= TUNING.smallest_sample:
            return requesters, weights
        # Nearly every cap or follower limit is 0, as late in a campaign. Only the other requesters can rank the prices.
        buyers = np.flatnonzero(can_buy).astype(np.int32)
        picked, weights = sample(affordable_gains[buyers], self._audience.viewer_count, size)
        return buyers[picked], weights

    def _visible_sets(self, requesters: Indices, pool: Mask | None = None) -> VisibleSets:
        """Return the sets, with only the users whom the pool reaches. Without a pool, any supplier counts.

        The largest caps come first, so that the follows which they release can go to others in the same pass.
        """
        reach = self._market.reach
        reached = reach.members if pool is None else reach.members[pool[reach.owners]]
        is_reached = np.bincount(reached, minlength=self._market.users) > 0
        terms = self._terms
        in_turn = requesters[np.lexsort((-terms.follower_limits[requesters], -terms.caps[requesters]))]
        return VisibleSets(self._audience, in_turn, self._market.visibility[in_turn], is_reached)


def _best(trials: list[PriceTrial]) -> PriceTrial:
    return max(trials, key=lambda trial: trial.takings)
