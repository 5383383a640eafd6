"""A whole pricing run under terms, with so large a budget that the choice of a team hardly matters."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from svneo.graph.source import Source
from svneo.model.arrays import Indices
from svneo.model.follows import totals
from svneo.model.naming import option
from svneo.model.outcome import Hire, Outcome, Sale, Terms
from svneo.model.progress import BOUNDING, Progress
from svneo.model.users import id_ranking
from svneo.pricing.common.audience import Audience
from svneo.pricing.common.deadline import Deadline
from svneo.pricing.common.ladder import Ladder
from svneo.pricing.optimal.search import evenly_spaced
from svneo.pricing.optimal.solve import NOBODY_COUNTS, why_not_at_the_price
from svneo.pricing.paper.selection import greedy
from svneo.pricing.terms.bounds.transport import TransportBound, class_gains
from svneo.pricing.terms.market.matching import Matching, WholeMarket
from svneo.pricing.terms.market.planner import WholePlanner
from svneo.pricing.terms.size_classes import SizeClasses
from svneo.pricing.terms.solve import without_trade
from svneo.pricing.terms.term_arrays import TermArrays
from svneo.runtime.memory_limits import require_memory
from svneo.runtime.threads import alongside

_BYTES_PER_FOLLOW = 150
_PRICES_WITHOUT_TERMS = 10
_SURELY_TAKEN = 0.95
"""The share of a sample's estimate under which a range of prices is not worth a closer bound."""


def solve_whole_market(source: Source, ladder: Ladder, progress: Progress) -> tuple[Outcome, Audience]:
    """As `decide`, for a market in which some price suits both sides."""
    parameters, audience, terms = ladder.parameters, Audience(source, ladder, progress), TermArrays(ladder)
    kept_share, strangers = 1 - Fraction(parameters.alpha), tuple(ladder.market.strangers(source.users))
    effect = Terms(Fraction(), blocks=ladder.market.block_count)
    outcome = Outcome(parameters, source.engine, None, Fraction(), unknown_users=strangers, terms=effect)
    if not audience.viewer_count:
        return replace(outcome, no_trade_reason=NOBODY_COUNTS), audience
    classes = SizeClasses.of(audience.reach.sizes, terms.follow_limits)
    effect = effect._replace(revenue_without=kept_share * _takings_without_terms(audience, progress))
    market = WholeMarket(terms, classes, *audience.reach_by_user(), audience.visibility_and_overlaps(terms.count)[0])

    planner, deadline = WholePlanner(audience, market, progress), Deadline(parameters.time_limit)
    deadline.remaining()  # This starts the clock.
    sampled = planner.best_price(deadline.part(0.3))
    _require_room(sampled.matching.follow_count)

    def start_bound() -> TransportBound:
        gains = class_gains(market, planner.everyone) if planner.everyone and not deadline.has_passed() else None
        most = np.minimum(terms.follow_limits * classes.reaches, terms.count * audience.viewer_count).sum(dtype=object)
        bound = TransportBound(terms, classes, audience.viewer_count, terms.bid(0) * int(most), gains)
        bound.takings(Fraction(_SURELY_TAKEN * max(0, sampled.takings)) * (1 + parameters.tolerated_gap), deadline)
        return bound

    # Matching takes one core, and the bound can start from the sample's estimate of the plan.
    with alongside(start_bound, deadline.end) as started_bound:
        plan = planner.match(sampled.matching, deadline.part(0.85))
        progress(BOUNDING, 0, None)
        bound = started_bound()
    price = plan.price
    if plan.takings and parameters.price is None:
        hired = np.unique(np.r_[plan.followers.members, ladder.hired])
        price = max(price, terms.posted_price(hired, plan.requesters, plan.gains) or price)
    known = price * int(plan.gains.sum())
    ceiling = bound.takings(known * (1 + parameters.tolerated_gap), deadline)

    outcome = replace(outcome, upper_bound=kept_share * ceiling, timed_out=deadline.cut_any_short, terms=effect)
    if not known:
        if parameters.price is None or ladder.levels([ladder.ticks(parameters.price)]):
            return without_trade(outcome), audience
        return replace(outcome, no_trade_reason=why_not_at_the_price(ladder)), audience
    effect = effect._replace(revenue_without=max(effect.revenue_without, kept_share * known))
    return _with_plan(replace(outcome, price=price), effect, plan, market), audience


