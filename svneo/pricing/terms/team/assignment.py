"""Which members of a team follow which requesters at one price. matching_kernel.py explains tolls and passes."""

from fractions import Fraction

import numpy as np

from svneo.model.arrays import Floats
from svneo.pricing.terms.core.sampling import shuffled
from svneo.pricing.terms.core.team_gains import Team, TeamPlan
from svneo.pricing.terms.core.term_arrays import TermArrays
from svneo.pricing.terms.core.work_budget import WorkBudget
from svneo.pricing.terms.team.matching_kernel import SubsetSpace, TeamDemand, TeamRules, TeamSupply, choose_follows
from svneo.pricing.terms.team.tuning import TUNING


class Assignment:
    """The follows of a team at one price, improved pass by pass: first `estimate`, and for a plan then `finish`."""

    def __init__(self, terms: TermArrays, team: Team, price: Fraction, tolls: Floats | None, work: WorkBudget) -> None:
        """Start without follows. `tolls` has a first guess of each member's toll, if there is one."""
        table = team.table
        participants = terms.participants(price)
        columns = table.taking_part(participants)
        requesters = table.requesters[:columns]
        self.team = team
        self.price = price
        self.demand = TeamDemand(
            turns=shuffled(columns),
            affordable_gains=terms.affordable_gains(price, requesters),
            follower_limits=terms.follower_limits[requesters],
            weights=table.weights[:columns],
            follows=np.zeros(team.single_gains.shape, np.bool_),
            gains=np.zeros(len(team.single_gains), np.int64),
        )
        self._work = work
        self._follow_limits = terms.follow_limits[table.suppliers[team.rows]].astype(np.float64)
        self._loads = self._follow_limits.copy()
        self._is_limited = self._follow_limits < min(participants, self.demand.weights.sum())
        """Which members cannot follow every requester. Only these members have a toll."""
        self.tolls = np.zeros(len(team.rows)) if tolls is None else tolls * self._is_limited
        self._stiffness = self._base_stiffness()
        work.spend(4 * columns * len(team.rows))

    def estimate(self, passes: int, extra_tries: int) -> float:
        """Run passes in which a member may be overbooked at a rising toll. Estimate the takings of the best plan.

        The estimate charges the follows past a limit at the toll, and credits the spare follows.
        """
        self._balance(extra_tries, is_first_pass=True)
        if self._is_limited.any():
            for passes_done in range(1, passes):
                if passes_done < TUNING.passes_despite_deadline or not self._work.deadline.has_passed():
                    self._balance(extra_tries)
        overload = self._loads - self._follow_limits
        weights = self.demand.weights
        # These sums avoid dot products, because how BLAS rounds them depends on its number of threads.
        charge = (self.tolls * overload + self._stiffness / 2 * np.maximum(overload, 0) ** 2).sum()
        improvement = (weights * self.demand.gains[: len(weights)]).sum()
        return float(self.price) * float(improvement - charge)

    def finish(self, passes: int, extra_tries: int) -> TeamPlan:
        """Stiffen the tolls, enforce the follow limits, and lower the tolls to use up the spare follows.

        Call this after `estimate`, and only if the requesters are not a sample.
        """
        deadline = self._work.deadline
        if self._is_limited.any():
            for stiffening in np.geomspace(1, TUNING.most_stiffening, passes):
                if not deadline.has_passed():
                    self._balance(extra_tries, stiffening=stiffening)
            self._enforce(extra_tries, toll_share=1)
            for toll_share in TUNING.falling_toll_shares:
                if not deadline.has_passed():
                    self._enforce(extra_tries, toll_share=toll_share)
        self._enforce(TUNING.last_pass_effort * extra_tries, toll_share=0)
        follows = self.demand.follows
        return TeamPlan(self.price, self.team, follows, self.team.count(follows))

    def _base_stiffness(self) -> Floats:
        """Return the stiffness at which a toll rises by a follow's whole worth from the limit to twice the limit."""
        weights = self.demand.weights
        single_gains = self.team.single_gains[: len(weights)]
        is_affordable = single_gains <= self.demand.affordable_gains[:, None]
        follow_worth = np.where(is_affordable, single_gains, 0).max(axis=0, initial=0)
        least_span = 2 * weights.mean() if len(weights) else 1
        stiffness: Floats = self._is_limited * follow_worth / np.maximum(self._follow_limits, least_span)
        return stiffness

    def _balance(self, extra_tries: int, *, stiffening: float = 1, is_first_pass: bool = False) -> None:
        """Run a pass that may overbook. Then raise the tolls of overbooked members, and lower those of idle members."""
        supply = TeamSupply(self._follow_limits, self._loads, self.tolls, stiffness=self._stiffness * stiffening)
        self._run_pass(supply, TeamRules(is_first_pass, enforce_limits=False, extra_tries=extra_tries))
        overload = self._loads - self._follow_limits
        self.tolls = np.maximum(0, self.tolls + self._stiffness * overload)

    def _enforce(self, extra_tries: int, *, toll_share: float) -> None:
        """Run a pass after which every term is kept. A follow must be worth this share of its toll."""
        tolls = self.tolls * toll_share
        supply = TeamSupply(self._follow_limits, self._loads, tolls, stiffness=np.zeros_like(tolls))
        self._run_pass(supply, TeamRules(is_first_pass=False, enforce_limits=True, extra_tries=extra_tries))

    def _run_pass(self, supply: TeamSupply, rules: TeamRules) -> None:
        space = SubsetSpace.of(self.team.part_counter(), len(self.team.rows))
        self._work.spend(choose_follows(self.team.arrays, supply, self.demand, rules, space))
