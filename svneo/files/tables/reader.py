"""The one way in for a table about users, such as a market: a path, standard input or a DataFrame."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from svneo.files.opening.documents import Document
from svneo.files.opening.paths import open_document
from svneo.files.opening.text import open_text
from svneo.files.tables.delimited import text_table
from svneo.files.tables.json_lines import is_json_lines, json_table
from svneo.files.tables.parts import whole_table
from svneo.files.tables.quoted import without_inner_quotes
from svneo.files.tables.table import IsHeader, Table
from svneo.files.tables.typed import frame_table, is_frame, parquet_table
from svneo.files.tables.workbook import sheet_table
from svneo.model.errors import InputError
from svneo.model.naming import option


class Wanted(NamedTuple):
    noun: str
    likely_member: re.Pattern[str]
    """Its name among several files in an archive."""
    is_header: IsHeader
    is_row: IsHeader
    """Whether a row shows the right delimiter though it is no header."""
    encoding: tuple[str, str | None]
    """The keyword that settles it, and that keyword's value."""
    as_is: bool | None
    sheet: tuple[str, str | None] | None = None


@contextmanager
def open_table(source: object, wanted: Wanted) -> Iterator[Table]:
    if is_frame(source):
        yield frame_table(source, f"The {wanted.noun}'s DataFrame")
        return
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A {wanted.noun} is a path or a pandas DataFrame, not {type(source).__name__}.")
    sheet_option, sheet = (option(wanted.sheet[0]), wanted.sheet[1]) if wanted.sheet else (None, None)

    def one_table(document: Document, delimiter: str | None) -> Table:
        if document.kind == "xlsx":
            return sheet_table(document, wanted.is_header, sheet, sheet_option)
        if sheet is not None:
            raise InputError(f"{sheet_option} applies to a workbook, and {document.name} is none. Leave it out.")
        if document.kind == "parquet":
            return parquet_table(document)
        text = open_text(document, wanted.encoding[1], option(wanted.encoding[0]))
        if is_json_lines(text):
            return json_table(text)
        return without_inner_quotes(
            text_table(text, lambda cells: wanted.is_header(cells) or wanted.is_row(cells), delimiter)
        )

    with open_document(source, wanted.likely_member, wanted.as_is) as document:
        yield whole_table(document, one_table, wanted.is_header)
