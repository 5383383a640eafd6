"""Receipts as CSV: a row for each viewer that a billed follow delivered. See docs/credits.md."""

from collections.abc import Iterable, Iterator
from functools import cache

from svneo.graph.receipt import Receipt
from svneo.model.books import Entry
from svneo.model.spreadsheet import as_cell
from svneo.model.users import UserId
from svneo.reporting.lines import line_id

_ROWS_AT_ONCE = 10_000


def receipts_csv(runs: Iterable[tuple[Entry, Receipt]], user: UserId | None) -> Iterator[str]:
    """Yield the file piece by piece, because it can have a billion rows. With a `user`, only that user's lines count."""
    yield "line_id,run_id,supplier,requester,viewer,share\n"
    for entry, receipt in runs:
        yield from _rows(entry, receipt, user)


def _rows(entry: Entry, receipt: Receipt, user: UserId | None) -> Iterator[str]:
    follows = entry.follows
    run = as_cell(entry.id)
    viewer_cell = cache(lambda viewer: as_cell(receipt.viewers[viewer]))
    wanted = entry.held if user is None else follows.involving([user])

    for position, viewers, sharers in receipt.delivered(wanted):
        supplier = as_cell(follows.suppliers[follows.supplier_of[position]])
        requester = as_cell(follows.requesters[follows.requester_of[position]])
        line = f"{line_id(run, position)},{run},{supplier},{requester}"
        for start in range(0, len(viewers), _ROWS_AT_ONCE):
            part = slice(start, start + _ROWS_AT_ONCE)
            cells = zip(map(viewer_cell, viewers[part].tolist()), map(_share_cell, sharers[part].tolist()), strict=True)
            yield "".join([f"{line},{viewer},{share}\n" for viewer, share in cells])


@cache
def _share_cell(sharers: int) -> str:
    return str(1 / sharers)
