"""The way into the team planner, which starts from the plan that is best without terms."""

import numpy as np

from svneo.model.arrays import Indices
from svneo.model.outcome import Outcome
from svneo.pricing.common.audience import Audience
from svneo.pricing.common.ladder import Ladder
from svneo.pricing.terms.core.team_gains import Team, TeamPlan
from svneo.pricing.terms.team.planner import TeamPlanner


def plan_for_a_team(planner: TeamPlanner, audience: Audience, without_terms: Outcome) -> TeamPlan | None:
    """Return a plan that keeps the terms, or None if the planner finds nothing to sell."""
    if without_terms.price is None:
        return None
    suppliers = _hired_suppliers(audience.ladder, without_terms)
    return _unchanged_plan(planner, audience, without_terms, suppliers) or planner.plan(suppliers)


def _hired_suppliers(ladder: Ladder, outcome: Outcome) -> Indices:
    """Return the positions in the ladder of the outcome's hires, in ascending order."""
    position_of = {user: position for position, user in enumerate(ladder.suppliers)}
    return np.array(sorted(position_of[hire.user] for hire in outcome.suppliers), np.int32)


def _unchanged_plan(
    planner: TeamPlanner, audience: Audience, without_terms: Outcome, suppliers: Indices
) -> TeamPlan | None:
    """Return the plan without terms, less its follows that add no viewer, if that plan happens to keep the terms."""
    assert without_terms.price is not None
    terms = planner.terms
    follow_limits = terms.follow_limits[suppliers]
    most_improvement = (audience.reach.sizes[suppliers] * follow_limits).sum()
    # These two quick tests spare most markets the gain table.
    if _passes_a_cap(without_terms, terms.ladder) or most_improvement < without_terms.improvement:
        return None

    participants = len(without_terms.requesters)
    table = planner.whole_table(suppliers, participants)
    team = Team(table, table.rows_of(suppliers), participants)
    follows = table.gains.T.copy() > 0
    gains = team.count(follows)
    loses_no_viewer = gains.sum() == without_terms.improvement
    keeps_follow_limits = (follows.sum(axis=0) <= follow_limits).all()
    keeps_follower_limits = (follows.sum(axis=1) <= terms.follower_limits[:participants]).all()
    affordable_gains = terms.affordable_gains(without_terms.price, table.requesters[:participants])
    is_affordable = (gains <= affordable_gains).all()
    if loses_no_viewer and is_affordable and keeps_follow_limits and keeps_follower_limits:
        return TeamPlan(without_terms.price, team, follows, gains)
    return None


def _passes_a_cap(outcome: Outcome, ladder: Ladder) -> bool:
    caps = ladder.market.max_spend
    return any(outcome.charge(sale) > caps[sale.user] for sale in outcome.requesters if sale.user in caps)
