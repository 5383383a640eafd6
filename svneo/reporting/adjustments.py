"""What other runs, cancellations and departures did to a run's amounts, in words."""

from svneo.model.follows import FollowsBySupplier
from svneo.model.outcome import Outcome, Withheld
from svneo.model.settlement import Settlement
from svneo.model.terms import TERMS
from svneo.model.text import counted, first_of, visible
from svneo.model.users import name_some, name_users
from svneo.reporting.amounts import term_quantity


def adjustments(outcome: Outcome) -> dict[str, str]:
    """By heading."""
    found = {}
    if outcome.campaign:
        found["Campaign"] = outcome.campaign.name
    if outcome.withheld:
        found["Books"] = _withheld(outcome.withheld)
    if cancelled := outcome.cancellation:
        found["Cancelled"] = (
            f"{counted(cancelled.follow_count, 'follow')} by {_suppliers(cancelled.follows)}. "
            f"The run first promised {counted(cancelled.first_improvement, 'viewer')}."
        )
    if outcome.settlement:
        found |= _of_settlement(outcome.settlement)
    return {heading: visible(text) for heading, text in found.items() if text}


def _withheld(books: Withheld) -> str:
    sentences = []
    if books.reserved_follows:
        sentences.append(f"At pricing, open runs had reserved {counted(books.reserved_follows, 'follow')}.")
    if books.sold_follows:
        sentences.append(f"Not for sale again: {counted(books.sold_follows, 'sold follow')}.")
    if books.declined_follows:
        declined = counted(books.declined_follows, "cancelled or missing follow")
        sentences.append(f"Not planned again in this campaign: {declined}.")
    for term in TERMS:
        if books.members_lowered(term):
            used = term_quantity(term, books.used(term))
            members = counted(books.members_lowered(term), term.role)
            sentences.append(f"Earlier runs use {used} from the {term.short_noun}s of {members}.")
    if books.terms_inherited:
        members = counted(books.terms_inherited, "member")
        sentences.append(f"Kept from the campaign's earlier runs: the cap or limit of {members}.")
    return " ".join(sentences)


def _of_settlement(settlement: Settlement) -> dict[str, str]:
    renamed = [f"{old!r} is now {new!r}" for old, new in settlement.renamed.items()]
    return {
        "Elsewhere": " ".join(
            f"Not billed here: {counted(count, 'planned follow')} by {_suppliers(settlement.foreign[run])}, "
            f"which run {run} holds."
            for run, count in settlement.foreign_counts.items()
        ),
        "Earlier": " ".join(
            f"Run {run} was opened first, and has {counted(count, 'follow')} of these requesters that the quote "
            "did not count on. Their viewers are not billed here."
            for run, count in settlement.earlier.items()
        ),
        "Gone": f"Not in the graph, or failing its conditions: {name_users(settlement.gone)}."
        if settlement.gone
        else "",
        "Renamed": first_of(renamed, 5),
    }


def _suppliers(follows: FollowsBySupplier) -> str:
    return f"supplier{'s' * (len(follows) > 1)} {name_some([supplier for supplier, _ in follows])}"
