"""An upper bound on the improvement at every bid, tightened as prices are visited. docs/model.md derives it."""

from bisect import bisect_left

import numpy as np

from svneo.model.arrays import Counts, Indices
from svneo.pricing.common.audience import Audience
from svneo.pricing.common.coverage import Coverage
from svneo.pricing.common.hiring import Hiring
from svneo.pricing.common.ladder import PriceLevel
from svneo.pricing.common.reach import running_best, sum_over
from svneo.pricing.optimal.bound import CoverageMultipliers


class Ceiling:
    """Bounds the improvement at the level of each bid. A *position* is an index into `levels`, highest bid first.

    The best price is a bid, so the highest revenue under the ceiling bounds every price and every set of suppliers.
    """

    def __init__(self, audience: Audience, levels: list[PriceLevel], multipliers: CoverageMultipliers) -> None:
        self.levels = levels
        self._audience = audience
        self._participants = np.array([level.participants for level in levels], np.int64)
        self._willing = np.array([level.willing for level in levels], np.int64)
        # These are Python's integers, because ticks × improvement can pass 64 bits.
        self._ticks = np.array([level.ticks for level in levels], object)
        self._most_gain = np.full(len(levels), audience.viewer_count, np.int64)
        """No single requester gains more than this at each level."""
        self.improvements = self._participants * self._most_gain
        """No selection has a larger improvement than this at each level."""
        self.adopt(multipliers)

    def position(self, participants: int) -> int:
        """Return the position of the level at which exactly so many requesters take part."""
        return bisect_left(self.levels, participants, key=lambda level: level.participants)

    def count_above(self, ticks: int) -> int:
        """Count the levels whose price is above `ticks`. These levels come first."""
        return bisect_left(self.levels, -ticks, key=lambda level: -level.ticks)

    def improvement_at(self, level: PriceLevel) -> int:
        """Return the bound at a level, whose price need not be a bid."""
        return int(self.improvements[self.position(level.participants)])

    def takings(self, positions: Counts | slice = slice(None)) -> Counts:
        """Return the bounds on ticks × improvement at some positions, or at all positions."""
        takings: Counts = self._ticks[positions] * self.improvements[positions].astype(object)
        return takings

    def adopt(self, multipliers: CoverageMultipliers) -> None:
        """Use these multipliers for all later bounds.

        This takes a pass over all the reach, for the scores when every viewer weighs 1. Those scores bound the scores
        at any price, so `tighten` can skip most suppliers.
        """
        self.multipliers = multipliers
        unit_weights = np.ones(self._audience.viewer_count, np.int64)
        self._unit_scores = self._find_unit_scores(unit_weights)
        self._most_gain = np.minimum(self._most_gain, self._lagrangian_bounds(unit_weights))
        self._lower(self._participants * self._most_gain)

    def promising(self, level: PriceLevel, count: int) -> Indices:
        """Return the `count` willing suppliers whose scores could be highest, in no particular order."""
        willing = self._audience.ladder.by_ask[: level.willing]
        if count >= len(willing):
            return willing
        highest_first = np.argpartition(-self._unit_scores[: level.willing], count)
        return willing[highest_first[:count]]

    def tighten(self, participants: int, weights: Counts) -> None:
        """Lower the ceiling at every level, given the weights at the price at which so many requesters take part.

        At a higher price no weight is larger. At a lower price, the further requesters add their gains.
        """
        self._lower(self._lagrangian_bounds(weights) + self._most_further_gains(participants))

    def record_bound(self, level: PriceLevel, bound: int) -> None:
        """Take in a bound that was proved at one level. It carries over to the levels with no further supplier."""
        carried_over = bound + self._most_further_gains(level.participants)
        has_no_further_supplier = self._willing <= level.willing
        self._lower(np.where(has_no_further_supplier, carried_over, self.improvements))

    def _lower(self, bounds: Counts) -> None:
        self.improvements = np.minimum(self.improvements, bounds)

    def _find_unit_scores(self, unit_weights: Counts) -> Counts:
        """Return the score of each supplier of `ladder.by_ask`, when every viewer weighs 1."""
        reach = self._audience.reach
        by_ask = self._audience.ladder.by_ask
        if self.multipliers.are_all_one:
            return reach.sizes[by_ask] * self.multipliers.scale
        passed = self.multipliers.split(unit_weights).passed
        return sum_over(reach, by_ask, passed.astype(np.int32))

    def _most_further_gains(self, participants: int) -> Counts:
        """Return, for each level, the most that its participants after the first `participants` can gain together."""
        further_requesters = np.maximum(self._participants - participants, 0)
        by_reach = further_requesters * self._most_gain
        # Nor can a requester gain a viewer who sees the requester already.
        most_gains = np.minimum(self._audience.most_gains[participants:], self._most_gain.max())
        by_unseen_users = np.r_[0, np.cumsum(most_gains)][further_requesters]
        most: Counts = np.minimum(by_reach, by_unseen_users)
        return most

    def _lagrangian_bounds(self, weights: Counts) -> Counts:
        """Return the Lagrangian bound with these weights, for the willing suppliers of each level."""
        audience = self._audience
        ladder = audience.ladder
        hiring = Hiring.of(Coverage(audience.reach, weights, ladder.hired, audience.budget), ladder.hired)
        further_hires = min(audience.budget, len(ladder.by_ask)) - len(ladder.hired)
        if not further_hires:
            return np.full(len(self.levels), hiring.given.improvement, np.int64)

        weights_left = hiring.rest.weights
        passed, kept = self.multipliers.split(weights_left)
        most_scores = self._unit_scores * weights_left.max()
        highest_scores = running_best(audience.reach, ladder.by_ask, passed, at_most=most_scores, budget=further_hires)
        bounds_left = (kept + highest_scores[self._willing]) // self.multipliers.scale
        bounds: Counts = hiring.given.improvement + np.minimum(bounds_left, weights_left.sum())
        return bounds
