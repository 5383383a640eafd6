"""An entry of the books as a result: its quote after any cancellations, or what a count bills."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from svneo.model.books import CANCELLED, MISSING, Count, Entry
from svneo.model.outcome import Cancellation, Outcome
from svneo.model.revisions import keeping, renamed, revised, settled
from svneo.model.settlement import Bill, Settlement, Share
from svneo.model.users import UserId


def current(entry: Entry) -> Outcome:
    """The final figures, or else the quote."""
    return billed(entry, entry.final, final=True) if entry.final else quoted(entry, {})


def quoted(entry: Entry, names: Mapping[UserId, UserId]) -> Outcome:
    quote, figures = renamed(entry.quote, names), entry.quoted
    if not (cancelled := figures.fates == CANCELLED).any():
        return quote
    follows = entry.quote.follow_list.renamed(names)
    gains = dict(zip(follows.requesters, figures.viewers.tolist(), strict=True))
    rest = revised(keeping(quote, ~cancelled), gains, dict(zip(follows.suppliers, figures.contributions, strict=True)))
    if not rest.improvement:
        reason = "Every follow that would bring a viewer has been cancelled."
        rest = replace(rest, price=None, suppliers=(), requesters=(), no_trade_reason=reason)
    return replace(rest, cancellation=Cancellation(follows.only(cancelled).by_supplier(), quote.improvement))


def billed(entry: Entry, count: Count, *, final: bool) -> Outcome:
    """Under the keys that the members had when they were counted."""
    remarks, names = count.remarks, count.remarks.names
    quote, follows = quoted(entry, names), entry.quote.follow_list.renamed(names)
    delivered = dict(zip(follows.requesters, count.delivered.tolist(), strict=True))
    contributions = dict(zip(follows.suppliers, count.contributions, strict=True))
    missing = dict(follows.only(count.fates == MISSING).by_supplier())
    settlement = Settlement(
        {sale.user: Bill(sale.gain, delivered[sale.user]) for sale in quote.requesters},
        {
            hire.user: Share(hire.contribution, contributions[hire.user], missing.get(hire.user, ()))
            for hire in quote.suppliers
        },
        remarks.assumed,
        final,
        {run: follows.only(np.array(places)).by_supplier() for run, places in remarks.owners.items()},
        remarks.earlier,
        tuple(remarks.gone),
        remarks.names,
    )
    return settled(quote, settlement)
