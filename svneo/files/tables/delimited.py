"""Delimited text. Arrow reads each block that is regular; a block with anything odd in it is split line by line."""

import logging
import re
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import dropwhile, islice

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from svneo.files.limits import MAX_LINE
from svneo.files.opening.text import Text
from svneo.files.tables.columns import byte_lengths, plain_integers, text_array
from svneo.files.tables.dialect import (
    SPACES,
    QuoteError,
    find_delimiter,
    is_comment,
    named_delimiter,
    sample_rows,
    split,
)
from svneo.files.tables.table import HEAD_ROWS, JOINT, Chunk, IsHeader, Row, Selection, Table, gather, width
from svneo.model.progress import Progress, silent, start_task
from svneo.model.text import shown

log = logging.getLogger(__name__)

_EXCEL_HINT = re.compile(r'"?sep=([^\w"\r\n])"?[,;\t ]*[\r\n]*', re.I)
_COMMENT = re.compile(rb"[\r\n] *[#%]")
_SHEET_ERROR = re.compile(r"#(N/A\b|(REF|VALUE|NUM|NULL|DIV/0)!|NAME\?)")
_THREADS = 4

_Parsed = tuple[bytes, "list[pa.Array] | None"]


def text_table(text: Text, is_header: IsHeader, delimiter: str | None = None, progress: Progress = silent) -> Table:
    delimiter = None if delimiter is None else named_delimiter(delimiter)
    comments: deque[tuple[int, str]] = deque(maxlen=HEAD_ROWS)

    def above_the_rows(numbered: tuple[int, str]) -> bool:
        nonlocal delimiter
        number, line = numbered
        if hint := _EXCEL_HINT.fullmatch(line):
            delimiter = delimiter or named_delimiter(hint[1])
        elif is_comment(line):
            comments.append((number, line.strip()))
        return bool(hint) or is_comment(line) or not line.strip()

    lines, size = [], 0
    for numbered in islice(dropwhile(above_the_rows, enumerate(text.lines(), 1)), 50 * HEAD_ROWS):
        lines.append(numbered)
        size += len(numbered[1])
        if size > MAX_LINE or (len(lines) % HEAD_ROWS == 0 and len(sample_rows(lines[-HEAD_ROWS:], ",")) > 20):
            break
    mark = delimiter or find_delimiter(text.name, lines, is_header)

    def read(selection: Selection) -> Iterator[Chunk]:
        return _chunks(table, text, mark, selection, progress)

    table = Table(
        text.name,
        sample_rows(lines, mark),
        read,
        comments=list(comments),
        delimiter=mark,
        may_be_negative=lambda: any(b"-" in piece for piece in text.pieces()),
    )
    return table


def _chunks(table: Table, text: Text, delimiter: str, selection: Selection, progress: Progress) -> Iterator[Chunk]:
    blocks = _parsed_blocks(text, delimiter, selection, silent if selection.peek else progress)
    pending: deque[bytes] = deque()
    number = selection.start
    doubts = _Doubts(table, delimiter, selection)

    def lines() -> Iterator[str]:
        """Those of the block in hand, and of the next where a quoted cell runs on."""
        nonlocal number
        while True:
            if not pending:
                pending.extend(next(blocks, (b"", None))[0].splitlines(keepends=True))
            number += 1
            yield pending.popleft().decode() if pending else ""

    def rows(more: Iterator[str]) -> Iterator[Row]:
        while pending:
            start, line = number, next(more)
            if line.isspace():
                continue
            if is_comment(line):
                doubts.comment(start, line)
                continue
            try:
                row = Row(start, split(line, delimiter, more))
            except QuoteError as error:
                raise table.error(start, str(error)) from None
            doubts.row(row)
            yield row

    for block, columns in blocks:
        if columns is None:
            pending.extend(block.splitlines(keepends=True))
            yield gather(table, rows(lines()), selection)
        else:
            yield Chunk(range(number, number + len(columns[0])), columns)
            number += len(columns[0])


class _Doubts:
    """Warns, once of each kind, of lines that are read by the rules but may have been meant otherwise."""

    def __init__(self, table: Table, delimiter: str, selection: Selection) -> None:
        first = next((row.cells for row in table.head if row.number >= selection.start), [])
        self.table, self.delimiter, self.cells = table, delimiter, len(selection.header or first)
        self.watch_comments, self.watch_rows = (
            not selection.peek,
            not (selection.closed or selection.rest or selection.peek),
        )
        for number, line in () if selection.header else table.comments:
            self.comment(number, line)

    def comment(self, number: int, line: str) -> None:
        if error := _SHEET_ERROR.match(line):
            raise self.table.error(number, f"{error[0]} is a spreadsheet's error. Fix the cell, or remove the row.")
        if self.watch_comments and re.match(r"[#%]\w", line) and line.count(self.delimiter) == self.cells - 1 > 0:
            self.watch_comments = False
            message = "%s: skipped %s as a comment, with any like it. If it is a row, put its first cell in quotes."
            log.warning(message, self.table.place(number), shown(line.strip()))

    def row(self, row: Row) -> None:
        if self.watch_rows and len(row.cells) > self.cells and width(row.cells) > self.cells:
            self.watch_rows = False
            if not (row.cells[0].strip().isdigit() and row.cells[1].strip().isdigit()):
                message = "%s has more cells than the first row. If an id holds the delimiter, put it in quotes."
                log.warning(message, self.table.place(row.number))


