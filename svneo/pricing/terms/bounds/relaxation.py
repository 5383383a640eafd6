"""The Lagrangian bound on the takings over one range of prices. docs/model.md derives it.

Any multipliers in [0, 1] give a true bound, so the steps that look for good ones need not be exact.
"""

from dataclasses import dataclass

import numpy as np

from svneo.model.arrays import Counts, Floats, Indices
from svneo.pricing.terms.bounds import relaxation_kernels as bound_kernels
from svneo.pricing.terms.gain_table import GainTable, arrays
from svneo.pricing.terms.price_range import PriceRange
from svneo.pricing.terms.term_arrays import TermArrays
from svneo.pricing.terms.work_budget import WorkBudget
from svneo.runtime.threads import all_threads, even_slices, on_threads

_STEPS = 12
_BEYOND = 0.99
"""Steps that head for the aim itself would only creep up on it."""
_NOTHING = np.empty(0)
_WORTH_THREADS = 200_000
ROUNDING = 1e-9
"""Far more than the relative error of adding up these floats."""


@dataclass(frozen=True, eq=False)
class Facts:
    """What is the same at every price."""

    terms: TermArrays
    table: GainTable
    """Of all requesters, and the suppliers who matter most."""
    reaches: Counts
    """For every supplier, the size of its reach."""
    most_seen: Counts
    """For every requester, the size of its neighbourhood."""
    work: WorkBudget


@dataclass(frozen=True, eq=False)
class Multipliers:
    charged: Floats
    """For each requester, the share of its bill that is counted by its gain. The rest is counted by its cap."""
    passed: Floats
    """For each group of viewers, the share of its worth that is counted by the suppliers who reach it."""
    core: Indices
    """The suppliers who have led, on whom the steps are taken."""
    pace: float = 1.0

    @classmethod
    def first(cls, facts: Facts) -> "Multipliers":
        charged = np.where(np.isinf(facts.terms.caps), 1.0, 0.5)
        return cls(charged, np.ones(len(facts.table.sizes)), facts.terms.ladder.hired)


