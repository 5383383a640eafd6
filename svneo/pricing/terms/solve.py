"""A whole pricing run under terms: first without them, then a plan that keeps them, then a bound on all such plans."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from svneo.graph.source import Source
from svneo.model.arrays import Counts, Indices
from svneo.model.outcome import Outcome, Sale, Terms
from svneo.model.parameters import ROUNDING_GAP
from svneo.model.progress import Progress
from svneo.model.users import id_order
from svneo.pricing.common.audience import Audience
from svneo.pricing.common.deadline import Deadline
from svneo.pricing.common.ladder import Ladder
from svneo.pricing.optimal.solve import decide, hires
from svneo.pricing.terms.bounds.lagrangian import bound_ranges, gather_facts
from svneo.pricing.terms.bounds.team_bound import LARGEST_TEAM, TeamBound
from svneo.pricing.terms.bounds.transport import TransportBound
from svneo.pricing.terms.exact import program
from svneo.pricing.terms.shares import game
from svneo.pricing.terms.size_classes import SizeClasses
from svneo.pricing.terms.team.planner import Planner
from svneo.pricing.terms.team_gains import Plan, Team
from svneo.pricing.terms.term_arrays import TermArrays


def solve_with_terms(
    source: Source, ladder: Ladder, progress: Progress, *, exactly: bool
) -> tuple[Outcome, Audience | None]:
    """As `decide`. With `exactly`, the market is small enough for HiGHS."""
    parameters, market = ladder.parameters, ladder.market
    deadline = Deadline(parameters.time_limit)
    # The plan without terms is only the start, so its proof gets a third of the time.
    free, audience = decide(source, ladder, deadline.part(1 / 3), progress)
    effect = Terms(free.revenue, blocks=market.block_count)
    outcome = replace(free, price=None, suppliers=(), requesters=(), terms=effect)
    if audience is None or not free.upper_bound:
        return outcome, audience

    terms, kept_share = TermArrays(ladder), 1 - Fraction(parameters.alpha)
    planner, ceiling = Planner(audience, terms, deadline, progress), terms.within_caps(free.upper_bound / kept_share)
    places = {user: at for at, user in enumerate(ladder.suppliers)} if free.suppliers else {}
    team = np.array(sorted(places[hire.user] for hire in free.suppliers), np.int32)
    plan = _as_without_terms(planner, terms, free, team, audience.reach.sizes[team])
    if free.price is not None and plan is None:
        plan = planner.plan(team)
    known = plan.takings if plan else Fraction()
    if exactly:
        ceiling = _lowered(ceiling, known, audience, planner, deadline, progress, by_teams=False)
        if known < ceiling:
            plan, ceiling = _exactly(planner, terms, plan, ceiling, deadline, can_trade=free.price is not None)
    if plan is not None:
        outcome = _with_plan(outcome, effect, plan, audience, terms, progress)
    if not exactly:  # The bound comes last, since it can make do with whatever time is left.
        ceiling = _lowered(ceiling, known, audience, planner, deadline, progress, by_teams=True)

    outcome = replace(outcome, upper_bound=kept_share * ceiling)
    # The proof without terms may have been cut short, and yet more time could find nothing better.
    outcome = replace(outcome, timed_out=deadline.cut_any_short and not outcome.is_within(ROUNDING_GAP))
    return without_trade(outcome) if plan is None and free.price is not None else outcome, audience


def _lowered(
    ceiling: Fraction,
    known: Fraction,
    audience: Audience,
    planner: Planner,
    deadline: Deadline,
    progress: Progress,
    *,
    by_teams: bool,
) -> Fraction:
    """The least of the bounds on the takings. Some plan takes `known`."""
    terms, closely = planner.terms, deadline.part(0.9)
    # Rounding keeps a bound a little above even the best plan.
    enough = known * (1 + max(ROUNDING_GAP, terms.ladder.parameters.tolerated_gap))
    if enough < ceiling and not deadline.part(0.7).has_passed():
        facts = gather_facts(audience, terms, planner.scout, known, closely)
        ranges = bound_ranges(facts, enough, ceiling, progress)
        ceiling = max(ranges.values())
        if enough < ceiling and audience.budget <= LARGEST_TEAM and by_teams and not closely.has_passed():
            ceiling = min(ceiling, TeamBound(facts, ranges).takings(known, closely, progress))
    # The Lagrangian bound knows nothing of the slots, and is very loose when it is cut short.
    if enough < ceiling and (terms.has_follower_limits or deadline.cut_any_short):
        classes = SizeClasses.of(audience.reach.sizes, terms.follow_limits)
        ceiling = TransportBound(terms, classes, audience.viewer_count, ceiling).takings(enough, deadline.part(1.1))
    return ceiling


def without_trade(outcome: Outcome) -> Outcome:
    """For a market that could trade but for its terms."""
    found = "No follow that brings a viewer is" if outcome.proven_optimal else "No follow was found that is"
    given = ", beside the given hires" if outcome.parameters.hire else ""
    return replace(outcome, no_trade_reason=f"{found} within the caps, limits and blocks{given}.")


def _as_without_terms(
    planner: Planner, terms: TermArrays, free: Outcome, suppliers: Indices, reaches: Counts
) -> Plan | None:
    """That plan less its idle follows, if it keeps the terms."""
    caps = terms.ladder.market.max_spend
    if free.price is None or any(free.charge(sale) > caps[sale.user] for sale in free.requesters if sale.user in caps):
        return None
    if (reaches * terms.follow_limits[suppliers]).sum() < free.improvement:
        return None
    table = planner.whole_table(suppliers, len(free.requesters))
    team, follows = Team(table, table.rows_of(suppliers), len(free.requesters)), table.gains.T.copy() > 0
    plan = Plan(free.price, team, follows, team.count(follows))
    keeps = plan.gains.sum() == free.improvement and (follows.sum(axis=0) <= terms.follow_limits[suppliers]).all()
    return plan if keeps and (follows.sum(axis=1) <= terms.follower_limits[: len(follows)]).all() else None


def _exactly(
    planner: Planner, terms: TermArrays, plan: Plan | None, ceiling: Fraction, deadline: Deadline, *, can_trade: bool
) -> tuple[Plan | None, Fraction]:
    table = planner.whole_table(np.arange(len(terms.follow_limits), dtype=np.int32), terms.count)
    if len(table.reach.members) * terms.count > program.MOST_ENTRIES:
        return plan, ceiling
    small, fixed = program.SmallMarket(terms, table, deadline), terms.ladder.parameters.price
    plans = [plan] if plan else []
    if fixed is not None and can_trade:
        plans.append(small.best_at(Fraction(fixed)))
    better, ceiling = small.best(max((each.takings for each in plans), default=Fraction()), ceiling)
    plans += better if fixed is None else []
    return max((each for each in plans if each.takings), key=lambda each: each.takings, default=None), ceiling


def _with_plan(
    outcome: Outcome, effect: Terms, plan: Plan, audience: Audience, terms: TermArrays, progress: Progress
) -> Outcome:
    ladder, team = terms.ladder, plan.team
    suppliers = team.table.suppliers[team.rows]
    members = np.flatnonzero(plan.follows.any(axis=0) | np.isin(suppliers, ladder.hired))
    members = members[np.argsort(suppliers[members])]
    hired = hires(ladder, game(plan, members), suppliers[members], progress)
    column_of = {ladder.suppliers[suppliers[member]]: member for member in members.tolist()}
    follows = plan.follows[:, [column_of[hire.user] for hire in hired]]

    served, participants = np.flatnonzero(plan.gains), terms.participants(plan.price)
    requesters, market = plan.requesters[served], ladder.market
    before = audience.visibility_and_overlaps(int(requesters.max()) + 1)[0][requesters]
    sales = []
    for requester, seen, gain, own in zip(
        requesters.tolist(), before.tolist(), plan.gains[served].tolist(), follows[served], strict=True
    ):
        user = ladder.requesters[requester]
        followers = tuple(own.nonzero()[0].tolist())
        sales.append(Sale.on_terms(market, user, seen, gain, followers))

    all_follows = np.zeros_like(plan.follows)
    all_follows[:, members] = True
    binding = int(np.count_nonzero(team.count(all_follows)[served] >= terms.affordable_gains(plan.price, requesters)))
    return replace(
        outcome,
        price=plan.price,
        no_trade_reason=None,
        suppliers=hired,
        requesters=tuple(sorted(sales, key=lambda sale: (-sale.gain, id_order(sale.user)))),
        terms=effect._replace(caps_binding=binding, unserved=participants - len(served)),
    )
