"""A whole pricing run without terms: from a source and a market to an outcome."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from svneo.graph.source import Searches, Source
from svneo.model.errors import DatabaseError
from svneo.model.outcome import Outcome
from svneo.model.progress import Progress, silent
from svneo.model.users import Users
from svneo.pricing.common.audience import Audience
from svneo.pricing.common.deadline import Deadline
from svneo.pricing.common.ladder import Ladder, PriceLevel
from svneo.pricing.common.no_trade import NOBODY_COUNTS, why_no_price_works, why_nothing_was_found
from svneo.pricing.optimal.branch_and_bound import branch_and_bound
from svneo.pricing.optimal.curves import draw_curves
from svneo.pricing.optimal.hires_and_sales import list_hires, list_sales
from svneo.pricing.optimal.scan import scan
from svneo.pricing.optimal.search import PriceSearch
from svneo.pricing.paper.brute_force import refuse_hopeless
from svneo.pricing.paper.discretised_search import grid_levels
from svneo.pricing.paper.exhaustive_search import exhaustive_levels


def solve(source: Source, ladder: Ladder, progress: Progress = silent, *, curves: bool = False) -> Outcome:
    """Return only the outcome of `solve_without_terms`, within the time limit of the ladder's parameters."""
    deadline = Deadline(ladder.parameters.time_limit)
    outcome, _ = solve_without_terms(source, ladder, deadline, progress, curves=curves)
    return outcome


def solve_without_terms(
    source: Source, ladder: Ladder, deadline: Deadline, progress: Progress, *, curves: bool = False
) -> tuple[Outcome, Audience | None]:
    """Choose a price and the suppliers, each of whom follows every participant. The market's terms are ignored.

    Return the outcome, and what was learnt of the graph if the search took place.
    """
    parameters = ladder.parameters
    outcome = Outcome(
        parameters=parameters,
        engine=source.engine,
        price=None,
        upper_bound=Fraction(),
        unknown_users=tuple(ladder.market.strangers(source.users)),
    )
    bid_levels = ladder.at_bids()
    if not bid_levels:
        return replace(outcome, no_trade_reason=why_no_price_works(ladder)), None
    scanned_levels = _levels_to_scan(ladder)
    levels_to_try = bid_levels if scanned_levels is None else scanned_levels
    if parameters.select == "brute":
        refuse_hopeless(levels_to_try, budget=parameters.most_hires, given_hires=len(ladder.hired))

    audience = Audience(source, ladder, progress)
    if not audience.viewer_count:
        return replace(outcome, no_trade_reason=NOBODY_COUNTS), None

    search = PriceSearch(audience, bid_levels, deadline)
    if scanned_levels is None:
        branch_and_bound(search, progress)
    else:
        scan(search, scanned_levels, progress)
    upper_bound = ladder.revenue(search.ceiling.takings().max())
    outcome = replace(outcome, upper_bound=upper_bound, timed_out=deadline.was_hit)
    if not search.best.takings:
        reason = why_nothing_was_found(ladder, is_proven=outcome.proven_optimal, tried_any_price=bool(levels_to_try))
        return replace(outcome, no_trade_reason=reason), audience
    return _with_best_plan(outcome, search, progress, curves=curves), audience


def _levels_to_scan(ladder: Ladder) -> list[PriceLevel] | None:
    """Return the prices that `--price` or `--search` asks for, or None to leave the choice to branch and bound."""
    parameters = ladder.parameters
    if parameters.price is not None:
        return ladder.levels([ladder.ticks(parameters.price)])
    if parameters.search == "grid":
        return grid_levels(ladder, parameters.step)
    # With the best set at every valuation, the result is the optimum, which branch and bound reaches sooner.
    if parameters.search == "exhaustive" and parameters.select != "optimal":
        return exhaustive_levels(ladder)
    return None


def _with_best_plan(outcome: Outcome, search: PriceSearch, progress: Progress, *, curves: bool) -> Outcome:
    """Add the price, the hires and the sales of a finished search to the outcome."""
    audience = search.audience
    level = search.best.level
    hiring = audience.at(level)
    selection = search.final_selection(hiring)
    team = hiring.whole.among(selection.suppliers).merged()
    hires = list_hires(audience.ladder, team, selection.suppliers, progress)
    sales = list_sales(audience, level.participants, reached=hiring.whole.viewers(selection.suppliers))
    outcome = replace(outcome, price=audience.ladder.price(level.ticks), suppliers=hires, requesters=sales)
    if outcome.improvement != selection.improvement:
        raise DatabaseError(
            "The graph changed while it was being read, so the figures do not add up. Run the command again."
        )
    if curves:
        outcome = replace(outcome, curves=draw_curves(search, outcome, selection.suppliers, progress))
    return outcome


def expected_searches(users: Users, ladder: Ladder) -> Iterator[Searches]:
    """Yield the graph searches that a run may need, which are those of every member who could trade at some price."""
    parameters = ladder.parameters
    prices = ladder.bids if parameters.price is None else [ladder.ticks(parameters.price)]
    levels = ladder.levels(prices)
    if not levels:
        return
    requesters = users.locate(ladder.requesters[: levels[-1].participants])
    suppliers = users.locate(ladder.suppliers)
    # A supplier's reach is one hop short of tau, but TopVis also needs the supplier's own visibility.
    supplier_hops = parameters.tau if parameters.select == "topvis" else parameters.tau - 1
    yield Searches(requesters[requesters >= 0], parameters.tau)
    yield Searches(suppliers[suppliers >= 0], supplier_hops)
