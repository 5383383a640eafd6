"""The lines of the books as CSV: a row for each billed follow, and for each credit of one. See docs/books.md.

Amounts are not rounded. Each amount is the float nearest to the exact amount.
"""

from collections.abc import Iterable, Iterator
from datetime import datetime
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from svneo.model.arrays import Counts, Indices
from svneo.model.books import Credit, Entry
from svneo.model.follows import FollowValues
from svneo.model.spreadsheet import as_cell
from svneo.model.users import UserId

_HEADER = "line_id,run_id,campaign,settled_at,supplier,requester,viewers,price,charge,payout\n"
_ROWS_AT_ONCE = 10_000

LineSource = tuple[Entry, FollowValues | Credit | None]
"""A run with its billed viewers for each follow, with one of its credits, or with None if the run has only totals."""


class _Lines(NamedTuple):
    """Some lines of one run that have the same date."""

    positions: Indices | Counts
    viewers: FollowValues
    date: datetime
    id_suffix: str = ""


def lines_csv(sources: Iterable[LineSource], user: UserId | None) -> Iterator[str]:
    """Yield the file piece by piece. With a `user`, only that user's lines are written."""
    yield _HEADER
    for entry, source in sources:
        if source is None:
            yield from _rows_of_totals(entry, user)
        elif isinstance(source, Credit):
            yield from _rows(entry, _Lines(source.positions, -source.viewers, source.made, f"-c{source.number}"), user)
        else:
            sold = np.flatnonzero(entry.held)
            yield from _rows(entry, _Lines(sold, source.only(sold), entry.since), user)


def line_id(run_cell: str, position: int) -> str:
    """Return a line's id, which is the run's id and the follow's place in the first quote. Neither ever changes."""
    return f"{run_cell}-{position + 1}"


def _rows(entry: Entry, lines: _Lines, user: UserId | None) -> Iterator[str]:
    positions, values = lines.positions, lines.viewers
    if user is not None:
        is_of_user = entry.follows.only(positions).involving([user])
        positions, values = positions[is_of_user], values.only(is_of_user)

    follows = entry.follows
    suppliers = list(map(as_cell, follows.suppliers))
    requesters = list(map(as_cell, follows.requesters))
    run = as_cell(entry.id)
    run_columns = _run_columns(entry, lines.date)
    price = float(entry.quote.price_for("requester"))
    rates = Fraction(1), entry.quote.price_for("requester"), entry.quote.price_for("supplier")

    for start in range(0, len(positions), _ROWS_AT_ONCE):
        part = slice(start, start + _ROWS_AT_ONCE)
        some = positions[part]
        amounts = (values.numerators[part] * rate.numerator / (values.unit * rate.denominator) for rate in rates)
        members = follows.supplier_of[some].tolist(), follows.requester_of[some].tolist()
        yield "".join(
            f"{line_id(run, position)}{lines.id_suffix},{run_columns},{suppliers[supplier]},{requesters[requester]},"
            f"{viewers},{price},{charge},{payout}\n"
            for position, supplier, requester, viewers, charge, payout in zip(
                some.tolist(), *members, *amounts, strict=True
            )
        )


def _rows_of_totals(entry: Entry, user: UserId | None) -> Iterator[str]:
    """Yield a row for each member of a run that was settled in format 2, which kept no amount for each follow."""
    price = entry.quote.price_for("requester")
    supplier_price = entry.quote.price_for("supplier")
    run = as_cell(entry.id)
    run_columns = _run_columns(entry, entry.since)

    gains = zip(entry.follows.requesters, entry.figures.viewers.tolist(), strict=True)
    for number, (requester, gain) in enumerate(gains, 1):
        if gain and user in (None, requester):
            charge = float(price * gain)
            yield f"{run}-r{number},{run_columns},,{as_cell(requester)},{float(gain)},{float(price)},{charge},0.0\n"

    contributions = zip(entry.follows.suppliers, entry.figures.contributions, strict=True)
    for number, (supplier, contribution) in enumerate(contributions, 1):
        if contribution and user in (None, supplier):
            payout = float(supplier_price * contribution)
            yield f"{run}-s{number},{run_columns},{as_cell(supplier)},,0.0,{float(price)},0.0,{payout}\n"


def _run_columns(entry: Entry, date: datetime) -> str:
    campaign = "" if entry.campaign is None else as_cell(entry.campaign)
    return f"{as_cell(entry.id)},{campaign},{date.isoformat(timespec='seconds')}"
