"""A whole pricing run: from a source and a market to an outcome."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from svneo.graph.source import Searches, Source
from svneo.model.arrays import Indices
from svneo.model.errors import DatabaseError
from svneo.model.market import Market
from svneo.model.outcome import Hire, Outcome, Sale
from svneo.model.parameters import Parameters
from svneo.model.progress import Progress, silent, start_task
from svneo.model.users import Users, id_ranking
from svneo.pricing.common import shapley
from svneo.pricing.common.audience import Audience
from svneo.pricing.common.coverage import Coverage, Merged, Selection
from svneo.pricing.common.deadline import Deadline
from svneo.pricing.common.ladder import Ladder, PriceLevel, price_needed
from svneo.pricing.optimal.curves import draw_curves
from svneo.pricing.optimal.search import PriceSearch
from svneo.pricing.paper.selection import refuse_hopeless

NOBODY_COUNTS = "No willing supplier reaches anyone who counts as a viewer."


def searches(users: Users, ladder: Ladder) -> Iterator[Searches]:
    """The searches that a run may need: those of everyone who could trade at some price."""
    parameters = ladder.parameters
    prices = ladder.bids if parameters.price is None else [ladder.ticks(parameters.price)]
    for lowest in ladder.levels(prices)[-1:]:
        requesters = users.locate(ladder.requesters[: lowest.participants])
        suppliers = users.locate(ladder.suppliers)
        yield Searches(requesters[requesters >= 0], parameters.tau)
        yield Searches(suppliers[suppliers >= 0], parameters.tau - (parameters.select != "topvis"))


def solve(source: Source, ladder: Ladder, progress: Progress = silent, *, curves: bool = False) -> Outcome:
    """For a market without terms."""
    return decide(source, ladder, Deadline(ladder.parameters.time_limit), progress, curves=curves)[0]


def decide(
    source: Source, ladder: Ladder, deadline: Deadline, progress: Progress, *, curves: bool = False
) -> tuple[Outcome, Audience | None]:
    """The plan in which every hire follows every requester, and what was learnt of the graph if it was searched."""
    market, parameters = ladder.market, ladder.parameters
    bids = ladder.at_bids()
    outcome = Outcome(parameters, source.engine, None, Fraction(), unknown_users=tuple(market.strangers(source.users)))
    if not bids:
        return replace(outcome, no_trade_reason=_why_no_price_works(market, parameters)), None
    levels = _levels_to_scan(ladder, parameters)
    if parameters.select == "brute":
        refuse_hopeless(bids if levels is None else levels, parameters.most_hires, len(ladder.hired))

    audience = Audience(source, ladder, progress)
    if not audience.viewer_count:
        return replace(outcome, no_trade_reason=NOBODY_COUNTS), None
    search = PriceSearch(audience, bids, deadline, progress)
    if levels is None:
        search.branch_and_bound()
    else:
        search.scan(levels)
    bound = (1 - Fraction(parameters.alpha)) * ladder.price(search.ceiling.takings().max())
    outcome = replace(outcome, upper_bound=bound, timed_out=search.deadline.was_hit)
    if not search.best.takings:
        return replace(
            outcome, no_trade_reason=_why_nothing_was_found(ladder, outcome, tried_any=levels != [])
        ), audience

    level, coverage, selection = search.winner()
    outcome = replace(
        outcome,
        price=ladder.price(level.ticks),
        suppliers=hires(ladder, coverage.among(selection.suppliers).merged(), selection.suppliers, progress),
        requesters=_sales(market, audience, level, coverage, selection),
    )
    if outcome.improvement != selection.improvement:
        raise DatabaseError(
            "The graph changed while it was being read, so the figures do not add up. Run the command again."
        )
    if curves:
        outcome = replace(outcome, curves=draw_curves(audience, search, outcome, selection.suppliers, progress))
    return outcome, audience


def _levels_to_scan(ladder: Ladder, parameters: Parameters) -> list[PriceLevel] | None:
    """The prices at which to run the selector, or None to leave the choice to branch and bound."""
    if parameters.price is not None:
        return ladder.levels([ladder.ticks(parameters.price)])
    if parameters.search == "grid":
        return ladder.on_grid(parameters.step)
    # The best set at every valuation is the optimum, which the bounds reach sooner.
    return ladder.at_valuations() if parameters.search == "exhaustive" and parameters.select != "optimal" else None


def hires(ladder: Ladder, team: Merged, suppliers: Indices, progress: Progress) -> tuple[Hire, ...]:
    market, parameters = ladder.market, ladder.parameters
    users = [ladder.suppliers[supplier] for supplier in suppliers]
    errors: list[float] | list[None] = [None] * len(users)
    if parameters.shapley == "exact":
        values = shapley.exact_values(team)
    else:
        advance = start_task(progress, "Sampling orders", parameters.samples)
        values = shapley.sampled_values(team, parameters.samples, parameters.seed, advance)
        errors = shapley.error_bounds(team, parameters.samples, parameters.confidence)
    hired = map(Hire, users, map(market.asks.__getitem__, users), values, errors, map(market.max_follows.get, users))
    return tuple(sorted(hired, key=lambda hire: -hire.contribution))


def _sales(
    market: Market, audience: Audience, level: PriceLevel, coverage: Coverage, selection: Selection
) -> tuple[Sale, ...]:
    reached = coverage.viewers(selection.suppliers).astype(np.int32)
    before, gains = audience.visibility_and_gains(level.participants, reached)
    users = audience.ladder.requesters[: level.participants]
    by_id = id_ranking(users)
    order = by_id[np.argsort(-gains[by_id], kind="stable")]
    users = [users[at] for at in order.tolist()]
    return tuple(map(Sale, users, map(market.bids.__getitem__, users), before[order].tolist(), gains[order].tolist()))


def _why_no_price_works(market: Market, parameters: Parameters) -> str:
    if not market.bids or not market.asks:
        return f"The market has no {'suppliers' if market.bids else 'requesters'}."
    if not max(market.bids.values()):
        return "No requester bids more than 0."
    return _why_too_low(market, parameters, f"the highest bid is {max(market.bids.values()):f}")


def _why_nothing_was_found(ladder: Ladder, outcome: Outcome, tried_any: bool) -> str:
    parameters = ladder.parameters
    if outcome.proven_optimal:
        return f"Everyone whom a willing supplier would bring already sees the requesters within {parameters.tau} hops."
    if tried_any:
        return "At the prices tried, the suppliers chosen bring no new viewer. The default search may find a trade."
    if parameters.price is None:
        return "No price on the grid suits both a requester and a supplier. Use a finer step, or the default search."
    return why_not_at_the_price(ladder)


def why_not_at_the_price(ladder: Ladder) -> str:
    """For a given price that does not suit both a requester and a supplier."""
    price, highest = ladder.parameters.price, max(ladder.market.bids.values())
    if not price:
        return "A price of 0 earns nothing."
    if price > highest:
        return f"No requester pays {price:f}: the highest bid is {highest:f}."
    return _why_too_low(ladder.market, ladder.parameters, f"the price is {price:f}")


def _why_too_low(market: Market, parameters: Parameters, shortfall: str) -> str:
    return f"The cheapest supplier {price_needed(min(market.asks.values()), parameters.alpha)}; {shortfall}."
