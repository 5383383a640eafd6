"""A table as the terminal, a notebook and the report all take it."""

from typing import NamedTuple


class Listing(NamedTuple):
    """The first rows of a table. The first column is an id, made `visible`; the others are figures."""

    headings: tuple[str, ...]
    rows: list[tuple[str, ...]]
    omitted: int
