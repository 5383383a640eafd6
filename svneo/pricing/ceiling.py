"""An upper bound on the improvement at every bid, tightened as prices are visited. docs/model.md derives it."""

from bisect import bisect_left

import numpy as np

from svneo.model.arrays import Counts
from svneo.pricing import kernels
from svneo.pricing.audience import Audience
from svneo.pricing.coverage import Coverage
from svneo.pricing.hiring import Hiring
from svneo.pricing.ladder import Rung
from svneo.pricing.relaxation import Multipliers


class Ceiling:
    """The best price is a bid, so the highest revenue under this ceiling bounds every price and every set."""

    def __init__(self, audience: Audience, rungs: list[Rung], multipliers: Multipliers) -> None:
        self.rungs = rungs
        self._audience = audience
        self._participants = np.array([rung.participants for rung in rungs], np.int64)
        self._willing = np.array([rung.willing for rung in rungs], np.int64)
        # Python's integers: ticks × improvement can pass 64 bits.
        self._ticks = np.array([rung.ticks for rung in rungs], object)
        self._ones = np.ones(audience.viewer_count, np.int64)
        self._per_requester = np.minimum(self._bounds(self._ones, multipliers), audience.viewer_count)
        self.improvements = self._participants * self._per_requester

    def position(self, participants: int) -> int:
        """Where in `rungs` exactly so many take part."""
        return bisect_left(self.rungs, participants, key=lambda rung: rung.participants)

    def takings(self, positions: Counts | slice = slice(None)) -> Counts:
        """The bound on ticks × improvement, to which revenue is proportional."""
        takings: Counts = self._ticks[positions] * self.improvements[positions].astype(object)
        return takings

    def tighten(self, participants: int, weights: Counts, multipliers: Multipliers) -> None:
        """Use the weights at one price on all of them.

        At a higher price no weight is larger. At a lower one, each further requester adds at most 1 to each weight.
        """
        if len(multipliers.viewers):
            self._per_requester = np.minimum(self._per_requester, self._bounds(self._ones, multipliers))
        further = np.maximum(self._participants - participants, 0)
        self._lower(self._bounds(weights, multipliers) + further * self._per_requester)

    def settle(self, rung: Rung, bound: int) -> None:
        """Take in a bound at one price. It carries over wherever no further supplier is willing."""
        further = np.maximum(self._participants - rung.participants, 0)
        self._lower(np.where(self._willing <= rung.willing, bound + further * self._per_requester, self.improvements))

    def _lower(self, bounds: Counts) -> None:
        self.improvements = np.minimum(np.minimum(self.improvements, bounds), self._participants * self._per_requester)

    def _bounds(self, weights: Counts, multipliers: Multipliers) -> Counts:
        """The Lagrangian bound with these weights, for the suppliers of each rung."""
        reach, ladder, given = self._audience.reach, self._audience.ladder, 0
        if len(ladder.hired):
            hiring = Hiring.of(Coverage(reach, weights, ladder.hired, self._audience.budget), ladder.hired)
            given, weights = hiring.given.improvement, hiring.rest.weights
        if not (size := min(self._audience.budget, len(ladder.by_ask)) - len(ladder.hired)):
            return np.full(len(self.rungs), given, np.int64)
        passed, kept = multipliers.split(weights)
        best = kernels.running_best(reach.offsets, reach.members, ladder.by_ask, passed, size)
        bounds: Counts = given + np.minimum((kept + best[self._willing]) // multipliers.one, weights.sum())
        return bounds
