"""Looks for a good team on one gain table, by adding and swapping suppliers and moving the price."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from svneo.model.arrays import Floats, Indices
from svneo.pricing.common.kernels import sum_rows
from svneo.pricing.terms.cutoff import best_totals
from svneo.pricing.terms.gain_table import GainTable
from svneo.pricing.terms.team import kernels
from svneo.pricing.terms.team.assignment import Assignment
from svneo.pricing.terms.team_gains import Team
from svneo.pricing.terms.term_arrays import TermArrays
from svneo.pricing.terms.work_budget import WorkBudget

PASSES = 4
PATIENCE = 12
_BETTER = 1 + 1e-5
_MOST_RANKED = 512


@dataclass(frozen=True, eq=False)
class Trial:
    assignment: Assignment
    takings: float
    """An estimate."""

    @property
    def price(self) -> Fraction:
        return self.assignment.price

    @property
    def rows(self) -> Indices:
        return self.assignment.team.rows

    @property
    def suppliers(self) -> Indices:
        return self.assignment.team.table.suppliers[self.rows]


class TeamSearch:
    def __init__(self, terms: TermArrays, table: GainTable, work: WorkBudget) -> None:
        self._terms, self._table, self._work = terms, table, work
        self._budget, self._given = terms.ladder.parameters.most_hires, table.rows_of(terms.ladder.hired)
        self._everyone = np.arange(len(table.suppliers), dtype=np.int32)
        self._reach_sizes = sum_rows(table.reach.offsets, table.reach.members, self._everyone, table.sizes)
        self._apart: dict[int, Floats] = {}

    def start(self, price: Fraction, suppliers: Indices) -> Trial:
        """From those of the suppliers who are willing, hire one after another up to the budget."""
        rows = self._table.rows_of(suppliers[self._terms.willing(price)[suppliers]])
        trial = self._try(price, np.union1d(self._given, rows).astype(np.int32), None, 2 * PASSES)
        while (vacant := self._budget - len(trial.rows)) and len((newcomers := self._newcomers(trial))[0]):
            at_once = vacant if self._work.deadline.has_passed() else min(vacant, 1 + len(trial.rows) // 16)
            rows, tolls = newcomers[0][:at_once], newcomers[1][:at_once]
            trial = self._try(price, np.r_[trial.rows, rows], np.r_[trial.assignment.tolls, tolls])
        self._work.reach(trial.takings)
        return trial

    def swap(self, best: Trial, tries: int) -> Trial:
        """Go round the team, letting each member go and trying others in its place, until a round changes nothing."""
        at = unchanged = 0
        while unchanged < len(best.rows) and not self._work.is_over:
            at, unchanged = (at + 1) % len(best.rows), unchanged + 1
            if (leaver := best.rows[at]) in self._given:
                continue
            stays = best.rows != leaver
            rest = self._try(best.price, best.rows[stays], best.assignment.tolls[stays], PASSES // 2)
            tolls = best.assignment.tolls
            for row, toll in self._stand_ins(rest, leaver, tolls[at], tries):
                trial = self._try(best.price, np.insert(rest.rows, at, row), np.insert(tolls[stays], at, toll))
                if trial.takings > best.takings * _BETTER:
                    best, unchanged = trial, 0
                    self._work.reach(best.takings)
        return best

    def move_price(self, best: Trial, low: Fraction, high: Fraction) -> Trial:
        """Try nearby prices in ever smaller steps. A supplier who is unwilling at a lower one is replaced."""
        tried = {best.price}
        for step in (0.08, 0.04, 0.02, 0.01):
            while not self._work.is_over:
                before = best
                for price in nearby(self._terms, best.price, best.suppliers, step):
                    if low <= price <= high and price not in tried:
                        tried.add(price)
                        best = max(best, self.start(price, before.suppliers), key=lambda trial: trial.takings)
                if best is before:
                    break
        return best

    def _try(self, price: Fraction, rows: Indices, tolls: Floats | None, passes: int = PASSES) -> Trial:
        team = Team(self._table, rows, self._table.taking_part(self._terms.participants(price)))
        self._work.spend(team.steps)
        assignment = Assignment(self._terms, team, price, tolls, self._work)
        return Trial(assignment, assignment.estimate(passes, PATIENCE))

    def _stand_ins(self, rest: Trial, leaver: int, toll: float, tries: int) -> Iterator[tuple[int, float]]:
        """The best newcomers, and under caps also the best that are a little larger and a little smaller."""
        rows, tolls = self._newcomers(rest)
        rows, tolls = rows[rows != leaver], tolls[rows != leaver]
        yield from zip(rows[:tries].tolist(), tolls[:tries].tolist(), strict=True)
        if self._terms.has_caps:
            ratios = self._reach_sizes[rows[tries:]] / max(1, self._reach_sizes[leaver])
            for fitting in ((ratios > 1) & (ratios < 1.4), (ratios < 1) & (ratios > 0.7)):
                for at in np.flatnonzero(fitting)[: (tries + 1) // 2]:
                    yield rows[tries + at], toll * ratios[at]

    def _newcomers(self, trial: Trial) -> tuple[Indices, Floats]:
        """The willing rows that would add something, the most first, and the toll that each would come to."""
        table, state = self._table, trial.assignment
        is_free = self._terms.willing(trial.price)[table.suppliers]
        is_free[trial.rows] = False
        rows, count = self._everyone[is_free], len(state.rooms)
        some = slice(0, count, 1 + count // _MOST_RANKED)
        apart = np.array([self._apart_from(row)[rows] for row in trial.rows]).reshape(len(trial.rows), len(rows)).T
        follows, had, rooms = state.follows[some].copy(), state.gains[some].copy(), state.rooms[some].copy()
        singles = table.gains[:, some].copy()
        rules = rooms, state.slots[some].copy(), state.tolls
        found = kernels.newcomer_gains(singles, rows, trial.rows, apart.copy(), follows, had, *rules)
        self._work.spend(len(rows) * (10 * len(had) + 4 * int(follows.sum())))
        limits = self._terms.follow_limits[table.suppliers[rows]].astype(np.float64)
        worth, tolls = best_totals(found, table.weights[some] * some.step, limits)
        order = np.argsort(-worth, kind="stable")[: np.count_nonzero(worth)]
        return rows[order], tolls[order]

    def _apart_from(self, row: int) -> Floats:
        """For each row, the share of its reach that this one lacks."""
        if row not in self._apart:
            table, sizes = self._table, np.zeros_like(self._table.sizes)
            sizes[table.reach[row]] = table.sizes[table.reach[row]]
            common = sum_rows(table.reach.offsets, table.reach.members, self._everyone, sizes)
            self._apart[row] = 1 - common / np.maximum(self._reach_sizes, 1)
        return self._apart[row]


def nearby(terms: TermArrays, price: Fraction, suppliers: Indices, step: float) -> list[Fraction]:
    """A step up and a step down, the bids beside those, and the least price that keeps the team if that is as near."""
    wanted = [terms.near(float(price) * (1 + step)), terms.near(float(price) / (1 + step))]
    if terms.count < 1 / step**2 or not terms.has_caps:  # Then one requester more or less matters.
        ranks = [terms.participants(each) - 1 for each in wanted] + [terms.participants(price)]
        wanted += [terms.bid(rank) for rank in ranks if rank < terms.count]
    least = terms.near(terms.threshold(suppliers))
    return list(dict.fromkeys([*wanted, least] if least >= wanted[1] else wanted))
