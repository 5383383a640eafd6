"""A whole pricing run under terms: first without them, then a plan that keeps them, then a bound on all such plans."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from svneo.graph.source import Source
from svneo.model.arrays import Counts, Indices
from svneo.model.outcome import Outcome, Sale, Terms
from svneo.model.progress import Progress, silent
from svneo.model.users import id_order
from svneo.pricing.audience import Audience
from svneo.pricing.deadline import Deadline
from svneo.pricing.ladder import Ladder
from svneo.pricing.solve import decide, hires
from svneo.pricing.terms import program
from svneo.pricing.terms.book import Book
from svneo.pricing.terms.bound import bound_takings
from svneo.pricing.terms.planner import Planner
from svneo.pricing.terms.shares import game
from svneo.pricing.terms.team import Plan, Team


def solve_with_terms(source: Source, ladder: Ladder, progress: Progress = silent) -> Outcome:
    parameters, market = ladder.parameters, ladder.market
    deadline, limit = Deadline(parameters.time_limit), parameters.time_limit
    # The plan without terms is only the start, so its proof gets a third of the time.
    first = deadline.part(None if limit is None else limit / 3)
    free, audience = decide(source, ladder, first, progress)
    terms = Terms(free.revenue, blocks=len(market.blocks))
    outcome = replace(free, price=None, suppliers=(), requesters=(), terms=terms)
    if audience is None or not free.upper_bound:
        return outcome

    book, kept_share = Book(ladder), 1 - Fraction(parameters.alpha)
    planner, ceiling = Planner(audience, book, deadline, progress), free.upper_bound / kept_share
    places = {user: at for at, user in enumerate(ladder.suppliers)} if free.suppliers else {}
    team = np.array(sorted(places[hire.user] for hire in free.suppliers), np.int32)
    plan = _as_without_terms(planner, book, free, team, audience.reach.sizes[team])
    if free.price is not None and plan is None:
        plan = planner.plan(team)
    known = plan.takings if plan else Fraction()
    if known < ceiling:
        ceiling = bound_takings(audience, book, planner.scout, known, ceiling, deadline, progress)
    if known < ceiling and len(ladder.suppliers) * book.count <= program.MOST_PAIRS:
        plan, ceiling = _exactly(planner, book, plan, ceiling, deadline, can_trade=free.price is not None)

    outcome = replace(outcome, upper_bound=kept_share * ceiling, timed_out=free.timed_out or deadline.was_hit)
    if plan is not None:
        return _with_plan(outcome, terms, plan, audience, book, progress)
    if free.price is None:
        return outcome
    found = "No follow that brings a viewer is" if outcome.proven_optimal else "No follow was found that is"
    given = ", beside the given hires" if parameters.hire else ""
    return replace(outcome, no_trade_reason=f"{found} within the caps, limits and blocks{given}.")


def _as_without_terms(planner: Planner, book: Book, free: Outcome, suppliers: Indices, reaches: Counts) -> Plan | None:
    """That plan less its idle follows, if it keeps the terms."""
    caps = book.ladder.market.max_spend
    if free.price is None or any(free.charge(sale) > caps[sale.user] for sale in free.requesters if sale.user in caps):
        return None
    if (reaches * book.limits[suppliers]).sum() < free.improvement:
        return None
    field = planner.whole_field(suppliers, len(free.requesters))
    team, follows = Team(field, field.rows_of(suppliers), len(free.requesters)), field.gains.T.copy() > 0
    plan = Plan(free.price, team, follows, team.count(follows))
    keeps = plan.gains.sum() == free.improvement and (follows.sum(axis=0) <= book.limits[suppliers]).all()
    return plan if keeps else None


def _exactly(
    planner: Planner, book: Book, plan: Plan | None, ceiling: Fraction, deadline: Deadline, *, can_trade: bool
) -> tuple[Plan | None, Fraction]:
    field = planner.whole_field(np.arange(len(book.limits), dtype=np.int32), book.count)
    if len(field.reach.members) * book.count > program.MOST_ENTRIES:
        return plan, ceiling
    small, fixed = program.SmallMarket(book, field, deadline), book.ladder.parameters.price
    plans = [plan] if plan else []
    if fixed is not None and can_trade:
        plans.append(small.best_at(Fraction(fixed)))
    better, ceiling = small.best(max((each.takings for each in plans), default=Fraction()), ceiling)
    plans += better if fixed is None else []
    return max((each for each in plans if each.takings), key=lambda each: each.takings, default=None), ceiling


def _with_plan(
    outcome: Outcome, terms: Terms, plan: Plan, audience: Audience, book: Book, progress: Progress
) -> Outcome:
    ladder, team = book.ladder, plan.team
    suppliers = team.field.suppliers[team.rows]
    members = np.flatnonzero(plan.follows.any(axis=0) | np.isin(suppliers, ladder.hired))
    members = members[np.argsort(suppliers[members])]
    hired = hires(ladder, game(plan, members), suppliers[members], progress)
    column_of = {ladder.suppliers[suppliers[member]]: member for member in members.tolist()}
    follows = plan.follows[:, [column_of[hire.user] for hire in hired]]

    served, participants = np.flatnonzero(plan.gains), book.participants(plan.price)
    requesters, market = plan.requesters[served], ladder.market
    before = audience.visibility_and_sightings(int(requesters.max()) + 1)[0][requesters]
    sales = []
    for requester, seen, gain, own in zip(
        requesters.tolist(), before.tolist(), plan.gains[served].tolist(), follows[served], strict=True
    ):
        user = ladder.requesters[requester]
        followers = tuple(own.nonzero()[0].tolist())
        sales.append(Sale(user, market.bids[user], seen, gain, market.max_spend.get(user), followers))

    all_follows = np.zeros_like(plan.follows)
    all_follows[:, members] = True
    binding = int(np.count_nonzero(team.count(all_follows)[served] >= book.rooms(plan.price, requesters)))
    return replace(
        outcome,
        price=plan.price,
        no_trade_reason=None,
        suppliers=hired,
        requesters=tuple(sorted(sales, key=lambda sale: (-sale.gain, id_order(sale.user)))),
        terms=terms._replace(caps_binding=binding, unserved=participants - len(served)),
    )
