"""Revenue against price and against budget, around a plan that is already chosen."""

from dataclasses import replace
from fractions import Fraction
from itertools import accumulate

import numpy as np

from svneo.model.arrays import Indices
from svneo.model.outcome import BudgetPoint, Curves, Outcome, PricePoint
from svneo.model.progress import Progress, start_task
from svneo.pricing.common.coverage import Coverage
from svneo.pricing.common.hiring import Hiring
from svneo.pricing.common.ladder import PriceLevel, evenly_spaced
from svneo.pricing.optimal.bound import find_bound
from svneo.pricing.optimal.search import PriceSearch
from svneo.pricing.optimal.tuning import TUNING
from svneo.pricing.paper.greedy import greedy

_FEWEST_FURTHER_HIRES = 2
"""The curve by budget goes on past the plan's budget by half of that budget, and by at least so many hires."""


def draw_curves(search: PriceSearch, outcome: Outcome, hired: Indices, progress: Progress) -> Curves:
    """Run greedy at a spread of bids, and at the price of the outcome, whose suppliers are `hired`."""
    levels = sorted({search.best.level, *_spread_of_bids(search.ceiling.levels)}, reverse=True)
    advance = start_task(progress, "Drawing curves", len(levels))
    tracer = _CurveTracer(search, outcome, hired)
    by_price = []
    for level in levels:
        by_price.append(tracer.trace(level))
        advance(1)
    by_budget = [] if outcome.parameters.budget == "all" else tracer.budget_points()
    return Curves(by_price=tuple(sorted(by_price)), by_budget=tuple(sorted(by_budget)))


class _CurveTracer:
    """Works out the point at each price, and meanwhile keeps the best takings for each budget.

    Greedy's first `b` hires are its answer for the budget `b`, so one run at each price serves all budgets.
    """

    def __init__(self, search: PriceSearch, outcome: Outcome, hired: Indices) -> None:
        self._search = search
        self._ladder = search.audience.ladder
        self._outcome = outcome
        self._hired = hired
        self._multipliers = search.ceiling.multipliers
        self._budget = outcome.parameters.most_hires
        further_hires = max(_FEWEST_FURTHER_HIRES, self._budget // 2)
        self._largest_budget = min(self._budget + further_hires, len(self._ladder.suppliers) + 1)
        self._takings_by_budget = np.zeros(self._largest_budget + 1, object)

    def trace(self, level: PriceLevel) -> PricePoint:
        """Return the point at a level, and note what each budget can take there."""
        hiring = self._search.audience.at(level)
        widened = replace(hiring.whole, budget=self._largest_budget)
        order = self._greedy_order(widened)
        improvements = self._note_takings(level, widened, order)
        improvement = improvements[min(self._budget, self._largest_budget)]
        if level == self._search.best.level:
            # Building on the plan's hires keeps a larger budget from seeming to earn less than the plan.
            plans_hires = self._greedy_order(hiring.whole.among(self._hired))
            further_hires = greedy(widened.after(self._hired)).suppliers
            self._note_takings(level, widened, np.concatenate([plans_hires, further_hires]))
            improvement = self._outcome.improvement
        bound = self._bound_improvement(level, hiring, order)
        return PricePoint(
            price=float(self._ladder.price(level.ticks)),
            revenue=float(self._ladder.revenue(level.ticks * improvement)),
            upper_bound=float(self._ladder.revenue(level.ticks * bound)),
        )

    def budget_points(self) -> list[BudgetPoint]:
        """Return the plan's own point, and the best revenue at any traced price for a spread of other budgets."""
        point_count = min(self._largest_budget, TUNING.most_curve_budgets)
        spread = np.linspace(1, self._largest_budget, point_count).round().astype(int).tolist()
        one_more_hire = min(self._budget + 1, self._largest_budget)
        points = [BudgetPoint(self._budget, float(self._outcome.revenue), proven=self._outcome.proven_optimal)]
        for budget in {*spread, one_more_hire} - {self._budget}:
            if budget >= len(self._ladder.hired):
                revenue = self._ladder.revenue(self._takings_by_budget[budget])
                points.append(BudgetPoint(budget, float(revenue), proven=False))
        return points

    def _greedy_order(self, coverage: Coverage) -> Indices:
        """Return the given hires, followed by the suppliers in the order in which greedy hires them."""
        return Hiring.of(coverage, self._ladder.hired).choose(greedy).suppliers

    def _note_takings(self, level: PriceLevel, coverage: Coverage, order: Indices) -> list[int]:
        """Note what each budget takes by hiring in this order, and return each budget's improvement."""
        improvements = _running_improvements(coverage, order, self._largest_budget)
        takings = np.array(improvements, object) * level.ticks
        self._takings_by_budget = np.maximum(self._takings_by_budget, takings)
        return improvements

    def _bound_improvement(self, level: PriceLevel, hiring: Hiring, greedy_order: Indices) -> int:
        """Return a bound on the improvement at a level. Its multipliers are the start for the next level."""
        bound = hiring.given.improvement
        if hiring.rest.size:
            further_hires = greedy_order[len(self._ladder.hired) : self._budget]
            rest_bound = find_bound(hiring.rest, self._multipliers, hiring.rest.select(further_hires))
            self._multipliers = rest_bound.multipliers
            bound += rest_bound.value
        return min(bound, self._search.ceiling.improvement_at(level))


def _spread_of_bids(levels: list[PriceLevel]) -> list[PriceLevel]:
    """Return the sweep's stops, which have been searched already, and more levels where bids are sparse."""
    # The prices are shares of the highest bid. They are negated, because `searchsorted` needs an ascending order.
    prices = [-float(Fraction(level.ticks, levels[0].ticks)) for level in levels]
    evenly_priced = np.searchsorted(prices, np.linspace(prices[0], prices[-1], TUNING.extra_curve_prices)).tolist()
    positions = {*evenly_spaced(levels, TUNING.sweep_stops), *evenly_priced}
    return [levels[position] for position in positions]


def _running_improvements(coverage: Coverage, order: Indices, largest_budget: int) -> list[int]:
    """Return the improvement of the first 0, 1, … `largest_budget` suppliers of `order`."""
    uncovered = coverage.weights.copy()
    marginal_gains = [0] * (largest_budget + 1)
    for count, supplier in enumerate(order, start=1):
        viewers = coverage.reach[supplier]
        marginal_gains[count] = int(uncovered[viewers].sum())
        uncovered[viewers] = 0
    return list(accumulate(marginal_gains))
