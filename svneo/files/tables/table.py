"""What delimited text, a sheet, Parquet and a DataFrame have in common: first rows to judge, then columns to read."""

import logging
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from svneo.files.tables.columns import Column, texts
from svneo.model.errors import InputError
from svneo.model.text import listed

log = logging.getLogger(__name__)

HEAD_ROWS = 200
"""The rows from which a table's layout is judged."""

PEEK_ROWS = 20_000
"""The rows, at most, from which a column's values are judged."""

MAX_TITLES = 20
"""How far down a header is looked for."""

JOINT = "\x1f"
"""What parts the cells that `Selection.rest` joins."""

PART_SHIFT = 40
"""In a table of several parts, a row's number has its part in the bits from here up."""

TOTAL = re.compile(
    r"\W*((grand |sub-? ?)?totals?|sum(me|a)?|gesamt(summe)?|totale?|totaal|average|mean|count)\W*|\(\d+ rows?\)"
    r"|total (rows|records|edges|follows)\b.*",
    re.I,
)
TOTALS_ROW = "this is a row of totals. Remove it."

IsHeader = Callable[[Sequence[str]], bool]


class ShortRowError(InputError):
    """A row lacks a cell that is needed."""


class Row(NamedTuple):
    number: int
    """Its line in a text file, or its row in a sheet, from 1."""
    cells: list[str]
    lines: int = 1

    @property
    def after(self) -> int:
        return self.number + self.lines


class Chunk(NamedTuple):
    numbers: Sequence[int]
    columns: list[Column]


@dataclass(frozen=True)
class Selection:
    columns: Sequence[int]
    start: int
    """The number of the first row to read."""
    header: Sequence[str] = ()
    optional: frozenset[int] = frozenset()
    """Those of the columns that a row may stop short of."""
    properties: frozenset[int] = frozenset()
    """Those that hold no ids or amounts, and so may come as plain text whatever their type."""
    closed: bool = False
    """A row with more cells than the header is an error."""
    rest: bool = False
    """The second cell of a row takes in all those after it, joined by `JOINT`."""
    peek: bool = False
    """Only the first rows are wanted."""

    def with_properties(self, columns: Iterable[int]) -> "Selection":
        further = [at for at in dict.fromkeys(columns) if at not in self.columns]
        return replace(self, columns=[*self.columns, *further], properties=self.properties | set(further))

    def column(self, chunk: Chunk, at: int) -> Column:
        return chunk.columns[list(self.columns).index(at)]

    @property
    def repeatable_header(self) -> Sequence[str]:
        """Skipped where it comes again, as in files that were joined. Under the header `0,1`, that row is an edge."""
        named = max(self.columns) < len(self.header) and not self.header[self.columns[0]].lstrip("-").isdigit()
        return self.header if named else ()


@dataclass(frozen=True)
class Table:
    name: str
    head: list[Row]
    """The first rows that are neither blank nor comments, trimmed."""
    read: Callable[[Selection], Iterator[Chunk]]
    unit: str = "line"
    named: bool = False
    """The first row holds column names for certain."""
    comments: Sequence[tuple[int, str]] = ()
    """Those above the first row, each with its line."""
    delimiter: str | None = None
    parts: Sequence[str] = ()
    """Their names, if it has several."""
    may_be_negative: Callable[[], bool] = lambda: True
    """A quick way to rule out that any cell starts with a minus sign."""
    long_rows: list[Row] = field(default_factory=list)
    """The first that were read with more cells than the header or the first row has."""

    def place(self, number: int) -> str:
        if self.parts:
            return f"{self.parts[number >> PART_SHIFT]}, {self.unit} {number % 2**PART_SHIFT}"
        return f"{self.name}, {self.unit} {number}"

    @cached_property
    def sample(self) -> list[Row]:
        """`head`, with the first rows under it where that is only the names of more than two columns."""
        if not self.named or len(self.head[0].cells) < 3:
            return self.head
        start = self.head[0].after
        rows = zip(*(column[:HEAD_ROWS] for column in self.peek(self.head[0].cells, start)), strict=True)
        return [*self.head, *(Row(start + at, list(row)) for at, row in enumerate(rows))]

    def peek(self, names: Sequence[str], start: int) -> list[list[str]]:
        """The first cells of each column, from the row `start` on. `names` is empty where there is no header."""
        body = [row.cells for row in self.head if row.number >= start]
        count = min(HEAD_ROWS, len(names) or max(map(len, body), default=0))
        some = [at for at in range(count) if not self.named or names.count(names[at]) == 1]
        selection = Selection(some, start, names, properties=frozenset(some), peek=True)
        with suppress(InputError):  # Reading it will say what is wrong, if that is in a column that matters.
            for numbers, columns in self.read(selection) if some else ():
                if len(numbers) >= len(body):
                    cells = dict(zip(some, columns, strict=True))
                    blank = [""] * min(len(numbers), PEEK_ROWS)
                    return [[cell.strip() for cell in texts(cells.get(at, blank)[:PEEK_ROWS])] for at in range(count)]
                break
        return [[row[at] if at < len(row) else "" for row in body] for at in range(count)]

    def within(self, number: int) -> str:
        """For a message that has named the table already."""
        return self.place(number) if self.parts else f"{self.unit} {number}"

    def error(self, number: int, problem: str) -> InputError:
        return InputError(f"{self.place(number)}: {problem}")

    def note_titles(self, count: int) -> None:
        if count:
            titles = listed((" ".join(row.cells).strip() for row in self.head[:count]), most=3)
            log.info("%s: skipped as a title: %s.", self.name, titles)


def width(cells: Sequence[str]) -> int:
    """The cells up to the last that holds something."""
    return next((at for at in range(len(cells), 0, -1) if cells[at - 1].strip()), 0)


def trimmed(row: Row) -> Row:
    return row._replace(cells=[cell.strip() for cell in row.cells])


def gather(table: Table, rows: Iterable[Row], selection: Selection) -> Chunk:
    """Pick the selected columns from rows that were split one by one."""
    needed = 1 + max(set(selection.columns) - selection.optional - selection.properties, default=0)
    most = width(selection.header) if selection.closed else None
    header, numbers, kept = selection.repeatable_header, [], []
    usual = len(selection.header) or next((len(row.cells) for row in table.head if row.number >= selection.start), 0)
    for number, cells, _ in rows:
        if not "".join(cells).strip() or (header and cells[0].strip("\ufeff ") == header[0] and _same(cells, header)):
            continue
        if selection.rest:
            cells = [cells[0], JOINT.join(cells[1:])]
        if len(cells) < needed:
            if TOTAL.fullmatch(cells[0].strip()):
                raise table.error(number, TOTALS_ROW)
            problem = f"the row is too short: it has {listed(cells)} and needs {needed} cells."
            raise ShortRowError(f"{table.place(number)}: {problem}")
        if len(cells) > usual and len(table.long_rows) < HEAD_ROWS and width(cells) > usual:
            table.long_rows.append(trimmed(Row(number, cells[: usual + HEAD_ROWS])))
        if most and len(cells) > most and width(cells) > most:
            problem = f"the row has more cells than the header: {listed(cells)}. Quote a cell that holds the delimiter."
            raise table.error(number, problem)
        numbers.append(number)
        kept.append(cells)
    return Chunk(numbers, [[cells[at] if at < len(cells) else "" for cells in kept] for at in selection.columns])


def _same(cells: Sequence[str], header: Sequence[str]) -> bool:
    return [cell.strip() for cell in cells[1 : width(cells)]] == list(header[1 : width(header)])
