"""The middle step of a round: sets up the springs of the fractional plan, and runs the sweeps."""

from dataclasses import dataclass

import numpy as np

from svneo.graph.adjacency import Adjacency
from svneo.model.arrays import Floats, Indices
from svneo.pricing.terms.bounds.overlap.arrays import Lessons, Multipliers, RoundResult, Shortlists
from svneo.pricing.terms.bounds.overlap.sharing import Sharing
from svneo.pricing.terms.bounds.overlap.survey import SurveyedMarket
from svneo.pricing.terms.bounds.overlap.sweeps import Limits, Springs, sweep
from svneo.pricing.terms.bounds.overlap.tuning import TUNING

_BISECTIONS = 30


@dataclass(frozen=True, eq=False)
class FractionalPlan:
    """The sweeps move the follows of `shortlists` and the discounts of `sharing` in place."""

    market: SurveyedMarket
    follow_limits: Floats
    budget: int
    shortlists: Shortlists
    sharing: Sharing

    def learn(self, last: RoundResult) -> Lessons:
        """Go on from the last round."""
        suppliers = slice(len(self.follow_limits))
        requesters = slice(len(self.market.most_bills))
        multipliers = Multipliers(
            tolls=last.lessons.multipliers.tolls[suppliers].copy(),
            bill_shares=last.lessons.multipliers.bill_shares[requesters].copy(),
            slot_tolls=last.lessons.multipliers.slot_tolls[requesters].copy(),
        )
        tolls = multipliers.tolls
        leeways = last.lessons.leeways[suppliers]
        best_bids = np.minimum(tolls, last.best_bids[suppliers])
        least_tolls = np.maximum(0, best_bids - leeways * (best_bids + TUNING.leeway_by_reach * self.market.reaches))

        hires = last.lessons.hires[suppliers]
        limits = self._limits(hires)
        excess, stiffness = limits.follows
        for _ in range(TUNING.sweeps):
            new_hires = self._hires_within_budget(hires, tolls=np.maximum(0, tolls + stiffness * excess))
            excess -= self.follow_limits * (new_hires - hires)
            hires = new_hires
            sweep(self.shortlists, self.sharing, limits, multipliers)
            np.maximum(tolls + stiffness * excess, least_tolls, out=tolls)

        was_held_up = (tolls == least_tolls) & (tolls > 0)
        return Lessons(multipliers, hires, np.where(was_held_up, TUNING.leeway_growth * leeways, TUNING.first_leeway))

    def _hires_within_budget(self, hires: Floats, tolls: Floats) -> Floats:
        """Hire more of each supplier whose follows would collect more in tolls than a place in the budget is worth."""
        if len(hires) <= self.budget:
            return np.ones(len(hires))
        incomes = tolls * self.follow_limits
        paces = TUNING.hire_stiffness / np.maximum(1, self.market.reaches * self.follow_limits)

        def hires_at(worth_of_place: float) -> Floats:
            return np.clip(hires + paces * (incomes - worth_of_place), 0, 1)

        low = 0.0
        high = float((incomes + hires / paces).max())
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            if hires_at(middle).sum() > self.budget:
                low = middle
            else:
                high = middle
        return hires_at(high)

    def _limits(self, hires: Floats) -> Limits:
        market = self.market
        count = len(market.most_bills)
        candidates = Adjacency(*self.shortlists.candidates)
        _, gains, follows = self.shortlists
        viewers = Adjacency(*self.sharing.discounts.viewers)
        entries = Adjacency(self.sharing.entries.offsets, self.sharing.entries.members.view(np.int32))

        viewer_excess = _sums(entries.members, np.repeat(follows, entries.sizes), len(viewers.members)) - 1
        counted_again = _sums(viewers.owners, np.maximum(0, viewer_excess), count)
        bills = _sums(candidates.owners, gains * follows, count) - counted_again
        usual_gains = _sums(candidates.owners, gains, count) / np.maximum(1, candidates.sizes)
        return Limits(
            follows=Springs(
                excess=_sums(candidates.members, follows, len(hires)) - self.follow_limits * hires,
                stiffness=TUNING.toll_stiffness * market.reaches / np.maximum(1, self.follow_limits),
            ),
            bills=Springs(
                excess=bills - market.most_bills,
                stiffness=TUNING.bill_stiffness / np.maximum(1, market.most_bills),
            ),
            slots=Springs(
                excess=_sums(candidates.owners, follows, count) - market.follower_limits,
                stiffness=TUNING.slot_stiffness * usual_gains / np.maximum(1, market.follower_limits),
            ),
            viewer_excess=viewer_excess,
            discount_stiffness=TUNING.discount_stiffness,
        )


def _sums(owners: Indices, values: Floats, count: int) -> Floats:
    return np.bincount(owners, values, minlength=count).astype(np.float64)
