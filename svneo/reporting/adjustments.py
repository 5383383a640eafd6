"""What other runs, cancellations and departures did to a run's amounts, in words."""

from svneo.model.follows import FollowsBySupplier
from svneo.model.outcome import Outcome, Withheld
from svneo.model.settlement import Settlement
from svneo.model.text import counted, first_of, visible
from svneo.model.users import name_some, name_users
from svneo.reporting.amounts import money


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
    sentences = {
        f"At pricing, open runs had reserved {counted(books.reserved_follows, 'follow')}.": books.reserved_follows,
        f"Not for sale again: {counted(books.sold_follows, 'sold follow')}.": books.sold_follows,
        f"Not planned again in this campaign: {counted(books.declined_follows, 'cancelled or missing follow')}.": (
            books.declined_follows
        ),
        f"Earlier runs use {money(books.spend_used)} from the caps of {counted(books.caps_lowered, 'requester')}.": (
            books.caps_lowered
        ),
        f"Earlier runs use {counted(books.follows_used, 'follow')} from the limits of "
        f"{counted(books.limits_lowered, 'supplier')}.": books.limits_lowered,
        f"Earlier runs use {counted(books.followers_used, 'new follower')} from the limits of "
        f"{counted(books.follower_limits_lowered, 'requester')}.": books.follower_limits_lowered,
        f"Kept from the campaign's earlier runs: the cap or limit of {counted(books.terms_inherited, 'member')}.": (
            books.terms_inherited
        ),
    }
    return " ".join(sentence for sentence, count in sentences.items() if count)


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
