"""Finds a good plan in three rounds, each on more requesters and fewer choices than the round before.

1. *Survey*: build a team at each promising price, on a small sample of the requesters.
2. *Refine*: for the best few prices, swap members and move the price, on a large sample.
3. *Carry out*: assign the best team's follows for all the requesters.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from svneo.model.arrays import Indices
from svneo.model.naming import subject
from svneo.model.progress import IMPROVING, TRYING, Progress, start_task
from svneo.pricing.common.audience import Audience
from svneo.pricing.common.deadline import Deadline
from svneo.pricing.terms.core.gain_table import GainTable
from svneo.pricing.terms.core.sampling import sample
from svneo.pricing.terms.core.shortlist import Scout
from svneo.pricing.terms.core.team_gains import Team, TeamPlan
from svneo.pricing.terms.core.term_arrays import TermArrays
from svneo.pricing.terms.core.work_budget import WorkBudget
from svneo.pricing.terms.team.final_round import FinalRound
from svneo.pricing.terms.team.local_search import TeamSearch, TeamTrial, better_trial
from svneo.pricing.terms.team.tuning import TUNING
from svneo.runtime.compilation import working_time
from svneo.runtime.memory_limits import require_memory

_BYTES_PER_OVERLAP = 24
_BYTES_PER_PAIR = 12
"""The memory for each pair of a supplier and a requester."""


class PricedTeam(NamedTuple):
    """What a round passes on to the next round."""

    takings: float
    """An estimate of the takings of the team's best plan."""
    price: Fraction
    suppliers: Indices

    @classmethod
    def of(cls, trial: TeamTrial) -> "PricedTeam":
        return cls(trial.takings, trial.price, trial.suppliers)

    def distance(self, price: Fraction) -> Fraction:
        """Return the ratio of the higher of the two prices to the lower."""
        return max(self.price / price, price / self.price)


