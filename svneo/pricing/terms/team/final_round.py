"""The team planner's last round: the follows of one team for all the requesters, at the best price close by."""

from dataclasses import replace
from fractions import Fraction

from svneo.model.arrays import Floats
from svneo.pricing.common.deadline import Deadline
from svneo.pricing.terms.core.team_gains import Team, TeamPlan
from svneo.pricing.terms.core.term_arrays import TermArrays
from svneo.pricing.terms.core.work_budget import WorkBudget
from svneo.pricing.terms.team.assignment import Assignment
from svneo.pricing.terms.team.nearby_prices import nearby_prices
from svneo.pricing.terms.team.tuning import TUNING


class FinalRound:
    def __init__(self, terms: TermArrays, team: Team, deadline: Deadline) -> None:
        self._terms = terms
        self._team = team
        self._work = WorkBudget(TUNING.final_patience, deadline)
        self._is_price_fixed = bool(terms.ladder.parameters.price)

    def best_plan(self, price: Fraction, lowest_price: Fraction) -> TeamPlan:
        """Assign the follows at the price, move the price unless it is fixed, and assign once more with more effort."""
        best, tolls = self._assign(price, tolls=None)
        if not self._is_price_fixed:
            best = self._move_price(best, tolls, lowest_price, tried={price})
        if not self._work.deadline.has_passed():
            careful, _ = self._assign(best.price, tolls, effort=TUNING.final_effort)
            best = _better_plan(best, careful)
        return best

    def _move_price(self, best: TeamPlan, tolls: Floats, lowest_price: Fraction, tried: set[Fraction]) -> TeamPlan:
        """Move to a better price nearby for as long as there is one, in ever smaller steps."""
        suppliers = self._team.table.suppliers[self._team.rows]
        for step in TUNING.final_price_steps:
            while not self._work.is_over:
                self._work.reach(float(best.takings))
                nearby = nearby_prices(self._terms, best.price, suppliers, step)
                prices = [price for price in nearby if price >= lowest_price and price not in tried]
                tried.update(prices)
                centre = best
                for price in prices:
                    if not self._work.is_over:
                        rival, _ = self._assign(price, tolls)
                        best = _better_plan(best, rival)
                if best is centre:
                    break
        return best

    def _assign(self, price: Fraction, tolls: Floats | None, effort: int = 1) -> tuple[TeamPlan, Floats]:
        """Return a plan at this price or higher, and the balanced tolls, which are a good start at prices nearby."""
        passes = effort * TUNING.passes
        extra_tries = effort * TUNING.extra_tries
        assignment = Assignment(self._terms, self._team, price, tolls, self._work)
        assignment.estimate(passes, extra_tries)
        balanced_tolls = assignment.tolls
        plan = assignment.finish(passes, extra_tries)
        return self._at_highest_price(plan), balanced_tolls

    def _at_highest_price(self, plan: TeamPlan) -> TeamPlan:
        """Raise the plan's price as far as the bids and caps of its served requesters allow."""
        if self._is_price_fixed or not plan.takings:
            return plan
        posted_price = self._terms.posted_price(plan.suppliers, plan.requesters, plan.gains)
        if posted_price is None:
            return plan
        return replace(plan, price=max(plan.price, posted_price))


def _better_plan(first: TeamPlan, second: TeamPlan) -> TeamPlan:
    """Return the plan with the higher takings, or `first` in a tie."""
    return second if second.takings > first.takings else first
