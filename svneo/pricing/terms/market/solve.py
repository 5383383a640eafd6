"""A whole pricing run under terms, with so large a budget that the choice of a team hardly matters."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from svneo.graph.source import Source
from svneo.model.arrays import Counts
from svneo.model.naming import option
from svneo.model.outcome import Outcome, Terms
from svneo.model.progress import BOUNDING, Progress
from svneo.pricing.common.audience import Audience
from svneo.pricing.common.deadline import Deadline
from svneo.pricing.common.ladder import Ladder, evenly_spaced
from svneo.pricing.common.no_trade import NOBODY_COUNTS, why_not_at_the_price
from svneo.pricing.paper.greedy import greedy
from svneo.pricing.terms.bounds.transport.class_gains import count_class_gains
from svneo.pricing.terms.bounds.transport.search import TransportBound
from svneo.pricing.terms.core.finished_plan import FinishedPlan, ViewerCredits
from svneo.pricing.terms.core.outcome import with_plan, without_trade
from svneo.pricing.terms.core.shares import shapley_values
from svneo.pricing.terms.core.size_classes import SizeClasses
from svneo.pricing.terms.core.term_arrays import TermArrays
from svneo.pricing.terms.core.visible_sets import VisibleSets
from svneo.pricing.terms.market.matching import Matching, WholeMarket
from svneo.pricing.terms.market.planner import MarketPlanner
from svneo.runtime.memory_limits import require_memory
from svneo.runtime.threads import alongside

_BYTES_PER_FOLLOW = 150
_PRICES_WITHOUT_TERMS = 10
"""The number of prices at which the revenue without terms is estimated."""
_TIME_FOR_THE_PRICE = 0.3
"""The share of the time limit by which the price must be chosen."""
_TIME_FOR_MATCHING = 0.85
"""The share of the time limit by which the follows must be chosen. The rest is left for the bound."""
_SURELY_TAKEN = 0.95
"""The share of a sample's estimate under which a range of prices is not worth a closer bound."""


def solve_whole_market(source: Source, ladder: Ladder, progress: Progress) -> tuple[Outcome, Audience]:
    """Return the outcome, and what was learnt of the graph. Some price must suit both a requester and a supplier."""
    audience = Audience(source, ladder, progress)
    terms = TermArrays(ladder)
    effect_of_terms = Terms(Fraction(), blocks=ladder.market.block_count)
    outcome = Outcome(
        ladder.parameters,
        source.engine,
        price=None,
        upper_bound=Fraction(),
        unknown_users=tuple(ladder.market.strangers(source.users)),
        terms=effect_of_terms,
    )
    if not audience.viewer_count:
        return replace(outcome, no_trade_reason=NOBODY_COUNTS), audience

    takings_without_terms = _takings_without_terms(audience, progress)
    market = _whole_market(audience, terms)
    deadline = Deadline(ladder.parameters.time_limit)
    plan, ceiling = _plan_and_ceiling(audience, market, deadline, progress)

    # Greedy tried only a few prices, so the plan under terms may take more.
    revenue_without = terms.kept_share * max(takings_without_terms, plan.takings)
    outcome = replace(
        outcome,
        upper_bound=terms.kept_share * ceiling,
        timed_out=deadline.cut_any_short,
        terms=effect_of_terms._replace(revenue_without=revenue_without),
    )
    if not plan.takings:
        return _with_reason_for_no_trade(outcome, ladder), audience
    shares = shapley_values(plan, ladder.parameters, progress)
    estimates = _estimated_gains_from_all_hires(plan, market)
    outcome = with_plan(outcome, terms, plan, shares, visibility=market.visibility, gains_from_all_hires=estimates)
    return outcome, audience


def _takings_without_terms(audience: Audience, progress: Progress) -> Fraction:
    """Return the most that greedy takes at a few prices, if every hire follows every requester."""
    ladder = audience.ladder
    given_price = ladder.parameters.price
    levels = ladder.at_bids() if given_price is None else ladder.levels([ladder.ticks(given_price)])
    if not levels:
        return Fraction()
    most_ticks = 0
    for at in evenly_spaced(levels, _PRICES_WITHOUT_TERMS):
        level = levels[at]
        progress("Searching requesters", level.participants, levels[-1].participants)
        hiring = audience.at(level)
        coverage = hiring.whole
        can_hire_everyone = len(coverage.pool) <= coverage.budget
        selection = coverage.select(coverage.pool) if can_hire_everyone else hiring.choose(greedy)
        most_ticks = max(most_ticks, level.ticks * selection.improvement)
    return ladder.price(most_ticks)


