"""Finds the best plan of a small market at any price, and proves it. docs/model.md explains the method."""

from fractions import Fraction
from typing import NamedTuple

from svneo.model.parameters import ROUNDING_GAP
from svneo.pricing.common.deadline import Deadline
from svneo.pricing.terms.core.gain_table import GainTable
from svneo.pricing.terms.core.price_range import PriceRange
from svneo.pricing.terms.core.range_search import RangeSearch
from svneo.pricing.terms.core.team_gains import TeamPlan
from svneo.pricing.terms.core.term_arrays import TermArrays
from svneo.pricing.terms.exact.small_market import SmallMarket
from svneo.pricing.terms.exact.tuning import TUNING


def solve_exactly(
    terms: TermArrays,
    table: GainTable,
    plan: TeamPlan | None,
    ceiling: Fraction,
    deadline: Deadline,
    *,
    can_trade: bool,
) -> tuple[TeamPlan | None, Fraction]:
    """Improve on a known plan and on a known bound on the takings, and return the best of each.

    `table` has every supplier and every requester. `can_trade` says whether anything is sold without terms. If a price
    was given, the plan keeps that price, and the bound still covers all prices.
    """
    if len(table.reach.members) * terms.count > TUNING.most_entries:
        return plan, ceiling
    market = SmallMarket(terms, table, deadline)
    given_price = terms.ladder.parameters.price
    if given_price is not None and can_trade:
        plan = _better_of(plan, market.best_at(Fraction(given_price)))
    search = _ExactSearch(terms, market, deadline, plan)
    ceiling = search.lowered(ceiling)
    if given_price is None:
        plan = search.best_plan
    return plan, ceiling


def _better_of(plan: TeamPlan | None, rival: TeamPlan) -> TeamPlan | None:
    """Return the rival only if it takes more than the plan. No plan at all takes 0."""
    return rival if rival.takings > _takings(plan) else plan


def _takings(plan: TeamPlan | None) -> Fraction:
    return plan.takings if plan else Fraction()


class _UnsolvedRange(NamedTuple):
    prices: PriceRange
    bound: Fraction


class _ExactSearch:
    """Solves one range of prices after another.

    A range is solved with the affordable gains of its low end and the suppliers of its high end. The follows with the
    most gain are then the best up to the price at which they break a bid or a cap. The rest of the range is split off.
    """

    def __init__(self, terms: TermArrays, market: SmallMarket, deadline: Deadline, known_plan: TeamPlan | None) -> None:
        self._terms = terms
        self._market = market
        self._deadline = deadline
        self._solves_left = TUNING.most_solves
        self.best_plan = known_plan
        self._settled = _takings(known_plan)
        """A bound on the takings at all the prices that are in no open range."""

    def lowered(self, ceiling: Fraction) -> Fraction:
        """Search all prices, and return a bound on the takings that is at most `ceiling`."""
        search = RangeSearch(_UnsolvedRange(PriceRange.whole(self._terms), ceiling))
        search.run(is_worth_refining=self._is_worth_solving, refine=self._solve)
        return max([self._settled, *(branch.bound for branch in search)])

    def _is_worth_solving(self, branch: _UnsolvedRange) -> bool:
        tolerated_gap = self._terms.ladder.parameters.tolerated_gap
        if not self._solves_left or branch.bound <= self._settled * (1 + tolerated_gap):
            return False
        is_only_rounding = branch.bound <= self._settled * (1 + ROUNDING_GAP)
        most_nodes = TUNING.nodes_for_rounding if is_only_rounding else TUNING.most_nodes
        return self._market.nodes_spent < most_nodes and not self._deadline.has_passed()

    def _solve(self, branch: _UnsolvedRange) -> list[_UnsolvedRange]:
        """Solve a range, and return the parts of the range that are still in doubt."""
        terms = self._terms
        low, high = branch.prices.low, branch.prices.high
        self._solves_left -= 1
        plan, most_gain = self._market.best_in(branch.prices)
        sells = bool(plan.gains.any())
        holds_up_to = high
        if sells:
            holds_up_to = min(high, *terms.highest_prices(plan.requesters, plan.gains))
            self._keep_if_best(plan)
        if most_gain is None:  # HiGHS proved nothing, so the range keeps the bound that it had.
            self._settle(branch.bound)
            return []

        in_doubt = []
        bound_on_lower_part = min(branch.bound, holds_up_to * most_gain)
        if not sells or terms.threshold(plan.suppliers) <= holds_up_to:
            self._settle(bound_on_lower_part)
        elif holds_up_to >= terms.lowest:  # The plan's suppliers need a higher price than its requesters can pay.
            in_doubt.append(_UnsolvedRange(PriceRange(terms, low, holds_up_to), bound_on_lower_part))
        if most_gain:
            could_win_above = max(holds_up_to, self._settled / most_gain)
            if could_win_above < high:
                upper_part = PriceRange(terms, could_win_above, high)
                in_doubt.append(_UnsolvedRange(upper_part, min(branch.bound, high * most_gain)))
        return in_doubt

    def _keep_if_best(self, plan: TeamPlan) -> None:
        """Post the highest price that the plan's follows allow, and keep the plan if it then takes the most so far."""
        price = self._terms.posted_price(plan.suppliers, plan.requesters, plan.gains)
        if price:
            self.best_plan = _better_of(self.best_plan, TeamPlan(price, plan.team, plan.follows, plan.gains))
            self._settle(_takings(self.best_plan))

    def _settle(self, takings: Fraction) -> None:
        self._settled = max(self._settled, takings)
