"""Receipts as CSV: a row for each viewer that a billed follow delivered. See docs/credits.md."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from svneo.model.books import Entry
from svneo.model.follows import DeliveredFollow
from svneo.model.spreadsheet import as_cell
from svneo.model.users import UserId
from svneo.reporting.lines import line_id

_ROWS_AT_ONCE = 10_000


class DeliveredByRun(NamedTuple):
    """Some follows of one settled run, with their viewers."""

    entry: Entry
    viewer_keys: Sequence[UserId]
    follows: Iterable[DeliveredFollow]


def receipts_csv(runs: Iterable[DeliveredByRun]) -> Iterator[str]:
    """Yield the file piece by piece, because it can have a billion rows."""
    yield "line_id,run_id,supplier,requester,viewer,share\n"
    for run in runs:
        yield from _rows(*run)


def _rows(entry: Entry, keys: Sequence[UserId], delivered: Iterable[DeliveredFollow]) -> Iterator[str]:
    follows = entry.follows
    run = as_cell(entry.id)
    viewer_cell = cache(lambda viewer: as_cell(keys[viewer]))

    for position, viewers, sharers in delivered:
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
