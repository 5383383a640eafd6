"""The planned follows as CSV. Without terms they can be millions, so the text comes a supplier at a time."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache

from svneo.model.spreadsheet import as_cell
from svneo.model.users import UserId


def follows_csv(follows: Iterable[tuple[UserId, Sequence[UserId]]]) -> Iterator[str]:
    """`follows` has each supplier with its requesters."""
    cell = cache(as_cell)
    yield "supplier,requester\n"
    for supplier, requesters in follows:
        start = as_cell(supplier)
        yield "".join([f"{start},{cell(requester)}\n" for requester in requesters])
