"""An upper bound on the improvement at every bid, tightened as prices are visited. docs/model.md derives it."""

from bisect import bisect_left

import numpy as np

from svneo.model.arrays import Counts, Indices
from svneo.pricing.common.audience import Audience
from svneo.pricing.common.coverage import Coverage
from svneo.pricing.common.hiring import Hiring
from svneo.pricing.common.ladder import PriceLevel
from svneo.pricing.common.reach import running_best, sum_over
from svneo.pricing.optimal.relaxation import Multipliers


class Ceiling:
    """The best price is a bid, so the highest revenue under this ceiling bounds every price and every set."""

    def __init__(self, audience: Audience, levels: list[PriceLevel], multipliers: Multipliers) -> None:
        self.levels = levels
        self._audience = audience
        self._participants = np.array([level.participants for level in levels], np.int64)
        self._willing = np.array([level.willing for level in levels], np.int64)
        # Python's integers: ticks × improvement can pass 64 bits.
        self._ticks = np.array([level.ticks for level in levels], object)
        self._per_requester = np.full(len(levels), audience.viewer_count, np.int64)
        self.improvements = self._participants * self._per_requester
        self.adopt(multipliers)

    def position(self, participants: int) -> int:
        """Where in `levels` exactly so many take part."""
        return bisect_left(self.levels, participants, key=lambda level: level.participants)

    def takings(self, positions: Counts | slice = slice(None)) -> Counts:
        """The bound on ticks × improvement, to which revenue is proportional."""
        takings: Counts = self._ticks[positions] * self.improvements[positions].astype(object)
        return takings

    def adopt(self, multipliers: Multipliers) -> None:
        """Bound with these from now on. This takes a pass over all the reach, which `tighten` then seldom needs."""
        reach, by_ask = self._audience.reach, self._audience.ladder.by_ask
        self.multipliers, ones = multipliers, np.ones(self._audience.viewer_count, np.int64)
        if len(multipliers.viewers):
            self._promise = sum_over(reach, by_ask, multipliers.split(ones)[0].astype(np.int32))
        else:
            self._promise = reach.sizes[by_ask] * multipliers.one
        self._per_requester = np.minimum(self._per_requester, self._bounds(ones))
        self._lower(self._participants * self._per_requester)

    def promising(self, level: PriceLevel, count: int) -> Indices:
        """So many of the willing suppliers: those whose scores could be highest."""
        promise = self._promise[: level.willing]
        best = np.argpartition(-promise, count)[:count] if count < len(promise) else slice(level.willing)
        return self._audience.ladder.by_ask[best]

    def tighten(self, participants: int, weights: Counts) -> None:
        """Use the weights at one price on all of them. At a higher price no weight is larger."""
        self._lower(self._bounds(weights) + self._further(participants))

    def settle(self, level: PriceLevel, bound: int) -> None:
        """Take in a bound at one price. It carries over wherever no further supplier is willing."""
        carried = bound + self._further(level.participants)
        self._lower(np.where(self._willing <= level.willing, carried, self.improvements))

    def _further(self, participants: int) -> Counts:
        """At each level, the most that the requesters after the first so many can gain."""
        gains = np.minimum(self._audience.most_gains[participants:], self._per_requester.max())
        further = np.maximum(self._participants - participants, 0)
        most: Counts = np.minimum(further * self._per_requester, np.r_[0, np.cumsum(gains)][further])
        return most

    def _lower(self, bounds: Counts) -> None:
        self.improvements = np.minimum(self.improvements, bounds)

    def _bounds(self, weights: Counts) -> Counts:
        """The Lagrangian bound with these weights, for the suppliers of each level."""
        reach, ladder, given = self._audience.reach, self._audience.ladder, 0
        if len(ladder.hired):
            hiring = Hiring.of(Coverage(reach, weights, ladder.hired, self._audience.budget), ladder.hired)
            given, weights = hiring.given.improvement, hiring.rest.weights
        if not (size := min(self._audience.budget, len(ladder.by_ask)) - len(ladder.hired)):
            return np.full(len(self.levels), given, np.int64)
        passed, kept = self.multipliers.split(weights)
        at_most = self._promise * weights.max()
        best = running_best(reach, ladder.by_ask, at_most, passed, size)
        bounds: Counts = given + np.minimum((kept + best[self._willing]) // self.multipliers.one, weights.sum())
        return bounds
