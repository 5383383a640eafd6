"""Finds a good plan in three rounds, each on more requesters and fewer choices than the one before."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from svneo.model.arrays import Floats, Indices
from svneo.model.naming import subject
from svneo.model.progress import IMPROVING, TRYING, Progress, start_task
from svneo.pricing.common.audience import Audience
from svneo.pricing.common.deadline import Deadline
from svneo.pricing.terms.gain_table import GainTable
from svneo.pricing.terms.sampling import sample
from svneo.pricing.terms.shortlist import Scout
from svneo.pricing.terms.team.assignment import Assignment
from svneo.pricing.terms.team.hiring import PASSES, PATIENCE, TeamSearch, Trial, nearby
from svneo.pricing.terms.team_gains import Plan, Team
from svneo.pricing.terms.term_arrays import TermArrays
from svneo.pricing.terms.work_budget import WorkBudget
from svneo.runtime.compilation import working_time
from svneo.runtime.memory_limits import require_memory

MOST_OVERLAPS = 30_000_000
"""What a gain table may hold where there is a choice: 240 MB."""

_SMALL_SAMPLE, _LARGE_SAMPLE = 192, 1536
_FINALISTS = 3
_CLOSE = 0.96
_WINDOW = Fraction(6, 5)


class Candidate(NamedTuple):
    takings: float
    """An estimate."""
    price: Fraction
    suppliers: Indices

    @classmethod
    def of(cls, trial: Trial) -> "Candidate":
        return cls(trial.takings, trial.price, trial.suppliers)

    def distance(self, price: Fraction) -> Fraction:
        return max(self.price / price, price / self.price)


class Planner:
    def __init__(self, audience: Audience, terms: TermArrays, deadline: Deadline, progress: Progress) -> None:
        self._audience, self.terms, self._progress = audience, terms, progress
        # A round that is cut short must leave time for the later rounds, and for the bound.
        self._surveying, self._refining, self._deadline = map(deadline.part, (0.5, 0.65, 0.85))
        self.scout, self._shortlisted = Scout(audience, terms), 72 + 5 * audience.budget
        fixed = terms.ladder.parameters.price
        self._fixed = None if fixed is None else Fraction(fixed)
        self._overlaps_each = 1.0

    def plan(self, seed: Indices) -> Plan | None:
        """`seed` is the team that is best without terms."""
        started = working_time()
        surveyed, plans = self._survey(seed), list[Plan]()
        least = (working_time() - started) / max(1, len(surveyed))  # A refinement takes longer than one survey.
        finalists = _apart(surveyed)
        advance = start_task(self._progress, IMPROVING, len(finalists))
        refined: list[Candidate] = []
        for _, price, suppliers in finalists:
            if not self._refining.is_within(least):
                refined.append(self._refine(price, suppliers))
            advance(1)
        for takings, price, suppliers in sorted(refined or finalists, key=lambda each: -each.takings):
            if not plans or (takings > max(plan.takings for plan in plans) and not self._deadline.has_passed()):
                plans += self.carry_out(price, suppliers)
        return max(plans, key=lambda plan: (plan.takings, plan.price), default=None)

    def carry_out(self, price: Fraction, suppliers: Indices) -> list[Plan]:
        """The third round: one team and all the requesters, at prices close by. Empty if nothing is sold."""
        terms, work = self.terms, WorkBudget(1.5e9, self._deadline)
        low = price if self._fixed else max(price / Fraction(21, 20), terms.threshold(suppliers))
        table = self.whole_table(suppliers, terms.participants(low))
        team = Team(table, table.rows_of(suppliers), len(table.requesters))

        def assign(price: Fraction, tolls: Floats | None, care: int) -> tuple[Plan, Floats]:
            assignment = Assignment(terms, team, price, tolls, work)
            assignment.estimate(care * PASSES, care * PATIENCE)
            tolls = assignment.tolls
            return self.priced(assignment.finish(care * PASSES, care * PATIENCE)), tolls

        best, tolls = assign(price, None, 1)
        tried = {price}
        for step in () if self._fixed else (0.02, 0.01, 0.005, 0.002, 0.001):
            while not work.is_over:
                work.reach(float(best.takings))
                prices = [
                    each for each in nearby(terms, best.price, suppliers, step) if each >= low and each not in tried
                ]
                tried.update(prices)
                rivals = [assign(each, tolls, 1)[0] for each in prices if not work.is_over]
                if (rival := max(rivals, key=lambda plan: plan.takings, default=best)).takings <= best.takings:
                    break
                best = rival
        if not self._deadline.has_passed():
            best = max(best, assign(best.price, tolls, 2)[0], key=lambda plan: plan.takings)
        return [best] if best.takings else []

    def priced(self, plan: Plan) -> Plan:
        """At the highest price that its follows allow."""
        if self._fixed or not plan.takings:
            return plan
        posted = self.terms.posted_price(plan.suppliers, plan.requesters, plan.gains)
        return Plan(max(plan.price, posted or plan.price), plan.team, plan.follows, plan.gains)

    def whole_table(self, suppliers: Indices, participants: int) -> GainTable:
        _, seen = self._audience.visibility_and_overlaps(participants)
        reach = self._audience.reach.take(suppliers).members
        groups = min(len(reach), 2 ** min(len(suppliers), 40))
        require_memory(
            24 * min(int(seen[reach].sum()), groups * participants) + 12 * len(suppliers) * participants,
            f"Planning the follows of {len(suppliers):,} suppliers",
            f"Lower {subject('tau')} or {subject('budget')}.",
        )
        advance = start_task(self._progress, "Counting gains", participants)
        return GainTable.of(
            self._audience, self.terms, suppliers, np.arange(participants, dtype=np.int32), None, advance
        )

    def _survey(self, seed: Indices) -> list[Candidate]:
        """The first round: a team at each price that might win, on a small sample of its requesters."""
        prices = [self._fixed] if self._fixed else self.scout.prices()
        promises = {price: self.scout.promise(price) for price in prices}
        found: list[Candidate] = []
        advance = start_task(self._progress, TRYING, len(prices))
        for price in sorted(prices, key=lambda price: -promises[price]):
            if found and (promises[price] <= max(each.takings for each in found) or self._surveying.has_passed()):
                break
            nearest = min(found, key=lambda each: each.distance(price), default=None)
            if nearest and nearest.distance(price) < 1.03:
                continue
            known = seed if nearest is None else nearest.suppliers
            table = self._sampled_table([price], known, _SMALL_SAMPLE)
            self._overlaps_each = max(self._overlaps_each, len(table.seen.members) / len(table.requesters))
            search = TeamSearch(self.terms, table, WorkBudget(3e7, self._surveying))
            starts = [search.start(price, each) for each in (known, known[:0])]
            trial = search.swap(max(starts, key=lambda trial: trial.takings), tries=1)
            found.append(Candidate.of(trial))
            advance(1)
        return found

    def _refine(self, price: Fraction, suppliers: Indices) -> Candidate:
        """The second round: swaps and nearby prices, on a large sample."""
        prices = (
            [price] if self._fixed else [self.terms.near(each) for each in (price / _WINDOW, price, price * _WINDOW)]
        )
        size = max(_SMALL_SAMPLE, min(_LARGE_SAMPLE, int(MOST_OVERLAPS / 2 / self._overlaps_each)))
        work = WorkBudget(8e8, self._refining)
        search = TeamSearch(self.terms, self._sampled_table(prices, suppliers, size), work)
        best, before = search.start(price, suppliers), 0.0
        while best.takings > before * 1.0002 and not work.is_over:
            before = best.takings
            best = search.move_price(best, min(prices[0], price), max(prices[-1], price))
            best = search.swap(best, tries=max(1, min(8, 32 // self._audience.budget)))
        return Candidate.of(best)

    def _sampled_table(self, prices: list[Fraction], known: Indices, size: int) -> GainTable:
        suppliers = np.concatenate([known, *(self.scout.suppliers(price, self._shortlisted) for price in prices)])
        requesters, weights = sample(self.scout.rooms(prices[0]), self.scout.most_gain(prices[-1]), size)
        return GainTable.of(self._audience, self.terms, suppliers, requesters, weights)


def _apart(surveyed: list[Candidate]) -> list[Candidate]:
    """The best few prices, each too far from a better one to be reached from there."""
    ranked, chosen = sorted(surveyed, key=lambda each: -each.takings), list[Candidate]()
    for each in ranked:
        if each.takings >= _CLOSE * ranked[0].takings and all(other.distance(each.price) > 1.1 for other in chosen):
            chosen.append(each)
    return chosen[:_FINALISTS] or ranked[:1]
