"""What delimited text, a sheet, Parquet and a DataFrame have in common: first rows to judge, then columns to read."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from svneo.files.messages import listed
from svneo.files.tables.columns import Column
from svneo.model.errors import InputError

log = logging.getLogger(__name__)

HEAD_ROWS = 200
"""The rows from which a table's layout is judged."""

MAX_TITLES = 20
"""How far down a header is looked for."""

IsHeader = Callable[[Sequence[str]], bool]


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

    def place(self, number: int) -> str:
        return f"{self.name}, {self.unit} {number}"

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
    needed = 1 + max(at for at in selection.columns if at not in selection.optional | selection.properties)
    most = width(selection.header) if selection.closed else None
    header, numbers, kept = selection.repeatable_header, [], []
    for number, cells, _ in rows:
        if not "".join(cells).strip() or (header and cells[0].strip("\ufeff ") == header[0] and _same(cells, header)):
            continue
        if len(cells) < needed:
            raise table.error(number, f"the row is too short: it has {listed(cells)} and needs {needed} cells.")
        if most and len(cells) > most and width(cells) > most:
            problem = f"the row has more cells than the header: {listed(cells)}. Quote a cell that holds the delimiter."
            raise table.error(number, problem)
        numbers.append(number)
        kept.append(cells)
    return Chunk(numbers, [[cells[at] if at < len(cells) else "" for cells in kept] for at in selection.columns])


def _same(cells: Sequence[str], header: Sequence[str]) -> bool:
    return [cell.strip() for cell in cells[1 : width(cells)]] == list(header[1 : width(header)])
