"""A team of suppliers at one price, and who of them follows whom."""

from fractions import Fraction

import numpy as np

from svneo.model.arrays import Floats
from svneo.pricing.terms.sampling import shuffled
from svneo.pricing.terms.team import kernels
from svneo.pricing.terms.team_gains import Plan, Team
from svneo.pricing.terms.term_arrays import TermArrays
from svneo.pricing.terms.work_budget import WorkBudget

_FRESH, _TOLLED, _STRICT = range(3)


class Assignment:
    """Tolls stand in for the limits: each requester chooses for itself, and a toll rises while its supplier is over."""

    def __init__(self, terms: TermArrays, team: Team, price: Fraction, tolls: Floats | None, work: WorkBudget) -> None:
        table, count = team.table, team.table.taking_part(terms.participants(price))
        self.team, self.price, self._work = team, price, work
        self.rooms, self._weights = terms.affordable_gains(price, table.requesters[:count]), table.weights[:count]
        self.slots = terms.follower_limits[table.requesters[:count]]
        self._limits = terms.follow_limits[table.suppliers[team.rows]].astype(np.float64)
        self._is_limited = self._limits < min(terms.participants(price), self._weights.sum())
        self.tolls = np.zeros(len(team.rows)) if tolls is None else tolls * self._is_limited
        self.follows = np.zeros((len(team.singles), len(team.rows)), np.bool_)
        self.gains, self._loads = np.zeros(len(team.singles), np.int64), self._limits.copy()
        # A toll spans a supplier's whole worth as its follows go from its limit to twice that.
        fitting = np.where(team.singles[:count] <= self.rooms[:, None], team.singles[:count], 0)
        span = np.maximum(self._limits, 2 * self._weights.mean() if count else 1)
        self._stiffness = self._is_limited * fitting.max(axis=0, initial=0) / span
        self._turns = shuffled(count)
        work.spend(4 * fitting.size)

    def estimate(self, passes: int, patience: int) -> float:
        """About the takings of the best plan. Follows past a limit are charged at the toll, and spare ones credited."""
        for at in range(passes if self._is_limited.any() else 1):
            if at < 2 or not self._work.deadline.has_passed():
                self._pass(_TOLLED if at else _FRESH, 1, patience)
        over = self._loads - self._limits
        # No dot products: how BLAS rounds them depends on its threads.
        charge = (self.tolls * over + self._stiffness / 2 * np.maximum(over, 0) ** 2).sum()
        return float(self.price) * float((self._weights * self.gains[: len(self._weights)]).sum() - charge)

    def finish(self, passes: int, patience: int) -> Plan:
        """After `estimate`, on a table that is no sample: stiffen the tolls, enforce the limits, and use them up."""
        if self._is_limited.any():
            for stiffer in np.geomspace(1, 30, passes):
                if not self._work.deadline.has_passed():
                    self._pass(_TOLLED, stiffer, patience)
            tolls = self.tolls
            for share in (1, 0.97, 0.9, 0.7, 0.4):
                self.tolls = tolls * share
                if share == 1 or not self._work.deadline.has_passed():
                    self._pass(_STRICT, 0, patience)
        self.tolls = np.zeros_like(self.tolls)
        self._pass(_STRICT, 0, 8 * patience)
        return Plan(self.price, self.team, self.follows, self.team.count(self.follows))

    def _pass(self, mode: int, stiffer: float, patience: int) -> None:
        stiffness, state = self._stiffness * stiffer, (self.follows, self.gains, self._loads)
        rules = self.rooms, self.slots, self._weights, self._limits, self.tolls, stiffness
        self._work.spend(kernels.choose_follows(*self.team.arrays, *rules, *state, self._turns, mode, patience))
        if mode != _STRICT:
            self.tolls = np.maximum(0, self.tolls + self._stiffness * (self._loads - self._limits))