def _parsed_blocks(text: Text, delimiter: str, selection: Selection, progress: Progress) -> Iterator[_Parsed]:
    """Each block with its columns, parsed a few blocks ahead on other threads."""
    advance = start_task(progress, "Reading edges", text.size)
    ahead: deque[tuple[bytes, Future[list[pa.Array] | None]]] = deque()
    blocks, done = text.blocks(selection.start), 0
    with ThreadPoolExecutor(min(_THREADS, pa.cpu_count())) as pool:
        while True:
            for block in islice(blocks, 1 if selection.peek else 2 * _THREADS - len(ahead)):
                ahead.append((block, pool.submit(_parse_regular, block, delimiter, selection)))
            if not ahead:
                break
            block, columns = ahead.popleft()
            yield block, columns.result()
            done += len(block)
            advance(len(block))
    advance(text.size - done)


def _parse_regular(block: bytes, delimiter: str, selection: Selection) -> "list[pa.Array] | None":
    """The selected columns, if every line is a row of one width that `split` would read the same way."""
    spaced = delimiter == SPACES
    if spaced and b"\t" in block:
        if b" " in block:
            return None
        delimiter = "\t"
    if block.startswith(b"\xef\xbb\xbf") or ((b"#" in block or b"%" in block) and _COMMENT.search(b"\n" + block)):
        return None
    if selection.rest:
        return _parse_lists(block, delimiter, selection)
    if b'"' in block and not _is_quoted_plainly(block, delimiter):
        return None
    names = [f"f{at}" for at in (range(max(selection.columns) + 1) if spaced else selection.columns)]
    try:
        parsed = csv.read_csv(
            pa.py_buffer(block if block.endswith((b"\n", b"\r")) else block + b"\n"),
            csv.ReadOptions(use_threads=False, block_size=2 * MAX_LINE, autogenerate_column_names=True),
            csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            csv.ConvertOptions(
                check_utf8=False,
                column_types=dict.fromkeys(names, pa.string()),
                include_columns=None if selection.closed else names,
            ),
        )
    except (pa.ArrowInvalid, pa.ArrowKeyError):
        return None
    if selection.closed and not max(selection.columns) < parsed.num_columns <= width(selection.header):
        return None
    if spaced and not all(byte_lengths(parsed[name].chunk(0)).all() for name in names):
        return None
    columns = [parsed[f"f{at}"].combine_chunks() for at in selection.columns]
    is_property = [at in selection.properties for at in selection.columns]
    numbers = [None if skip else plain_integers(column) for column, skip in zip(columns, is_property, strict=True)]
    if numbers[0] is None:  # Only then can there be a blank row, or the header again.
        if not byte_lengths(pc.utf8_trim_whitespace(columns[0])).all():
            return None
        if (header := selection.repeatable_header) and _holds(columns[0], header[selection.columns[0]]):
            return None
    return [column if integers is None else integers for column, integers in zip(columns, numbers, strict=True)]


def _parse_lists(block: bytes, delimiter: str, selection: Selection) -> "list[pa.Array] | None":
    """The first cell of each line, and all its others."""
    if b'"' in block or list(selection.columns) != [0, 1]:
        return None
    mark = rf"\x{ord(delimiter):02x}"
    lines = pc.split_pattern_regex(
        text_array([block.decode().removesuffix("\n").removesuffix("\r")]), r"\r\n?|\n"
    ).flatten()
    cells = pc.extract_regex(lines, rf"^(?P<first>[^\s{mark}][^{mark}]*){mark}?(?P<rest>.*)$")
    first, rest = cells.flatten()
    if cells.null_count or (selection.header and _holds(first, selection.header[0])):
        return None
    return [first, pc.replace_substring(rest, delimiter, JOINT)]


def _holds(column: pa.Array, name: str) -> bool:
    return bool(pc.any(pc.is_in(pc.utf8_trim(column, "\ufeff \t"), value_set=text_array([name]))).as_py())


def _is_quoted_plainly(block: bytes, delimiter: str) -> bool:
    mark = rf"\x{ord(delimiter):02x}"
    cell = rf'(?:"(?:[^"\r\n]|"")*"|[^"\r\n{mark}]*)'
    pattern = rf"\A{cell}(?:[{mark}\r\n]{cell})*\z"
    return bool(pc.match_substring_regex(text_array([block.decode()]), pattern)[0].as_py())
