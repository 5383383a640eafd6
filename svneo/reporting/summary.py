"""An outcome in words and short tables: what the terminal, a notebook and the report all say."""

import math
from decimal import ROUND_CEILING, Decimal
from fractions import Fraction
from typing import NamedTuple

from svneo.model.naming import option
from svneo.model.outcome import Outcome, Terms
from svneo.model.parameters import ROUNDING_GAP
from svneo.model.terms import TERMS
from svneo.model.text import counted, visible
from svneo.model.users import name_some
from svneo.reporting import delivery
from svneo.reporting.adjustments import adjustments
from svneo.reporting.amounts import exact, money, percent_above, postable, viewers
from svneo.reporting.listing import Listing
from svneo.reporting.omissions import HEADINGS, joined, omitted, omitted_in_all
from svneo.reporting.term_columns import shown_terms, term_cell, term_heading
from svneo.reporting.unserved import unserved_in_words

_MOST_NAMED = 20
_SELECTIONS = {
    "optimal": "optimal suppliers",
    "greedy": "greedy suppliers",
    "brute": "suppliers by brute force",
    "topvis": "the most visible suppliers",
}


class Prices(NamedTuple):
    """Decimals that bring in the same requesters, and keep every hired supplier, as the exact prices do."""

    requester: str
    supplier: str
    rounded_from: Fraction | None


def prices(outcome: Outcome) -> Prices | None:
    if outcome.price is None:
        return None
    lowest_bid = min(sale.bid for sale in outcome.requesters)
    posted = postable(outcome.price, Fraction(lowest_bid))
    alpha = Fraction(outcome.parameters.alpha)
    paid = postable(outcome.price * alpha, Fraction(posted) * alpha)
    return Prices(exact(posted), exact(paid), None if Fraction(posted) == outcome.price else outcome.price)


def facts(outcome: Outcome) -> dict[str, str]:
    """The decision and whatever adjusted it, by heading."""
    return _decision(outcome) | adjustments(outcome)


def _decision(outcome: Outcome) -> dict[str, str]:
    posted = prices(outcome)
    if posted is None:
        found = {"No trade": visible(outcome.no_trade_reason or "Nothing can be earned.")}
        return found if outcome.proven_optimal or outcome.cancellation else found | {"Proof": proof(outcome)}
    rounded = "" if posted.rounded_from is None else f" ({posted.rounded_from}, rounded up)"
    found = {
        "Price": f"{posted.requester}{rounded} per new viewer; suppliers get {posted.supplier}",
        "Revenue": (
            f"{money(outcome.revenue)} for the operator ({money(outcome.charges)} charged, "
            f"{money(outcome.payouts)} paid out)"
        ),
    }
    if outcome.settlement:
        return found | delivery.delivered(outcome, outcome.settlement)
    return (
        found
        | {
            "Proof": proof(outcome),
            "Gain": (
                f"{counted(outcome.improvement, 'new viewer')} for {counted(len(outcome.requesters), 'requester')}, "
                f"through {counted(len(outcome.suppliers), 'supplier')}"
            ),
            "Plan": plan(outcome),
        }
        | ({"Terms": cost_of_terms(outcome, outcome.terms)} if outcome.terms else {})
        | left_behind(outcome)
    )


def left_behind(outcome: Outcome) -> dict[str, str]:
    """Who is not in the plan, and whether a larger budget would serve more. By heading."""
    found = {"Unserved": unserved_in_words(outcome.unserved)} if outcome.unserved.counts else {}
    if outcome.terms and outcome.terms.budget_binding:
        found["Budget"] = (
            f"The budget of {counted(outcome.parameters.most_hires, 'supplier')} limits the revenue: requesters "
            f"have room for more. {option('budget', 'all')} plans for the whole market."
        )
    return found


def plan(outcome: Outcome) -> str:
    """What the plan asks of people."""
    bill = f"the largest bill is {money(outcome.charge(outcome.requesters[0]))}"
    if not outcome.is_paired:
        return (
            f"Each supplier must make {counted(len(outcome.requesters), 'follow')}, and {bill}. "
            f"{option('max_follows')} and {option('max_spend')} limit these."
        )
    counts = outcome.follow_counts
    return f"{counted(sum(counts), 'follow')}, at most {max(counts):,} by one supplier; {bill}."


def cost_of_terms(outcome: Outcome, terms: Terms) -> str:
    sentences = ["The caps, limits and blocks do not lower the revenue."]
    if terms.revenue_without > outcome.revenue:
        sentences = [f"Without caps, limits and blocks, the revenue would be {money(terms.revenue_without)}."]
    held_back = {term: outcome.members_held_back(term) for term in TERMS}
    clauses = [f"{counted(count, term.role)} by a {term.noun}" for term, count in held_back.items() if count]
    if clauses:
        sentences.append(f"In this plan, the terms limit {joined(clauses)}.")
    if terms.blocks:
        sentences.append(f"{counted(terms.blocks, 'pair')} blocked.")
    if terms.unserved and not outcome.unserved.counts:  # A run in format 2 has no reasons.
        sentences.append(f"Bidding enough but not served: {counted(terms.unserved, 'requester')}.")
    return " ".join(sentences)