def _whole_market(audience: Audience, terms: TermArrays) -> WholeMarket:
    classes = SizeClasses.of(audience.reach.sizes, terms.follow_limits)
    reach, user_count = audience.reach_by_user()
    visibility, _ = audience.visibility_and_overlaps(terms.count)
    return WholeMarket(terms, classes, reach, user_count, visibility)


def _plan_and_ceiling(
    audience: Audience, market: WholeMarket, deadline: Deadline, progress: Progress
) -> tuple[FinishedPlan, Fraction]:
    """Return a plan, which may sell nothing, and a bound on the takings of every plan."""
    gap_factor = 1 + audience.ladder.parameters.tolerated_gap
    planner = MarketPlanner(audience, market, progress)
    deadline.remaining()  # This starts the clock.
    sampled = planner.best_price(deadline.part(_TIME_FOR_THE_PRICE))
    _require_memory_for(sampled.matching.follow_count)

    def start_bound() -> TransportBound:
        bound = _transport_bound(market, audience.viewer_count, planner.everyone, deadline)
        surely_taken = Fraction(_SURELY_TAKEN * max(0, sampled.takings))
        bound.takings(surely_taken * gap_factor, deadline)
        return bound

    # Matching takes one core, and the bound can start on another from the sample's estimate of the takings.
    with alongside(start_bound, deadline.end) as wait_for_bound:
        matching = planner.match(sampled.matching, deadline.part(_TIME_FOR_MATCHING))
        progress(BOUNDING, 0, None)
        bound = wait_for_bound()
    plan = _finished(matching, market.terms)
    return plan, bound.takings(plan.takings * gap_factor, deadline)


def _require_memory_for(follows: int) -> None:
    fix = f"Limit them with {option('max_follows')} or {option('max_new_followers')}, or lower {option('budget')}."
    require_memory(_BYTES_PER_FOLLOW * follows, f"A plan of about {follows:,} follows", fix)


def _transport_bound(
    market: WholeMarket, viewer_count: int, visible_sets: VisibleSets | None, deadline: Deadline
) -> TransportBound:
    """Set up the bound. It counts exact gains if the visible sets of all requesters were kept and time is left."""
    terms = market.terms
    class_gains = None
    if visible_sets is not None and not deadline.has_passed():
        class_gains = count_class_gains(market.classes, market.reach, market.users, visible_sets)
    most_by_supplier = np.minimum(terms.follow_limits * market.classes.reaches, terms.count * viewer_count)
    ceiling = terms.bid(0) * int(most_by_supplier.sum(dtype=object))
    return TransportBound(terms, market.classes, viewer_count, ceiling, class_gains)


def _finished(matching: Matching, terms: TermArrays) -> FinishedPlan:
    """Return the matching's follows at the highest price that they allow, or at the price that was given."""
    hired = np.unique(np.r_[matching.followers.members, terms.ladder.hired])
    price = matching.price
    if matching.takings and terms.ladder.parameters.price is None:
        posted_price = terms.posted_price(hired, matching.requesters, matching.gains)
        price = max(price, posted_price or price)
    return FinishedPlan(
        price=price,
        hired=hired,
        requesters=matching.requesters,
        followers=matching.followers,
        gains=matching.gains,
        credits=ViewerCredits(*matching.credits.T),
        game=None,
    )


def _estimated_gains_from_all_hires(plan: FinishedPlan, market: WholeMarket) -> Counts:
    """Return about what each requester would gain if every hire followed that requester.

    An exact count would take another pass over the requesters, and as a rule all the hires together far exceed a cap.
    """
    reached = len(np.unique(market.reach.take(plan.hired).members))
    seen_already = market.visibility[plan.requesters] + 1  # A requester is no new viewer of itself.
    return np.maximum(plan.gains, reached - seen_already)


def _with_reason_for_no_trade(outcome: Outcome, ladder: Ladder) -> Outcome:
    given_price = ladder.parameters.price
    if given_price is None or ladder.levels([ladder.ticks(given_price)]):
        return without_trade(outcome)
    return replace(outcome, no_trade_reason=why_not_at_the_price(ladder))
