"""Looks for a good team on one gain table, by adding and swapping suppliers and by moving the price."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from svneo.model.arrays import Floats, Indices
from svneo.pricing.common.kernels import sum_rows
from svneo.pricing.terms.core.cutoff import best_totals
from svneo.pricing.terms.core.gain_table import GainTable
from svneo.pricing.terms.core.team_gains import Team
from svneo.pricing.terms.core.term_arrays import TermArrays
from svneo.pricing.terms.core.work_budget import WorkBudget
from svneo.pricing.terms.team.assignment import Assignment
from svneo.pricing.terms.team.nearby_prices import nearby_prices
from svneo.pricing.terms.team.newcomer_kernels import NewcomerTable, ServedRequesters, newcomer_gains
from svneo.pricing.terms.team.tuning import TUNING


@dataclass(frozen=True, eq=False)
class TeamTrial:
    """A team whose tolls have been balanced at one price."""

    assignment: Assignment
    takings: float
    """An estimate of the takings of the team's best plan."""

    @property
    def price(self) -> Fraction:
        return self.assignment.price

    @property
    def tolls(self) -> Floats:
        return self.assignment.tolls

    @property
    def rows(self) -> Indices:
        return self.assignment.team.rows

    @property
    def suppliers(self) -> Indices:
        return self.assignment.team.table.suppliers[self.rows]


class Newcomers(NamedTuple):
    """Rows of the gain table that are not in a team, the most promising first."""

    rows: Indices
    tolls: Floats
    """About the toll that each newcomer would have in the team."""


