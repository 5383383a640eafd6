"""Turns a run in the books into an `Outcome`: the run's quote after any cancellations, or the run's bill."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from svneo.model.books import CANCELLED, MISSING, BilledFigures, Entry
from svneo.model.follows import Follows
from svneo.model.outcome import Cancellation, Outcome
from svneo.model.revisions import keeping, renamed, revised, settled
from svneo.model.settlement import Bill, Settlement, Share
from svneo.model.users import UserId


def current(entry: Entry) -> Outcome:
    """Return the final bill of a settled run, or the quote of any other run."""
    if entry.final:
        return billed(entry, entry.final, final=True)
    return quoted(entry, names={})


def quoted(entry: Entry, names: Mapping[UserId, UserId]) -> Outcome:
    """Return the run's quote after any cancellations. `names` gives a new key for some members."""
    first_quote = renamed(entry.quote, names)
    is_cancelled = entry.quoted.statuses == CANCELLED
    if not is_cancelled.any():
        return first_quote

    follows = entry.quote.follow_list.renamed(names)
    gains = dict(zip(follows.requesters, entry.quoted.viewers.tolist(), strict=True))
    contributions = dict(zip(follows.suppliers, entry.quoted.contributions, strict=True))
    quote = revised(keeping(first_quote, ~is_cancelled), gains, contributions)
    if not quote.improvement:
        reason = "Every follow that would bring a viewer has been cancelled."
        quote = replace(quote, price=None, suppliers=(), requesters=(), no_trade_reason=reason)
    cancellation = Cancellation(follows.only(is_cancelled).by_supplier(), first_quote.improvement)
    return replace(quote, cancellation=cancellation)


def billed(entry: Entry, count: BilledFigures, *, final: bool) -> Outcome:
    """Return the charges and payouts for the counted viewers, at the quoted price.

    Members appear under the keys that they had when the viewers were counted.
    """
    remarks = count.remarks
    quote = quoted(entry, remarks.names)
    follows = entry.quote.follow_list.renamed(remarks.names)
    foreign_follows = {
        owner: follows.only(np.array(positions)).by_supplier() for owner, positions in remarks.owners.items()
    }
    settlement = Settlement(
        bills=_requester_bills(quote, follows, count),
        shares=_supplier_shares(quote, follows, count),
        assumed=remarks.assumed,
        final=final,
        foreign=foreign_follows,
        earlier=remarks.earlier,
        gone=tuple(remarks.gone),
        renamed=remarks.names,
    )
    return settled(quote, settlement)


def _requester_bills(quote: Outcome, follows: Follows, count: BilledFigures) -> dict[UserId, Bill]:
    """Return each requester's promised and delivered viewers."""
    delivered = dict(zip(follows.requesters, count.delivered.tolist(), strict=True))
    return {sale.user: Bill(sale.gain, delivered[sale.user]) for sale in quote.requesters}


def _supplier_shares(quote: Outcome, follows: Follows, count: BilledFigures) -> dict[UserId, Share]:
    """Return each supplier's quoted and paid viewers, and the requesters whom the supplier does not follow."""
    paid = dict(zip(follows.suppliers, count.contributions, strict=True))
    missing = dict(follows.only(count.statuses == MISSING).by_supplier())
    return {
        hire.user: Share(hire.contribution, paid[hire.user], missing.get(hire.user, ())) for hire in quote.suppliers
    }
