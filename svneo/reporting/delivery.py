"""Where a saved run stands, and what it delivered, in words and short tables."""

from collections import Counter
from fractions import Fraction

from svneo.model.naming import worded
from svneo.model.outcome import Outcome, Sale
from svneo.model.settlement import Settlement
from svneo.model.text import counted, visible
from svneo.model.users import name_users
from svneo.reporting.amounts import money, viewers
from svneo.reporting.listing import Listing


def standing(outcome: Outcome) -> str:
    """The run's state, and whether its figures can be billed."""
    settle = worded(f"`svneo runs settle {visible(outcome.run_id)}`", "settle_run()")
    if outcome.settlement is None:
        return f"{outcome.state or 'saved'}. These figures are a quote until {settle} bills for what was delivered."
    if not outcome.settlement.final:
        return f"{outcome.state}. These figures are a preview, which {settle} makes final."
    unfinished = f" Run {settle} to finish." if outcome.state == "settling" else ""
    return f"{outcome.state}. These figures are final.{unfinished}"


def delivered(outcome: Outcome, settlement: Settlement) -> dict[str, str]:
    """By heading."""
    planned = sum(outcome.follow_counts) - sum(settlement.foreign_counts.values())
    free = settlement.delivered - outcome.improvement
    share = Fraction(outcome.improvement, settlement.promised) * 1000 // 1 / 1000
    sentences = [f"{outcome.improvement:,} of the {counted(settlement.promised, 'promised viewer')} ({share:.1%})."]
    if settlement.short:
        sentences.append(f"Below the promise: {settlement.short:,} of {counted(len(outcome.requesters), 'requester')}.")
    if free:
        sentences.append(f"Free, beyond the promise: {counted(free, 'viewer')}.")
    found = {
        "Billed": " ".join(sentences),
        "Quoted": f"a revenue of {money(quoted_revenue(outcome, settlement))}",
        "Present": f"{planned - settlement.missing_follows:,} of the {counted(planned, 'planned follow')}",
    }
    return found | ({"Assumed": visible(settlement.assumed)} if settlement.assumed else {})


def quoted_revenue(outcome: Outcome, settlement: Settlement) -> Fraction:
    return ((outcome.price or Fraction()) - (outcome.supplier_price or Fraction())) * settlement.promised


def absentees(settlement: Settlement, most: int) -> tuple[list[str], int]:
    """A line for each supplier with follows missing, the worst first, and the number of those left out."""
    found = sorted(
        (each for each in settlement.shares.items() if each[1].missing), key=lambda each: -len(each[1].missing)
    )
    lines = [visible(f"{user} does not follow {name_users(share.missing)}") for user, share in found[:most]]
    return lines, len(found[most:])


def supplier_listing(outcome: Outcome, settlement: Settlement, most: int) -> Listing:
    unbilled = Counter({user: len(share.missing) for user, share in settlement.shares.items()})
    for follows in settlement.foreign.values():
        unbilled.update({user: len(requesters) for user, requesters in follows})
    rows: list[tuple[str, ...]] = [
        (
            visible(hire.user),
            f"{planned - unbilled[hire.user]:,} of {planned:,}",
            viewers(settlement.shares[hire.user].promised),
            viewers(hire.contribution),
            money(outcome.payout(hire)),
        )
        for hire, planned in zip(outcome.suppliers[:most], outcome.follow_counts, strict=False)
    ]
    return Listing(
        ("Hired supplier", "Follows", "Promised", "Viewers billed", "Payout"), rows, len(outcome.suppliers[most:])
    )


def by_shortfall(outcome: Outcome, settlement: Settlement, most: int) -> list[Sale]:
    return sorted(outcome.requesters, key=lambda sale: sale.gain - settlement.bills[sale.user].promised)[:most]


def requester_listing(outcome: Outcome, settlement: Settlement, most: int) -> Listing:
    rows: list[tuple[str, ...]] = [
        (
            visible(sale.user),
            *(f"{each:,}" for each in (*settlement.bills[sale.user], sale.gain)),
            money(outcome.charge(sale)),
        )
        for sale in by_shortfall(outcome, settlement, most)
    ]
    headings = "Requester, by shortfall", "Promised", "Delivered", "Billed", "Charge"
    return Listing(headings, rows, len(outcome.requesters[most:]))