class TeamSearch:
    def __init__(self, terms: TermArrays, table: GainTable, work: WorkBudget) -> None:
        self._terms = terms
        self._table = table
        self._work = work
        self._budget = terms.ladder.parameters.most_hires
        self._given_rows = table.rows_of(terms.ladder.hired)
        self._all_rows = np.arange(len(table.suppliers), dtype=np.int32)
        self._reach_sizes = sum_rows(table.reach.offsets, table.reach.members, self._all_rows, table.sizes)
        self._unshared: dict[int, Floats] = {}

    def start(self, price: Fraction, suppliers: Indices) -> TeamTrial:
        """Start from the given hires and from the willing `suppliers`, and hire the best newcomers up to the budget."""
        willing = suppliers[self._terms.willing(price)[suppliers]]
        rows = np.union1d(self._given_rows, self._table.rows_of(willing)).astype(np.int32)
        trial = self._try(price, rows, tolls=None, passes=TUNING.passes_without_tolls)
        while len(trial.rows) < self._budget:
            newcomers = self._newcomers(trial)
            if not len(newcomers.rows):
                break
            hires = self._hires_at_once(len(trial.rows))
            rows = np.r_[trial.rows, newcomers.rows[:hires]]
            tolls = np.r_[trial.tolls, newcomers.tolls[:hires]]
            trial = self._try(price, rows, tolls, TUNING.passes)
        self._work.reach(trial.takings)
        return trial

    def swap(self, best: TeamTrial, tries: int) -> TeamTrial:
        """Go round the team and try newcomers in place of each member, until a whole round changes nothing."""
        member = 0
        unchanged_members = 0
        while unchanged_members < len(best.rows) and not self._work.is_over:
            member = (member + 1) % len(best.rows)
            swapped = self._swap_member(best, member, tries)
            unchanged_members = unchanged_members + 1 if swapped is best else 0
            best = swapped
        return best

    def move_price(self, best: TeamTrial, low: Fraction, high: Fraction) -> TeamTrial:
        """Try nearby prices from `low` to `high`, in ever smaller steps. A member who becomes unwilling is replaced."""
        tried = {best.price}
        for step in TUNING.refining_price_steps:
            while not self._work.is_over:
                nearby = nearby_prices(self._terms, best.price, best.suppliers, step)
                prices = [price for price in nearby if low <= price <= high and price not in tried]
                tried.update(prices)
                centre = best
                for price in prices:
                    best = better_trial(best, self.start(price, centre.suppliers))
                if best is centre:
                    break
        return best

    def _try(self, price: Fraction, rows: Indices, tolls: Floats | None, passes: int) -> TeamTrial:
        columns = self._table.taking_part(self._terms.participants(price))
        team = Team(self._table, rows, columns)
        self._work.spend(team.steps)
        assignment = Assignment(self._terms, team, price, tolls, self._work)
        return TeamTrial(assignment, takings=assignment.estimate(passes, TUNING.extra_tries))

    def _hires_at_once(self, team_size: int) -> int:
        vacancies = self._budget - team_size
        if self._work.deadline.has_passed():
            return vacancies
        return min(vacancies, 1 + team_size // TUNING.members_per_extra_hire)

    def _swap_member(self, best: TeamTrial, member: int, tries: int) -> TeamTrial:
        """Return the best trial with a newcomer in the member's place, or `best` if no newcomer does better."""
        leaver = best.rows[member]
        if leaver in self._given_rows:
            return best
        other_rows = np.delete(best.rows, member)
        other_tolls = np.delete(best.tolls, member)
        without_leaver = self._try(best.price, other_rows, other_tolls, TUNING.passes_without_leaver)
        for row, toll in self._stand_ins(without_leaver, leaver, best.tolls[member], tries):
            rows = np.insert(other_rows, member, row)
            tolls = np.insert(other_tolls, member, toll)
            trial = self._try(best.price, rows, tolls, TUNING.passes)
            if trial.takings > best.takings * TUNING.least_swap_ratio:
                best = trial
                self._work.reach(best.takings)
        return best

    def _stand_ins(
        self, without_leaver: TeamTrial, leaver: int, leaver_toll: float, tries: int
    ) -> list[tuple[int, float]]:
        """Return the row and the toll of each newcomer to try in the leaver's place.

        These are the best newcomers, and under caps also the best with a slightly larger or smaller reach.
        """
        newcomers = self._newcomers(without_leaver)
        is_other = newcomers.rows != leaver
        rows = newcomers.rows[is_other]
        tolls = newcomers.tolls[is_other]
        stand_ins = list(zip(rows[:tries].tolist(), tolls[:tries].tolist(), strict=True))
        if self._terms.has_caps:
            runners_up = rows[tries:]
            ratios = self._reach_sizes[runners_up] / max(1, self._reach_sizes[leaver])
            least_ratio, most_ratio = TUNING.stand_in_size_ratios
            larger = np.flatnonzero((ratios > 1) & (ratios < most_ratio))
            smaller = np.flatnonzero((ratios < 1) & (ratios > least_ratio))
            tries_each = (tries + 1) // 2
            for at in [*larger[:tries_each], *smaller[:tries_each]]:
                stand_ins.append((runners_up[at], leaver_toll * ratios[at]))
        return stand_ins

    def _newcomers(self, trial: TeamTrial) -> Newcomers:
        """Rank the willing rows outside the team by what they would add, and leave out rows that would add nothing."""
        table = self._table
        is_newcomer = self._terms.willing(trial.price)[table.suppliers]
        is_newcomer[trial.rows] = False
        rows = self._all_rows[is_newcomer]

        columns = len(trial.assignment.demand.weights)
        stride = 1 + columns // TUNING.ranking_sample
        sampled = slice(0, columns, stride)
        estimates = self._estimate_gains(trial, rows, sampled)
        follow_limits = self._terms.follow_limits[table.suppliers[rows]].astype(np.float64)
        # A newcomer would follow the requesters who gain most, and the last of them sets the toll.
        worth, tolls = best_totals(estimates, table.weights[sampled] * stride, follow_limits)
        ranking = np.argsort(-worth, kind="stable")[: np.count_nonzero(worth)]
        return Newcomers(rows[ranking], tolls[ranking])

    def _estimate_gains(self, trial: TeamTrial, rows: Indices, sampled: slice) -> Floats:
        """Estimate the surplus that each of the rows would add for each of the sampled columns."""
        unshared = np.empty((len(rows), len(trial.rows)))
        for member, member_row in enumerate(trial.rows):
            unshared[:, member] = self._unshared_with(member_row)[rows]
        # The copies are contiguous whatever the stride, so the kernel is compiled only once.
        single_gains = self._table.gains[:, sampled].copy()
        table = NewcomerTable(single_gains, members=trial.rows, newcomers=rows, unshared=unshared)
        demand = trial.assignment.demand
        requesters = ServedRequesters(
            follows=demand.follows[sampled].copy(),
            gains=demand.gains[sampled].copy(),
            affordable_gains=demand.affordable_gains[sampled].copy(),
            follower_limits=demand.follower_limits[sampled].copy(),
        )
        self._work.spend(len(rows) * (10 * len(requesters.gains) + 4 * int(requesters.follows.sum())))
        return newcomer_gains(table, requesters, trial.tolls)

    def _unshared_with(self, member_row: int) -> Floats:
        """Return, for each row, the share of its reach that the member does not reach."""
        if member_row not in self._unshared:
            table = self._table
            member_groups = table.reach[member_row]
            reached_sizes = np.zeros_like(table.sizes)
            reached_sizes[member_groups] = table.sizes[member_groups]
            shared = sum_rows(table.reach.offsets, table.reach.members, self._all_rows, reached_sizes)
            self._unshared[member_row] = 1 - shared / np.maximum(self._reach_sizes, 1)
        return self._unshared[member_row]


def better_trial(first: TeamTrial, second: TeamTrial) -> TeamTrial:
    """Return the trial with the higher takings, or `first` in a tie."""
    return second if second.takings > first.takings else first
