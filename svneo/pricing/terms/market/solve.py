"""A whole pricing run under terms, with so large a budget that the choice of a team hardly matters."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from svneo.graph.source import Source
from svneo.model.arrays import Counts
from svneo.model.outcome import Outcome, Terms
from svneo.model.progress import BOUNDING, Progress
from svneo.pricing.common.audience import Audience
from svneo.pricing.common.deadline import Deadline
from svneo.pricing.common.ladder import Ladder, evenly_spaced
from svneo.pricing.common.no_trade import NOBODY_COUNTS, why_not_at_the_price
from svneo.pricing.paper.greedy import greedy
from svneo.pricing.terms.bounds.overlap.search import OverlapBound
from svneo.pricing.terms.bounds.transport.inputs import TransportInputs
from svneo.pricing.terms.bounds.transport.search import TransportBound
from svneo.pricing.terms.core.finished_plan import FinishedPlan, ViewerCredits
from svneo.pricing.terms.core.outcome import with_plan, with_time_limit, without_trade
from svneo.pricing.terms.core.price_range import PriceRange
from svneo.pricing.terms.core.shares import shapley_values
from svneo.pricing.terms.core.size_classes import SizeClasses
from svneo.pricing.terms.core.term_arrays import TermArrays
from svneo.pricing.terms.market.matching import Matching, WholeMarket
from svneo.pricing.terms.market.plan_size import refuse_plan_that_cannot_fit, require_memory_for
from svneo.pricing.terms.market.planner import MarketPlanner
from svneo.pricing.terms.market.tuning import TUNING
from svneo.runtime.threads import alongside

_PRICES_WITHOUT_TERMS = 10
"""The number of prices at which the revenue without terms is estimated."""
_TIME_FOR_THE_PRICE = 0.3
"""The share of the time limit by which the price must be chosen."""
_TIME_FOR_MATCHING = 0.85
"""The share of the time limit by which the follows must be chosen. The rest is left for the bound."""
_TIME_FOR_EXCHANGING = 0.6
"""The share of the time limit at which the exchange stops. The overlap bound gains more from the time after that."""
_LATEST_START = 0.7
"""The share of the time limit after which neither the overlap bound nor a plan at a second price is begun."""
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
    refuse_plan_that_cannot_fit(market)
    deadline = Deadline(ladder.parameters.time_limit)
    plan, ceiling = _plan_and_ceiling(audience, market, deadline, progress)

    # Greedy tried only a few prices, so the plan under terms may take more.
    revenue_without = terms.kept_share * max(takings_without_terms, plan.takings)
    outcome = replace(
        outcome,
        upper_bound=terms.kept_share * ceiling,
        terms=effect_of_terms._replace(revenue_without=revenue_without),
    )
    if not plan.takings:
        return _with_reason_for_no_trade(with_time_limit(outcome, deadline), ladder), audience
    shares = shapley_values(plan, ladder.parameters, progress)
    estimates = _estimated_gains_from_all_hires(plan, market)
    outcome = with_plan(outcome, terms, plan, shares, visibility=market.visibility, gains_from_all_hires=estimates)
    return with_time_limit(outcome, deadline), audience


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
    terms = market.terms
    planner = MarketPlanner(audience, market, progress)
    transport = _transport_bound(audience, market)
    deadline.remaining()  # This starts the clock.
    sampled = planner.best_price(deadline.part(_TIME_FOR_THE_PRICE))
    require_memory_for(sampled.matching.follow_count)

    # The bound can start from the sample's estimate of the takings, and use any core that the matching leaves idle.
    surely_taken = Fraction(_SURELY_TAKEN * max(0, sampled.takings))
    with alongside(partial(transport.takings, terms.close_above(surely_taken), deadline), deadline.end) as wait:
        matching = planner.match(sampled.matching, deadline.part(_TIME_FOR_MATCHING))
        wait()
    if transport.ranges.highest.bound > terms.close_above(matching.takings):
        planner.exchange(matching, deadline.part(_TIME_FOR_EXCHANGING))
    planner.finish(matching)
    plan = _finished(matching, terms)

    progress(BOUNDING, 0, None)
    ceiling = transport.takings(terms.close_above(plan.takings), deadline)
    if ceiling <= terms.close_above(plan.takings) or planner.is_large:
        return plan, ceiling
    if deadline.part(_LATEST_START).has_passed() or planner.viewer_lists is None:
        return plan, ceiling
    overlap = OverlapBound(transport, planner.viewer_lists, matching.followers_by_requester, deadline)
    ceiling = overlap.takings(plan.takings)

    # The bound has looked at every price, and the samples at only some. So a wide gap can point to a better price.
    is_gap_wide = ceiling > max(terms.close_above(plan.takings), plan.takings * (1 + TUNING.gap_for_second_plan))
    if is_gap_wide and overlap.peak and terms.ladder.parameters.price is None:
        second_plan = _plan_within(overlap.peak, planner, terms, deadline, first_price=matching.price)
        if second_plan and second_plan.takings > plan.takings:
            return second_plan, ceiling
    return plan, ceiling


def _plan_within(
    prices: PriceRange, planner: MarketPlanner, terms: TermArrays, deadline: Deadline, *, first_price: Fraction
) -> FinishedPlan | None:
    """Plan at either end of a narrow range, unless the first plan's price is in that range or the time is short."""
    if prices.low < first_price <= prices.high or deadline.part(_LATEST_START).has_passed():
        return None
    sampled = planner.best_of(sorted({terms.near(prices.low), terms.near(prices.high)}), deadline)
    matching = planner.match(sampled.matching, deadline)
    planner.exchange(matching, deadline)
    planner.finish(matching)
    return _finished(matching, terms)


def _transport_bound(audience: Audience, market: WholeMarket) -> TransportBound:
    terms = market.terms
    most_by_supplier = np.minimum(terms.follow_limits * market.classes.reaches, terms.count * audience.viewer_count)
    ceiling = terms.within_caps(terms.bid(0) * int(most_by_supplier.sum(dtype=object)))
    return TransportBound(TransportInputs.gather(audience, terms, market.classes), ceiling)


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
    reached = int(np.count_nonzero(np.bincount(market.reach.take(plan.hired).members)))
    seen_already = market.visibility[plan.requesters] + 1  # A requester is no new viewer of itself.
    return np.maximum(plan.gains, reached - seen_already)


def _with_reason_for_no_trade(outcome: Outcome, ladder: Ladder) -> Outcome:
    given_price = ladder.parameters.price
    if given_price is None or ladder.levels([ladder.ticks(given_price)]):
        return without_trade(outcome)
    return replace(outcome, no_trade_reason=why_not_at_the_price(ladder))