def _require_room(follows: int) -> None:
    fix = f"Limit them with {option('max_follows')} or {option('max_new_followers')}, or lower {option('budget')}."
    require_memory(_BYTES_PER_FOLLOW * follows, f"A plan of about {follows:,} follows", fix)


def _takings_without_terms(audience: Audience, progress: Progress) -> Fraction:
    """The most that greedy takes at a few prices, if every hire follows every requester."""
    ladder, best = audience.ladder, 0
    fixed = ladder.parameters.price
    levels = ladder.at_bids() if fixed is None else ladder.levels([ladder.ticks(fixed)])
    for at in evenly_spaced(levels, _PRICES_WITHOUT_TERMS) if levels else ():
        progress("Searching requesters", levels[at].participants, levels[-1].participants)
        hiring = audience.at(levels[at])
        whole = hiring.whole
        chosen = whole.select(whole.pool) if len(whole.pool) <= whole.budget else hiring.choose(greedy)
        best = max(best, levels[at].ticks * chosen.improvement)
    return ladder.price(best)


def _with_plan(outcome: Outcome, effect: Terms, plan: Matching, market: WholeMarket) -> Outcome:
    terms, ladder, price = market.terms, market.terms.ladder, outcome.price or Fraction()
    suppliers = np.unique(np.r_[plan.followers.members, ladder.hired])
    shares, unit = _shapley_values(plan.credits, len(ladder.suppliers))
    suppliers = suppliers[np.argsort(-shares[suppliers], kind="stable")]
    error = 0.0 if outcome.parameters.shapley == "sample" else None
    users = [ladder.suppliers[at] for at in suppliers.tolist()]
    asks, limits = ladder.market.asks, ladder.market.max_follows
    hires = tuple(
        Hire(user, asks[user], Fraction(share, unit), error, limits.get(user))
        for user, share in zip(users, shares[suppliers], strict=True)
    )

    places = np.zeros(len(ladder.suppliers), np.int32)
    places[suppliers] = np.arange(len(suppliers))
    followers = replace(plan.followers, members=places[plan.followers.members]).sorted()
    served = np.flatnonzero(plan.gains)
    served = served[id_ranking([ladder.requesters[at] for at in plan.requesters[served].tolist()])]
    served = served[np.argsort(-plan.gains[served], kind="stable")]
    requesters, gains = plan.requesters[served], plan.gains[served]
    sales = tuple(
        Sale.on_terms(ladder.market, ladder.requesters[requester], before, gain, tuple(followers[turn].tolist()))
        for turn, requester, before, gain in zip(
            served.tolist(), requesters.tolist(), market.visibility[requesters].tolist(), gains.tolist(), strict=True
        )
    )
    # As a rule all the hires together would pass a cap. Counting that for each requester would take another pass.
    reached = len(np.unique(market.reach.take(suppliers).members))
    from_all = np.maximum(gains, reached - market.visibility[requesters] - 1)
    binding = int(np.count_nonzero(from_all >= terms.affordable_gains(price, requesters)))
    effect = effect._replace(caps_binding=binding, unserved=terms.participants(price) - len(served))
    return replace(outcome, suppliers=hires, requesters=sales, terms=effect)


def _shapley_values(credits: Indices, suppliers: int) -> tuple[np.ndarray, int]:
    """Each supplier's, as a numerator; and the denominator. A viewer whom `c` followers bring is worth 1/c to each."""
    keys, places = np.unique(credits[:, 0].astype(np.int64) << 32 | credits[:, 1], return_inverse=True)
    viewers, sharers = np.zeros(len(keys), np.int64), keys & 2**32 - 1
    np.add.at(viewers, places, credits[:, 2])
    unit = math.lcm(*np.unique(sharers).tolist())
    return totals(viewers.astype(object) * (unit // sharers.astype(object)), keys >> 32, suppliers), unit
