"""The report: one HTML file, with no script, that asks nothing of the network."""

from collections.abc import Mapping, Sequence
from decimal import ROUND_FLOOR
from fractions import Fraction
from statistics import median

from svneo.model.outcome import Outcome
from svneo.model.settlement import Settlement
from svneo.model.text import counted, visible
from svneo.model.users import name_some
from svneo.model.version import __version__
from svneo.reporting import charts, delivery, summary
from svneo.reporting.adjustments import adjustments
from svneo.reporting.amounts import money
from svneo.reporting.pages import render
from svneo.reporting.plan import plan_nodes

MOST_ROWS = 1000


def report_html(outcome: Outcome) -> str:
    shared = {
        "outcome": outcome,
        "proof": summary.proof(outcome),
        "method": summary.method(outcome),
        "unknown": visible(name_some(outcome.unknown_users)),
        "constraints": summary.constraints(outcome),
        "adjustments": adjustments(outcome),
        "standing": outcome.run_id and delivery.standing(outcome),
        "version": __version__,
    }
    if outcome.price is None:
        return render("no_trade.html", reason=summary.facts(outcome)["No trade"], **shared)
    if outcome.settlement:
        return _settlement_html(outcome, outcome.settlement, shared)
    curves, capped = outcome.curves, _spend_against_caps(outcome)
    return render(
        "trade.html",
        prices=summary.prices(outcome),
        by_price=curves and curves.by_price and charts.revenue_by_price(outcome, curves),
        by_budget=curves and curves.by_budget and charts.revenue_by_budget(outcome, curves),
        another_supplier=_another_supplier(outcome),
        terms=outcome.terms and summary.cost_of_terms(outcome, outcome.terms),
        by_cap=capped and charts.spend_by_cap(capped),
        thinned=len(capped) > charts.MOST_DOTS,
        left_behind=summary.left_behind(outcome),
        plan_text=summary.plan(outcome),
        plan=plan_nodes(outcome),
        suppliers=summary.supplier_listing(outcome, MOST_ROWS),
        payout_bars=_payout_bars(outcome),
        sampling=summary.is_sampled(outcome) and summary.sampling(outcome),
        requesters=summary.requester_listing(outcome, MOST_ROWS),
        visibility_bars=_visibility_bars(outcome),
        by_rank=charts.visibility_by_rank(outcome),
        grouped=len(outcome.requesters) > charts.MOST_BARS,
        median_before=median(sale.visibility_before for sale in outcome.requesters),
        median_after=median(sale.visibility_before + sale.gain for sale in outcome.requesters),
        gaining_nothing=sum(not sale.gain for sale in outcome.requesters),
        **shared,
    )


def _spend_against_caps(outcome: Outcome) -> list[tuple[float, float]]:
    capped = (sale for sale in outcome.requesters if sale.max_spend is not None and sale.gain)
    return [(float(sale.max_spend or 0), float(outcome.charge(sale))) for sale in capped]


def _settlement_html(outcome: Outcome, settlement: Settlement, shared: Mapping[str, object]) -> str:
    shares = [settlement.shares[hire.user] for hire in outcome.suppliers[:MOST_ROWS]]
    bills = [settlement.bills[sale.user] for sale in delivery.by_shortfall(outcome, settlement, MOST_ROWS)]
    return render(
        "settlement.html",
        settlement=settlement,
        prices=summary.prices(outcome),
        facts=delivery.delivered(outcome, settlement),
        quoted=delivery.quoted_revenue(outcome, settlement),
        absentees=delivery.absentees(settlement, MOST_ROWS),
        suppliers=summary.supplier_listing(outcome, MOST_ROWS),
        payout_bars=_shortfall_bars([(share.contribution, share.promised) for share in shares]),
        requesters=summary.requester_listing(outcome, MOST_ROWS),
        bill_bars=_shortfall_bars([(bill.billed, bill.promised) for bill in bills]),
        **shared,
    )


def _shortfall_bars(rows: Sequence[tuple[Fraction | int, Fraction | int]]) -> list[tuple[float, float, float]]:
    """No pale bar first, what is billed in colour, and what is missing of the promise after it."""
    largest = max(map(max, rows)) or 1
    return [(0, float(billed / largest), float(max(0, promised - billed) / largest)) for billed, promised in rows]


def _another_supplier(outcome: Outcome) -> str:
    budget = outcome.parameters.most_hires
    points = outcome.curves.by_budget if outcome.curves else ()
    larger = next((point for point in points if point.budget > budget), None)
    if larger is None:
        return f"The plan hires {len(outcome.suppliers):,} of the {budget:,} allowed."
    # Against the float, so that a point equal to the decision differs from it by exactly nothing.
    extra = Fraction(larger.revenue) - Fraction(float(outcome.revenue))
    if extra <= 0:
        return f"Greedy finds no more revenue with a budget of {larger.budget:,}."
    if not outcome.proven_optimal:
        # Part of the difference may be a better price, which is no merit of the supplier.
        return f"With a budget of {larger.budget:,} and a price to suit, greedy earns {money(larger.revenue)}."
    more = "One more supplier" if larger.budget == budget + 1 else counted(larger.budget - budget, "more supplier")
    return f"{more} adds at least {money(extra, ROUND_FLOOR)} to revenue."


def _payout_bars(outcome: Outcome) -> list[tuple[float, float]]:
    """For each row, the lengths of its pale and its coloured bar, as shares of the longest."""
    largest = max(hire.contribution for hire in outcome.suppliers)
    return [(0, float(hire.contribution / largest)) for hire in outcome.suppliers[:MOST_ROWS]]


def _visibility_bars(outcome: Outcome) -> list[tuple[float, float]]:
    sales = outcome.requesters[:MOST_ROWS]
    largest = max(sale.visibility_before + sale.gain for sale in sales)
    return [(sale.visibility_before / largest, sale.gain / largest) for sale in sales]