class Relaxation:
    def __init__(self, facts: Facts, prices: PriceRange) -> None:
        terms, table, count = facts.terms, facts.table, prices.count
        self._facts, self._count, self._given = facts, count, terms.ladder.hired
        self._rooms, self._prices = prices.rooms(), prices.prices()
        self._is_capped = np.isfinite(terms.caps[:count])
        self._caps = np.where(self._is_capped, np.minimum(terms.caps[:count], self._prices * self._rooms), 0)
        self._is_free = terms.willing(prices.high)
        self._is_free[self._given] = False
        self._vacant = terms.ladder.parameters.most_hires - len(self._given)
        self._row_of = np.full(len(terms.follow_limits), -1, np.int32)
        self._row_of[table.suppliers] = np.arange(len(table.suppliers))
        facts.work.spend(20 * count + 5 * len(terms.follow_limits))

    def bound(self, multipliers: Multipliers) -> tuple[float, Multipliers]:
        """A true bound, over all suppliers. Those who lead in it join the core."""
        charged, passed = multipliers.charged[: self._count], multipliers.passed
        pool = np.flatnonzero(self._is_free).astype(np.int32)
        scores, batch = self._rough_scores(pool, charged * self._prices), self._vacant + 8
        order = np.argsort(-scores, kind="stable")
        for start in range(0, min(len(pool), 12 * batch) if self._vacant else 0, batch):
            if start and scores[order[start]] <= np.sort(scores[order[:start]])[-self._vacant]:
                break
            some = order[start : start + batch]
            scores[some] = np.minimum(scores[some], self._score(pool[some], charged, passed))
        leaders = np.argsort(-scores, kind="stable")[: self._vacant + self._vacant // 2 + 6]
        total, _ = self._without_suppliers(charged, passed)
        total += scores[leaders[: self._vacant]].sum() + self._score(self._given, charged, passed).sum()
        earlier = multipliers.core[self._is_free[multipliers.core]]
        core = np.r_[pool[leaders], earlier[~np.isin(earlier, pool[leaders])]][: 2 * len(leaders)]
        return total * (1 + ROUNDING), Multipliers(multipliers.charged, passed, core, multipliers.pace)

    def bound_by_suppliers(self) -> float:
        """About the bound that ignores the caps. At low prices nobody comes near them."""
        scores = self._rough_scores(np.flatnonzero(self._is_free).astype(np.int32), self._prices)
        return float(np.sort(scores)[::-1][: self._vacant].sum() + self._rough_scores(self._given, self._prices).sum())

    def descend(self, start: Multipliers, aim: float) -> Multipliers:
        """Projected subgradient steps on the core, to a bound of `aim`. Returns the best multipliers met."""
        count, core, pace = self._count, start.core, start.pace
        point = np.r_[start.charged[:count], start.passed]
        best, best_total, heading, stalled = point, np.inf, np.zeros(len(point)), 0
        for _ in range(_STEPS):
            total, slopes, scales = self._slopes(core, point[:count], point[count:])
            stalled += 1
            if total < best_total:
                pace *= 1.15 if np.isfinite(best_total) else 1
                best, best_total, stalled = point, total, 0
            elif stalled % 3 == 0:
                pace *= 0.6
            heading = slopes / scales + 0.6 * heading  # Keeping some of the last direction damps the zigzag.
            heading[((heading < 0) & (point >= 1)) | ((heading > 0) & (point <= 0))] = 0
            norm = float((scales * heading**2).sum())
            if total <= aim or not norm or self._facts.work.is_over:
                break
            point = np.clip(point - min(pace * (total - _BEYOND * aim) / norm, 0.5) * heading, 0, 1)
            self._facts.work.spend(30 * len(point))
        return Multipliers(np.r_[best[:count], start.charged[count:]], best[count:].copy(), core, min(pace, 1.5))

    def _slopes(self, core: Indices, charged: Floats, passed: Floats) -> tuple[float, Floats, Floats]:
        """The bound if only the core could be hired, its slope along each multiplier, and the scale of each slope."""
        facts, table, worth = self._facts, self._facts.table, charged * self._prices
        chosen = np.r_[
            self._given, core[np.argsort(-self._score(core, charged, passed), kind="stable")[: self._vacant]]
        ]
        # Only where the chosen could bring a group to too many requesters can its multiplier move.
        rows = self._row_of[chosen]
        reach, limits = (
            table.reach.take(rows[rows >= 0]),
            np.minimum(facts.terms.follow_limits[chosen[rows >= 0]], self._count),
        )
        most = np.bincount(reach.members, np.repeat(limits, reach.sizes), len(passed))
        is_shared = np.bincount(reach.members, minlength=len(passed)) > 1
        moving = np.flatnonzero((passed < 1) | (is_shared & (most > self._count / 3)))
        demand = np.full(len(passed), -1.0)
        demand[moving] = 0
        total, gains = self._without_suppliers(charged, passed)
        total += self._score(chosen, charged, passed, gains, demand).sum()

        bills, by_group = self._prices * gains, np.zeros(len(passed))
        by_group[moving] = demand[moving] - bound_kernels.supply(moving, table.sizes, *arrays(table.seen), worth)
        slopes = np.r_[(bills - self._caps) * self._is_capped, by_group]
        scales = np.r_[np.maximum(bills, self._caps), np.maximum(table.sizes * worth.sum(), demand)]
        return total, slopes, np.maximum(scales, 1e-300)

    def _without_suppliers(self, charged: Floats, passed: Floats) -> tuple[float, Floats]:
        table, gains = self._facts.table, np.zeros(self._count)
        self._facts.work.spend(bound_kernels.kept_gains(table.sizes, *arrays(table.seen), passed, gains))
        return float(((1 - charged) * self._caps + charged * self._prices * gains).sum()), gains

    def _score(
        self, suppliers: Indices, charged: Floats, passed: Floats, gains: Floats = _NOTHING, demand: Floats = _NOTHING
    ) -> Floats:
        facts, table = self._facts, self._facts.table
        graph = table.reach.offsets, table.reach.members, table.sizes, *arrays(table.seen), table.gains
        requesting = self._rooms, facts.most_seen, charged * self._prices

        def score(piece: slice) -> tuple[Floats, int]:
            some = suppliers[piece]
            supplying = self._row_of[some], facts.reaches[some], facts.terms.follow_limits[some]
            return bound_kernels.score(*graph, *supplying, *requesting, passed, gains, demand)

        # Sums into `gains` are made on one thread, so that they round alike on every machine.
        threads = all_threads() if not len(gains) and len(suppliers) * self._count > _WORTH_THREADS else 1
        scored = list(on_threads(score, even_slices(len(suppliers), 2 * threads if threads > 1 else 1), threads))
        facts.work.spend(sum(steps for _, steps in scored))
        return np.concatenate([_NOTHING, *(scores for scores, _ in scored)])

    def _rough_scores(self, pool: Indices, worth: Floats) -> Floats:
        """Three quick bounds on each score, of which the least is taken."""
        reaches, limits = self._facts.reaches[pool], np.minimum(self._facts.terms.follow_limits[pool], self._count)

        def totals(values: Floats) -> Floats:
            return np.concatenate([np.zeros(1), np.cumsum(values)])

        order = np.argsort(self._rooms, kind="stable")
        short = np.searchsorted(self._rooms[order], reaches)
        unlimited = totals((worth * self._rooms)[order])[short] + reaches * totals(worth[order][::-1])[::-1][short]
        by_reach, by_room = (totals(np.sort(values)[::-1])[limits] for values in (worth, worth * self._rooms))
        self._facts.work.spend(150 * (self._count + len(pool)))
        scores: Floats = np.minimum(np.minimum(reaches * by_reach, by_room), unlimited)
        return scores
