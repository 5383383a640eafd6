"""A whole pricing run for a small market or a small budget.

The run finds the best plan without terms, then a plan that keeps the terms, and then a bound on all such plans.
"""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from svneo.graph.adjacency import Adjacency
from svneo.graph.source import Source
from svneo.model.arrays import Counts
from svneo.model.outcome import Outcome, Terms
from svneo.model.progress import Progress
from svneo.pricing.common.audience import Audience
from svneo.pricing.common.deadline import Deadline
from svneo.pricing.common.ladder import Ladder
from svneo.pricing.optimal.solve import solve_without_terms
from svneo.pricing.terms.bounds.combined import CombinedBound
from svneo.pricing.terms.core.finished_plan import FinishedPlan, ViewerCredits
from svneo.pricing.terms.core.outcome import with_plan, with_time_limit, without_trade
from svneo.pricing.terms.core.shares import shapley_values
from svneo.pricing.terms.core.team_gains import TeamPlan
from svneo.pricing.terms.core.team_game import coverage_game
from svneo.pricing.terms.core.term_arrays import TermArrays
from svneo.pricing.terms.exact.solve import solve_exactly
from svneo.pricing.terms.team.planner import TeamPlanner
from svneo.pricing.terms.team.solve import plan_for_a_team

_TIME_WITHOUT_TERMS = 1 / 3
"""The share of the time limit for proving the plan without terms, which is only the start."""


def solve_with_terms(
    source: Source, ladder: Ladder, progress: Progress, *, exactly: bool
) -> tuple[Outcome, Audience | None]:
    """Return the outcome, and what was learnt of the graph if the graph was searched.

    The team planner always runs. With `exactly`, the market is small enough for the exact planner to go on from there.
    """
    deadline = Deadline(ladder.parameters.time_limit)
    without_terms, audience = solve_without_terms(source, ladder, deadline.part(_TIME_WITHOUT_TERMS), progress)
    effect_of_terms = Terms(without_terms.revenue, blocks=ladder.market.block_count)
    outcome = replace(without_terms, price=None, suppliers=(), requesters=(), terms=effect_of_terms)
    if audience is None or not without_terms.upper_bound:
        return outcome, audience
    can_trade = without_terms.price is not None

    terms = TermArrays(ladder)
    planner = TeamPlanner(audience, terms, deadline, progress)
    plan = plan_for_a_team(planner, audience, without_terms)
    known = plan.takings if plan else Fraction()

    bound = CombinedBound(audience, terms, planner.scout, deadline, progress)
    ceiling = terms.within_caps(without_terms.upper_bound / terms.kept_share)
    if exactly:
        ceiling = bound.for_the_exact_planner(ceiling, known)
        if known < ceiling:
            table = planner.whole_table(np.arange(len(ladder.suppliers), dtype=np.int32), terms.count)
            plan, ceiling = solve_exactly(terms, table, plan, ceiling, deadline, can_trade=can_trade)
    finished = None
    if plan is not None:
        finished = _finished(plan, _hired_members(plan, ladder))
        outcome = _with_team_plan(outcome, plan, finished, audience, terms, progress)
    if not exactly:  # The bound comes last, since it can make do with whatever time is left.
        ceiling = bound.for_a_team(ceiling, finished)

    outcome = with_time_limit(replace(outcome, upper_bound=terms.kept_share * ceiling), deadline)
    if plan is None and can_trade:
        outcome = without_trade(outcome)
    return outcome, audience


def _with_team_plan(
    outcome: Outcome, plan: TeamPlan, finished: FinishedPlan, audience: Audience, terms: TermArrays, progress: Progress
) -> Outcome:
    shares = shapley_values(finished, outcome.parameters, progress)
    last_served = int(plan.requesters[plan.gains > 0].max())
    visibility, _ = audience.visibility_and_overlaps(last_served + 1)
    every_follow = np.zeros_like(plan.follows)
    every_follow[:, _hired_members(plan, terms.ladder)] = True
    gains_from_all_hires = plan.team.count(every_follow)
    return with_plan(outcome, terms, finished, shares, visibility=visibility, gains_from_all_hires=gains_from_all_hires)


def _hired_members(plan: TeamPlan, ladder: Ladder) -> Counts:
    """Return the places in the team of the suppliers who follow someone or were named by `--hire`, by rising id."""
    suppliers = plan.team.table.suppliers[plan.team.rows]
    members = np.flatnonzero(plan.follows.any(axis=0) | np.isin(suppliers, ladder.hired))
    return members[np.argsort(suppliers[members])]


def _finished(plan: TeamPlan, hired_members: Counts) -> FinishedPlan:
    suppliers = plan.team.table.suppliers[plan.team.rows]
    hired = suppliers[hired_members]
    _, following_members = plan.follows.nonzero()
    game = coverage_game(plan, hired_members)
    credits = ViewerCredits(
        suppliers=hired[game.reach.owners],
        sharers=game.times_reached()[game.reach.members],
        viewers=game.weights[game.reach.members],
    )
    return FinishedPlan(
        price=plan.price,
        hired=hired,
        requesters=plan.requesters,
        followers=Adjacency.of_sizes(plan.follows.sum(axis=1), suppliers[following_members]),
        gains=plan.gains,
        credits=credits,
        game=game,
    )
