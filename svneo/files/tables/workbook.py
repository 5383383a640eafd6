"""Excel workbooks, read by openpyxl. It refuses XML entities because defusedxml is installed."""

import logging
import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from svneo.files.messages import damage_reported, listed, shown
from svneo.files.opening.documents import Document
from svneo.files.tables.columns import Unfit, cell_text
from svneo.files.tables.table import HEAD_ROWS, MAX_TITLES, Chunk, IsHeader, Row, Selection, Table, gather, trimmed
from svneo.model.errors import InputError

log = logging.getLogger(__name__)

_LAST_ROW = 2**20
_DIGITS = 15
"""What a spreadsheet keeps of a number."""


def sheet_table(document: Document, is_header: IsHeader, wanted: str | None, flag: str | None) -> Table:
    """The sheet named; else the only one with data; else the only one with a fitting header."""
    from openpyxl import load_workbook  # noqa: PLC0415

    name = document.name
    with damage_reported(name, "workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They are about styles and extensions, which would be lost on saving.
        book = load_workbook(document.content, read_only=True, data_only=True, keep_links=False)
        document.cleanup.callback(book.close)
        sheets = {sheet.title: sheet for sheet in book.worksheets}
    if wanted is None:
        titles = [title for title, sheet in sheets.items() if sheet.sheet_state == "visible"]
    elif not (titles := [title for title in sheets if title.casefold() == str(wanted).casefold()]):
        raise InputError(f"{name} has no sheet {wanted!r}. Give {flag} one of {listed(sheets)}.")
    heads = {title: head for title in titles if (head := _take(_rows(name, sheets[title]), HEAD_ROWS))}
    if not heads:
        raise InputError(f"{name} is empty." if wanted is None else f"The sheet {wanted!r} of {name} is empty.")
    fitting = [title for title, head in heads.items() if any(is_header(row.cells) for row in head[:MAX_TITLES])]
    if len(heads) > 1 and len(fitting) != 1:
        fix = f"Name one with {flag}" if flag else "Save the one to read by itself"
        raise InputError(f"{name} has several sheets: {listed(heads)}. {fix}.")
    title = (fitting or list(heads))[0]
    if len(heads) > 1:
        log.info("Of the sheets in %s, reading %s.", name, shown(title))

    def read(selection: Selection) -> Iterator[Chunk]:
        # A sheet stores no empty cells, so no row is short; nor can a delimiter have made one long.
        count = max(selection.columns) + 1
        rows = (Row(at, cells + [""] * (count - len(cells))) for at, cells, _ in _rows(name, sheets[title]))
        rows = (row for row in rows if row.number >= selection.start)
        while batch := _take(rows, 2**14):
            yield gather(table, batch, replace(selection, closed=False))

    table = Table(f"{name}, sheet {shown(title)}", [trimmed(row) for row in heads[title]], read, unit="row")
    return table


def _take(rows: Iterator[Row], count: int) -> list[Row]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return list(islice(rows, count))


def _rows(name: str, sheet: Any) -> Iterator[Row]:
    with damage_reported(name, "workbook"):
        sheet.reset_dimensions()  # Some programs declare too few rows, and the rest would be cut off.
        for number, stored in enumerate(sheet.iter_rows(), 1):
            if number > _LAST_ROW:
                raise InputError(f"{name} has rows past a sheet's limit of {_LAST_ROW:,}.")
            cells = [_text(cell) for cell in stored]
            if "".join(cells).strip() and not (cells[0].startswith(("# ", "% ")) and not any(cells[1:])):
                yield Row(number, cells)


def _text(cell: Any) -> str:
    value = cell.value
    if cell.data_type == "e":
        return Unfit(value)
    if type(value) not in (int, float):
        return cell_text(value)
    if abs(value) >= 10**_DIGITS:
        return Unfit(value)
    if isinstance(value, int) and value >= 0 and set(cell.number_format) == {"0"}:
        return str(value).zfill(len(cell.number_format))  # The format 000 is how a sheet shows the id 007.
    return cell_text(float(f"{value:.{_DIGITS}g}"))
