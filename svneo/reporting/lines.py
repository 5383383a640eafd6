"""The lines of the books as CSV: a row for each billed follow. See docs/books.md."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

import numpy as np

from svneo.model.books import Entry
from svneo.model.follows import FollowValues
from svneo.model.spreadsheet import as_cell
from svneo.model.users import UserId

_ROWS_AT_ONCE = 10_000


def lines_csv(runs: Iterable[tuple[Entry, FollowValues | None]], user: UserId | None) -> Iterator[str]:
    """Amounts are not rounded: each is the float nearest to the exact one."""
    yield "line_id,run_id,campaign,settled_at,supplier,requester,viewers,price,charge,payout\n"
    for entry, values in runs:
        campaign = "" if entry.campaign is None else as_cell(entry.campaign)
        run = f"{as_cell(entry.id)},{campaign},{entry.since.isoformat(timespec='seconds')}"
        yield from _totals(entry, run, user) if values is None else _follows(entry, values, run, user)


def _follows(entry: Entry, values: FollowValues, run: str, user: UserId | None) -> Iterator[str]:
    """A line's id is the run's id and the follow's place in the first quote, which never changes."""
    follows, price = entry.follows, entry.quote.price or Fraction()
    suppliers, requesters = list(map(as_cell, follows.suppliers)), list(map(as_cell, follows.requesters))
    places = np.flatnonzero(entry.held if user is None else entry.held & follows.involving([user]))
    rates = (Fraction(1), price, entry.quote.supplier_price or Fraction())
    start, posted = as_cell(entry.id), float(price)
    for first in range(0, len(places), _ROWS_AT_ONCE):
        some = places[first : first + _ROWS_AT_ONCE]
        amounts = (values.numerators[some] * rate.numerator / (values.unit * rate.denominator) for rate in rates)
        rows = zip(
            (some + 1).tolist(),
            follows.supplier_of[some].tolist(),
            follows.requester_of[some].tolist(),
            *amounts,
            strict=True,
        )
        yield "".join(
            f"{start}-{number},{run},{suppliers[by]},{requesters[to]},{viewers},{posted},{charge},{payout}\n"
            for number, by, to, viewers, charge, payout in rows
        )


def _totals(entry: Entry, run: str, user: UserId | None) -> Iterator[str]:
    """A run that was settled in format 2 kept no amount for each follow, so it has a line for each member."""
    price, pay = entry.quote.price or Fraction(), entry.quote.supplier_price or Fraction()
    start, figures = as_cell(entry.id), entry.figures
    for number, (each, gain) in enumerate(zip(entry.follows.requesters, figures.viewers.tolist(), strict=True), 1):
        if gain and user in (None, each):
            yield f"{start}-r{number},{run},,{as_cell(each)},{float(gain)},{float(price)},{float(price * gain)},0.0\n"
    for number, (each, share) in enumerate(zip(entry.follows.suppliers, figures.contributions, strict=True), 1):
        if share and user in (None, each):
            yield f"{start}-s{number},{run},{as_cell(each)},,0.0,{float(price)},0.0,{float(pay * share)}\n"
