"""Revenue against price and against budget, around a decision that is already made."""

from dataclasses import replace
from fractions import Fraction
from itertools import accumulate

import numpy as np

from svneo.model.arrays import Indices
from svneo.model.outcome import BudgetPoint, Curves, Outcome, PricePoint
from svneo.model.progress import Progress, start_task
from svneo.pricing.common.audience import Audience
from svneo.pricing.common.coverage import Coverage
from svneo.pricing.common.hiring import Hiring
from svneo.pricing.common.ladder import PriceLevel
from svneo.pricing.optimal.relaxation import relax
from svneo.pricing.optimal.search import SWEEP_STOPS, PriceSearch, evenly_spaced
from svneo.pricing.paper.selection import greedy

_PRICES_APART = 16
_MOST_BUDGETS = 60


def draw_curves(
    audience: Audience, search: PriceSearch, outcome: Outcome, hired: Indices, progress: Progress
) -> Curves:
    """Run greedy at a spread of bids. Its first `b` picks are its answer for budget `b`, so one run serves them all."""
    chosen, ceiling, budget = search.best.level, search.ceiling, outcome.parameters.most_hires
    per_tick = (1 - Fraction(outcome.parameters.alpha)) * audience.ladder.price(1)
    most = min(budget + max(2, budget // 2), len(audience.ladder.suppliers) + 1)
    given = audience.ladder.hired
    by_price, takings, multipliers = {}, np.zeros(most + 1, object), ceiling.multipliers

    def offer(level: PriceLevel, coverage: Coverage, order: Indices) -> list[int]:
        gains = _running_improvement(coverage, order, most)
        takings[:] = np.maximum(takings, np.array(gains, object) * level.ticks)
        return gains

    levels = sorted({chosen, *_spread(ceiling.levels)}, reverse=True)
    advance = start_task(progress, "Drawing curves", len(levels))
    for level in levels:
        hiring = audience.at(level)
        coverage = replace(hiring.whole, budget=most)
        order = Hiring.of(coverage, given).choose(greedy).suppliers
        improvement = offer(level, coverage, order)[min(budget, most)]
        if level == chosen:
            # Building on the hired set keeps a larger budget from seeming to earn less than the decision.
            own = Hiring.of(hiring.whole.among(hired), given).choose(greedy).suppliers
            offer(level, coverage, np.concatenate([own, greedy(coverage.after(hired)).suppliers]))
            improvement = outcome.improvement
        bound = hiring.given.improvement
        if hiring.rest.size:
            relaxation = relax(hiring.rest, multipliers, hiring.rest.select(order[len(given) : budget]))
            multipliers, bound = relaxation.multipliers, bound + relaxation.bound
        bound = min(bound, int(ceiling.improvements[ceiling.position(level.participants)]))
        revenue, bound_revenue = (float(per_tick * level.ticks * count) for count in (improvement, bound))
        by_price[level] = PricePoint(float(audience.ladder.price(level.ticks)), revenue, bound_revenue)
        advance(1)

    budgets = set(np.linspace(1, most, min(most, _MOST_BUDGETS)).round().astype(int).tolist()) | {min(budget + 1, most)}
    by_budget = {
        each: BudgetPoint(each, float(per_tick * takings[each]), False) for each in budgets if each >= len(given)
    }
    by_budget[budget] = BudgetPoint(budget, float(outcome.revenue), outcome.proven_optimal)
    points = () if outcome.parameters.budget == "all" else tuple(sorted(by_budget.values()))
    return Curves(tuple(sorted(by_price.values())), points)


def _spread(bids: list[PriceLevel]) -> list[PriceLevel]:
    """The sweep's own stops, which are searched already, and more where bids are sparse."""
    prices = [-float(Fraction(level.ticks, bids[0].ticks)) for level in bids]
    by_price = np.searchsorted(prices, np.linspace(prices[0], prices[-1], _PRICES_APART)).tolist()
    return [bids[position] for position in {*evenly_spaced(bids, SWEEP_STOPS), *by_price}]


def _running_improvement(coverage: Coverage, order: Indices, most: int) -> list[int]:
    """The improvement of the first 0, 1, … `most` suppliers of `order`."""
    uncovered, gains = coverage.weights.copy(), [0] * (most + 1)
    for count, supplier in enumerate(order, start=1):
        gains[count] = int(uncovered[coverage.reach[supplier]].sum())
        uncovered[coverage.reach[supplier]] = 0
    return list(accumulate(gains))
