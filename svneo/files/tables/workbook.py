"""Excel workbooks, read by openpyxl. It refuses XML entities because defusedxml is installed."""

import logging
import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from svneo.files.messages import damage_reported
from svneo.files.opening.documents import Document, pieces
from svneo.files.tables.columns import Money, Unfit, cell_text
from svneo.files.tables.table import HEAD_ROWS, MAX_TITLES, Chunk, IsHeader, Row, Selection, Table, gather, trimmed
from svneo.model.errors import InputError
from svneo.model.text import listed, shown
from svneo.model.users import name_some

log = logging.getLogger(__name__)

_LAST_ROW = 2**20
_DIGITS = 15
"""What a spreadsheet keeps of a number."""
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\s(?=[^>]*\bhidden=["'](?:1|true)["'])(?:[^>]*\s)?r=["'](\d{1,7})["']""")
# In a number format, a currency is [$€-407], text in quotes, or a sign by itself.
_CURRENCY = re.compile(r'\[\$([^\]-]+)|"([^"]*[^"\s()+-][^"]*)"|([$£¥₠-₿฿])')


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
        rows = (Row(at, _fitted(cells, count)) for at, cells, _ in _rows(name, sheets[title]) if at >= selection.start)
        hidden, found = _hidden_rows(name, sheets[title]), list[int]()
        while batch := _take(rows, 2**12):
            found += (row.number for row in batch if row.number in hidden)
            yield gather(table, batch, replace(selection, closed=False))
        if found:
            message = "%s: hidden or filtered rows count like any other: row %s. Delete those that should not."
            log.warning(message, table.name, name_some(found))

    table = Table(f"{name}, sheet {shown(title)}", [trimmed(row) for row in heads[title]], read, unit="row")
    return table


def _fitted(cells: list[str], count: int) -> list[str]:
    """At least so many cells, and beyond them no empty ones: a single cell far to the right brings thousands."""
    return [*cells[:count], *[""] * (count - len(cells)), *filter(None, cells[count:])]


def _hidden_rows(name: str, sheet: Any) -> set[int]:
    """openpyxl tells them only of a workbook that it has loaded whole."""
    hidden, tail = set[int](), b""
    with damage_reported(name, "workbook"), sheet._get_source() as source:
        for piece in pieces(source):
            hidden.update(map(int, _HIDDEN_ROW.findall(tail + piece)))
            tail = piece[-1024:]
    return hidden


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
    text = cell_text(float(f"{value:.{_DIGITS}g}"))
    if found := _CURRENCY.search(re.sub(r"\[\$-\w+\]|_.", "", cell.number_format)):
        text = Money(text)
        text.currency = "".join(found.groups("")).strip()
    return text