class TeamPlanner:
    """Chooses a team, its price and its follows."""

    def __init__(self, audience: Audience, terms: TermArrays, deadline: Deadline, progress: Progress) -> None:
        self.terms = terms
        self.scout = Scout(audience, terms)
        self._audience = audience
        self._progress = progress
        # A round that is cut short must leave time for the later rounds, and for the bound.
        self._survey_deadline = deadline.part(TUNING.survey_time_share)
        self._refining_deadline = deadline.part(TUNING.refining_time_share)
        self._final_deadline = deadline.part(TUNING.final_time_share)
        fixed_price = terms.ladder.parameters.price
        self._fixed_price = None if fixed_price is None else Fraction(fixed_price)
        self._overlaps_per_requester = 1.0
        """The most that any gain table of the survey held, which tells how large a sample fits in memory."""

    def plan(self, seed: Indices) -> TeamPlan | None:
        """Return the best plan found, or None if nothing is sold. `seed` is the team that is best without terms."""
        started = working_time()
        surveyed = self._survey(seed)
        seconds_per_price = (working_time() - started) / max(1, len(surveyed))

        finalists = _finalists(surveyed)
        advance = start_task(self._progress, IMPROVING, len(finalists))
        refined = []
        for finalist in finalists:
            # Refining a price takes longer than surveying a price.
            if not self._refining_deadline.is_within(seconds_per_price):
                refined.append(self._refine(finalist))
            advance(1)
        return self._carry_out_best(refined or finalists)

    def whole_table(self, suppliers: Indices, participants: int) -> GainTable:
        """Return the gain table of the suppliers and the first `participants` requesters, if it fits in memory."""
        _, requesters_seen = self._audience.visibility_and_overlaps(participants)
        reached = self._audience.reach.take(suppliers).members
        subsets = 2 ** min(len(suppliers), 40)  # A higher power would exceed any reach too.
        most_groups = min(len(reached), subsets)
        most_overlaps = min(int(requesters_seen[reached].sum()), most_groups * participants)
        require_memory(
            _BYTES_PER_OVERLAP * most_overlaps + _BYTES_PER_PAIR * len(suppliers) * participants,
            f"Planning the follows of {len(suppliers):,} suppliers",
            f"Lower {subject('tau')} or {subject('budget')}.",
        )
        advance = start_task(self._progress, "Counting gains", participants)
        requesters = np.arange(participants, dtype=np.int32)
        return GainTable.of(self._audience, self.terms, suppliers, requesters, advance=advance)

    def _survey(self, seed: Indices) -> list[PricedTeam]:
        """Build a team at each price that might win, from the most promising price down."""
        prices = [self._fixed_price] if self._fixed_price else self.scout.prices()
        promises = {price: self.scout.promise(price) for price in prices}
        advance = start_task(self._progress, TRYING, len(prices))
        surveyed: list[PricedTeam] = []
        for price in sorted(prices, key=lambda price: -promises[price]):
            known_team = seed
            if surveyed:
                cannot_win = promises[price] <= max(team.takings for team in surveyed)
                if cannot_win or self._survey_deadline.has_passed():
                    break
                nearest = min(surveyed, key=lambda team: team.distance(price))
                if nearest.distance(price) < TUNING.least_survey_ratio:
                    continue
                known_team = nearest.suppliers
            surveyed.append(self._survey_price(price, known_team))
            advance(1)
        return surveyed

    def _survey_price(self, price: Fraction, known_team: Indices) -> PricedTeam:
        """Build one team from the known team and another from nobody, and improve the better team by swaps."""
        table = self._sampled_table([price], known_team, TUNING.small_sample)
        overlaps_per_requester = len(table.seen.members) / len(table.requesters)
        self._overlaps_per_requester = max(self._overlaps_per_requester, overlaps_per_requester)
        search = TeamSearch(self.terms, table, WorkBudget(TUNING.survey_patience, self._survey_deadline))
        from_known_team = search.start(price, known_team)
        from_nobody = search.start(price, np.empty(0, np.int32))
        best = search.swap(better_trial(from_known_team, from_nobody), TUNING.survey_tries)
        return PricedTeam.of(best)

    def _refine(self, finalist: PricedTeam) -> PricedTeam:
        """Move the price and swap members in turn, for as long as that raises the takings."""
        prices = self._price_window(finalist.price)
        low = min(prices[0], finalist.price)
        high = max(prices[-1], finalist.price)
        table = self._sampled_table(prices, finalist.suppliers, self._large_sample_size())
        work = WorkBudget(TUNING.refining_patience, self._refining_deadline)
        search = TeamSearch(self.terms, table, work)
        tries_per_member = TUNING.refining_tries // self._audience.budget
        tries_per_member = max(1, min(TUNING.most_tries_per_member, tries_per_member))

        best = search.start(finalist.price, finalist.suppliers)
        takings_before = 0.0
        while best.takings > takings_before * TUNING.least_refining_ratio and not work.is_over:
            takings_before = best.takings
            best = search.move_price(best, low, high)
            best = search.swap(best, tries_per_member)
        return PricedTeam.of(best)

    def _price_window(self, price: Fraction) -> list[Fraction]:
        """Return the lowest, the middle and the highest price of a refinement, or only the fixed price."""
        if self._fixed_price:
            return [price]
        ratio = TUNING.price_window
        return [self.terms.near(price / ratio), self.terms.near(price), self.terms.near(price * ratio)]

    def _large_sample_size(self) -> int:
        most_that_fit = int(TUNING.most_overlaps / 2 / self._overlaps_per_requester)
        return max(TUNING.small_sample, min(TUNING.large_sample, most_that_fit))

    def _sampled_table(self, prices: list[Fraction], known_team: Indices, sample_size: int) -> GainTable:
        """Return a gain table of the known team and the shortlists of the ascending prices, on a sample."""
        length = TUNING.shortlist_base + TUNING.shortlist_per_hire * self._audience.budget
        shortlists = [self.scout.suppliers(price, length) for price in prices]
        suppliers = np.concatenate([known_team, *shortlists])
        affordable_gains = self.scout.affordable_gains(prices[0])
        requesters, weights = sample(affordable_gains, self.scout.most_gain(prices[-1]), sample_size)
        return GainTable.of(self._audience, self.terms, suppliers, requesters, weights)

    def _carry_out_best(self, teams: list[PricedTeam]) -> TeamPlan | None:
        """Carry out the team with the best estimate, and each further team whose estimate beats the plans so far."""
        plans: list[TeamPlan] = []
        for team in _best_first(teams):
            if plans:
                cannot_win = team.takings <= max(plan.takings for plan in plans)
                if cannot_win or self._final_deadline.has_passed():
                    continue
            plan = self._carry_out(team.price, team.suppliers)
            if plan.takings:
                plans.append(plan)
        return max(plans, key=lambda plan: (plan.takings, plan.price), default=None)

    def _carry_out(self, price: Fraction, suppliers: Indices) -> TeamPlan:
        lowest_price = price
        if not self._fixed_price:
            lowest_price = max(price / TUNING.final_price_window, self.terms.threshold(suppliers))
        table = self.whole_table(suppliers, self.terms.participants(lowest_price))
        team = Team(table, table.rows_of(suppliers), len(table.requesters))
        return FinalRound(self.terms, team, self._final_deadline).best_plan(price, lowest_price)


def _finalists(surveyed: list[PricedTeam]) -> list[PricedTeam]:
    """Return the best few teams, each at a price that refining a better team would hardly reach."""
    ranked = _best_first(surveyed)
    finalists: list[PricedTeam] = []
    for team in ranked:
        is_close_to_best = team.takings >= TUNING.least_finalist_share * ranked[0].takings
        distances = (finalist.distance(team.price) for finalist in finalists)
        if is_close_to_best and all(distance > TUNING.least_finalist_ratio for distance in distances):
            finalists.append(team)
    return finalists[: TUNING.finalists] or ranked[:1]


def _best_first(teams: list[PricedTeam]) -> list[PricedTeam]:
    return sorted(teams, key=lambda team: -team.takings)
