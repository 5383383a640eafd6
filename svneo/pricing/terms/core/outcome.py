"""Writes a plan under terms, or the lack of a plan, into an `Outcome`."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from svneo.graph.adjacency import Adjacency
from svneo.model.arrays import Counts
from svneo.model.outcome import Hire, Outcome, Sale
from svneo.model.parameters import ROUNDING_GAP
from svneo.model.users import id_ranking
from svneo.pricing.common.deadline import Deadline
from svneo.pricing.common.ladder import Ladder
from svneo.pricing.terms.core.finished_plan import FinishedPlan
from svneo.pricing.terms.core.shares import HireShares
from svneo.pricing.terms.core.term_arrays import TermArrays


def with_plan(
    outcome: Outcome,
    terms: TermArrays,
    plan: FinishedPlan,
    shares: HireShares,
    *,
    visibility: Counts,
    gains_from_all_hires: Counts,
) -> Outcome:
    """Return the outcome with the plan's price, hires and sales, and with what the terms did to the plan.

    `visibility` is each served requester's visibility before the plan, by position in the ladder.
    `gains_from_all_hires` is what each of `plan.requesters` would gain if every hire followed that requester. A cap
    counts as binding if that gain would fill or pass the cap.
    """
    assert outcome.terms is not None
    ladder = terms.ladder
    hire_order = np.argsort(-shares.numerators, kind="stable")
    served = _served_by_falling_gain(ladder, plan)
    affordable_gains = terms.affordable_gains(plan.price, plan.requesters[served])
    effect_of_terms = outcome.terms._replace(
        caps_binding=int(np.count_nonzero(gains_from_all_hires[served] >= affordable_gains)),
        unserved=terms.participants(plan.price) - len(served),
    )
    return replace(
        outcome,
        price=plan.price,
        no_trade_reason=None,
        suppliers=_hires(ladder, plan, shares, hire_order),
        requesters=_sales(ladder, plan, served, _followers_as_places(ladder, plan, hire_order), visibility),
        terms=effect_of_terms,
    )


def with_time_limit(outcome: Outcome, deadline: Deadline) -> Outcome:
    """Note whether the time ran out. That does not count if the plan is the best but for the rounding of its price."""
    return replace(outcome, timed_out=deadline.cut_any_short and not outcome.is_within(ROUNDING_GAP))


def without_trade(outcome: Outcome) -> Outcome:
    """Return the outcome of a market that could trade but for its terms, with the reason why nothing is sold."""
    finding = "No follow that brings a viewer is" if outcome.proven_optimal else "No follow was found that is"
    given_hires = ", beside the given hires" if outcome.parameters.hire else ""
    return replace(outcome, no_trade_reason=f"{finding} within the caps, limits and blocks{given_hires}.")


def _served_by_falling_gain(ladder: Ladder, plan: FinishedPlan) -> Counts:
    """Return the plan's rows of the requesters who gain a viewer, by falling gain and then by id."""
    served = np.flatnonzero(plan.gains)
    users = [ladder.requesters[requester] for requester in plan.requesters[served].tolist()]
    by_id = served[id_ranking(users)]
    return by_id[np.argsort(-plan.gains[by_id], kind="stable")]


def _hires(ladder: Ladder, plan: FinishedPlan, shares: HireShares, hire_order: Counts) -> tuple[Hire, ...]:
    market = ladder.market
    hires = []
    for at, supplier in zip(hire_order.tolist(), plan.hired[hire_order].tolist(), strict=True):
        user = ladder.suppliers[supplier]
        contribution = Fraction(shares.numerators[at], shares.denominator)
        hires.append(Hire.on_terms(market, user, contribution, shares.error_bounds[at]))
    return tuple(hires)


def _followers_as_places(ladder: Ladder, plan: FinishedPlan, hire_order: Counts) -> Adjacency:
    """Return each requester's followers as ascending positions in `Outcome.suppliers`."""
    place_of = np.zeros(len(ladder.suppliers), np.int32)
    place_of[plan.hired[hire_order]] = np.arange(len(hire_order))
    return replace(plan.followers, members=place_of[plan.followers.members]).sorted()


def _sales(
    ladder: Ladder, plan: FinishedPlan, served: Counts, followers: Adjacency, visibility: Counts
) -> tuple[Sale, ...]:
    requesters = plan.requesters[served]
    columns = served.tolist(), requesters.tolist(), visibility[requesters].tolist(), plan.gains[served].tolist()
    sales = []
    for row, requester, visibility_before, gain in zip(*columns, strict=True):
        user = ladder.requesters[requester]
        sales.append(Sale.on_terms(ladder.market, user, visibility_before, gain, tuple(followers[row].tolist())))
    return tuple(sales)