def details(outcome: Outcome) -> dict[str, str]:
    """What follows the tables, by heading."""
    found = {}
    if outcome.price is not None:
        found["Surplus"] = (
            f"requesters pay {money(outcome.requester_surplus)} under their bids, and suppliers get "
            f"{money(outcome.supplier_surplus)} over their asks"
        )
        found["Welfare"] = f"{money(outcome.welfare)} (both surpluses and the revenue)"
    if is_sampled(outcome):
        found["Sampling"] = sampling(outcome)
    found |= constraints(outcome)
    parameters = outcome.parameters
    budget = parameters.budget if parameters.budget == "all" else f"{parameters.budget:,}"
    found["Model"] = (
        f"tau {parameters.tau} (hops), alpha {exact(parameters.alpha)} (suppliers' share), budget {budget} (suppliers)"
    )
    found["Method"] = f"{method(outcome)}, {visible(outcome.engine)} engine"
    if outcome.run_id is not None:
        found["Saved as"] = visible(outcome.run_id)
        found["State"] = delivery.standing(outcome)
    return found


def constraints(outcome: Outcome) -> dict[str, str]:
    """What was left out or fixed beforehand, by heading."""
    found = {}
    for keyword, heading in HEADINGS.items():
        own = [each for each in outcome.left_out.by_condition if each.option == keyword]
        found[heading] = "; ".join(f"{each.condition} leaves out {omitted(each)}" for each in own)
    if len(outcome.left_out.by_condition) > 1:
        found["Left out"] = f"{omitted_in_all(outcome.left_out.totals)} in all"
    found["Excluded"] = name_some(outcome.parameters.exclude, _MOST_NAMED)
    found["Must hire"] = name_some(outcome.parameters.hire, _MOST_NAMED)
    return {heading: visible(text) for heading, text in found.items() if text}


def proof(outcome: Outcome) -> str:
    if outcome.cancellation:
        return "None after a cancellation. Price again to replace the cancelled follows."
    given = {
        "conditions": outcome.left_out.by_condition,
        "exclusions": outcome.parameters.exclude,
        "required hires": outcome.parameters.hire,
        "terms": outcome.terms,
        "books": outcome.withheld,
    }
    under = f" under the {joined([name for name, some in given.items() if some])}" if any(given.values()) else ""
    if not outcome.upper_bound:
        return f"Proven{under}: no price and no choice of suppliers earns anything."
    if outcome.proven_optimal:
        chosen = "follows" if outcome.is_paired else "suppliers"
        return f"Proven optimal{under}: no other price or choice of {chosen} earns more."
    if outcome.is_paired and outcome.is_within(ROUNDING_GAP):
        return f"Optimal{under} to within 0.001%, which is the rounding of a price."
    status = "Not proven: the time limit stopped the search." if outcome.timed_out else "Not proven optimal."
    if outcome.parameters.gap and outcome.is_within(outcome.parameters.tolerated_gap):
        status = "Within the gap that was asked for."
    bound = f"No plan{under} earns more than {money(outcome.upper_bound, ROUND_CEILING)}"
    if not outcome.revenue:
        return f"{status} {bound}."
    gap = outcome.upper_bound - outcome.revenue
    return f"{status} {bound}, so at most {money(gap, ROUND_CEILING)} ({percent_above(gap / outcome.revenue)}) more."


def method(outcome: Outcome) -> str:
    parameters = outcome.parameters
    search = {
        None: "a fixed price",
        "grid": f"a price grid of {exact(parameters.step)}",
        "exhaustive": "exhaustive search",
        "optimal": "optimal search",
    }[parameters.search]
    if outcome.terms:
        return f"{search if parameters.search is None else 'a search over prices'}, follows planned within the terms"
    return f"{search}, {_SELECTIONS[parameters.select]}"


def is_sampled(outcome: Outcome) -> bool:
    return any(hire.error_bound for hire in outcome.suppliers)


def sampling(outcome: Outcome) -> str:
    parameters = outcome.parameters
    return (
        f"Contributions are estimated from {counted(parameters.samples, 'random order')}. "
        f"Each is within its error with {exact(Decimal(str(parameters.confidence)) * 100)}% confidence."
    )


def supplier_listing(outcome: Outcome, most: int) -> Listing:
    if outcome.settlement:
        return delivery.supplier_listing(outcome, outcome.settlement, most)
    terms = shown_terms(outcome, "supplier")
    headings = ["Hired supplier", "Ask", "Viewers brought"]
    headings += ["Error"] * is_sampled(outcome) + ["Follows"] * bool(outcome.terms)
    headings += [term_heading(term, outcome) for term in terms]
    rows = [
        (
            visible(hire.user),
            exact(hire.ask),
            viewers(hire.contribution),
            *(() if hire.error_bound is None else (f"+/-{viewers(math.ceil(hire.error_bound * 10) / 10)}",)),
            *((f"{follows:,}",) if outcome.terms else ()),
            *(term_cell(term, hire) for term in terms),
            money(outcome.payout(hire)),
        )
        for hire, follows in zip(outcome.suppliers[:most], outcome.follow_counts, strict=False)
    ]
    return Listing((*headings, "Payout"), rows, len(outcome.suppliers[most:]))


def requester_listing(outcome: Outcome, most: int) -> Listing:
    if outcome.settlement:
        return delivery.requester_listing(outcome, outcome.settlement, most)
    terms = shown_terms(outcome, "requester")
    rows: list[tuple[str, ...]] = [
        (
            visible(sale.user),
            exact(sale.bid),
            f"{sale.visibility_before:,}",
            f"+{sale.gain:,}",
            *(term_cell(term, sale) for term in terms),
            money(outcome.charge(sale)),
        )
        for sale in outcome.requesters[:most]
    ]
    term_headings = [term_heading(term, outcome) for term in terms]
    headings = ("Requester, by gain", "Bid", "Viewers before", "Gain", *term_headings, "Charge")
    return Listing(headings, rows, len(outcome.requesters[most:]))
