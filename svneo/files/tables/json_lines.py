"""JSON Lines: an object a line. A nested key is a column such as `start.id`. Arrow reads each block that is flat."""

import json
import re
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any

import pyarrow as pa

from svneo.files.limits import MAX_ID, MAX_KEYS, MAX_LINE, MAX_NESTING
from svneo.files.messages import line_error
from svneo.files.opening.text import Text
from svneo.files.tables.columns import Column, Several, Typed, Unfit
from svneo.files.tables.dialect import COMMENTS, is_comment
from svneo.files.tables.table import MAX_TITLES, Chunk, Row, Selection, Table
from svneo.model.errors import InputError

# Even under a title it is JSON Lines. Read as a table, scraps of JSON would become users.
_OPENING = rf"{COMMENTS}(?:[^\s\[{{][^\r\n]*[\r\n]\s*){{0,{MAX_TITLES}}}?\{{"
_START = re.compile(_OPENING + r' *"[^"\r\n]*" *:[^\r\n]*(\}[ \t]*[\r\n]|\Z)')
_NO_JSON = "this is not JSON, though other lines are. Remove it."
_STRING = re.compile(rb'"(?:[^"\\]|\\.)*"?')
_BRACKET = re.compile(rb"[\[\]{}]")


def is_json_lines(text: Text) -> bool:
    return bool(re.match(_OPENING, text.opening())) and bool(_START.match(text.opening(MAX_LINE + 2)))


def json_table(text: Text) -> Table:
    samples = _survey(text)
    names = list(samples)

    def read(selection: Selection) -> Iterator[Chunk]:
        wanted = [names[at] for at in selection.columns]
        for first, lines, block in _blocks(text):
            if columns := _parse_flat(block, lines, [(name, samples[name]) for name in wanted]):
                yield Chunk(range(first, first + lines), columns)
                continue
            rows = dict(_rows(text.name, first, block))
            yield Chunk(list(rows), [[row.get(name, "") for row in rows.values()] for name in wanted])

    return Table(text.name, [Row(0, [name.strip() for name in names])], read, named=True)


def _blocks(text: Text) -> Iterator[tuple[int, int, bytes]]:
    """Each with the number of its first line, and its count of lines."""
    first = 1
    for block in text.blocks():
        block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in block else block
        lines = block.count(b"\n") + (not block.endswith(b"\n"))
        yield first, lines, block
        first += lines


def _survey(text: Text) -> dict[str, str]:
    """Every key, with one of its values. A key that only the last line has may be the one that matters."""
    samples: dict[str, str] = {}
    known: set[bytes] = set()
    for first, _, block in _blocks(text):
        if block.count(b"{") + block.count(b"[") > MAX_NESTING and (b"[" in block or re.search(rb"[^\n]\{", block)):
            _check_nesting(text.name, first, block)
        if known and not re.search(rb'"\s+:', block) and sum(map(block.count, known)) == block.count(b'":'):
            continue
        for number, row in _rows(text.name, first, block):
            samples.update((name, cell) for name, cell in row.items() if not samples.get(name))
            if len(samples) > MAX_KEYS:
                raise line_error(text.name, number, f"there are more than {MAX_KEYS:,} keys, which is the limit.")
        words = {word for name in samples for word in name.split(".")} | set(samples)
        known = {f'"{word}":'.encode(errors="replace") for word in words}
    return samples


def _check_nesting(name: str, first: int, block: bytes) -> None:
    for number, line in enumerate(block.split(b"\n"), first):
        if line.count(b"{") + line.count(b"[") > MAX_NESTING:
            steps = (1 if mark in b"[{" else -1 for mark in _BRACKET.findall(_STRING.sub(b"", line)))
            if max(accumulate(steps, initial=0)) > MAX_NESTING:
                raise line_error(name, number, f"the values nest deeper than the limit of {MAX_NESTING}.")


def _rows(name: str, first: int, block: bytes) -> Iterator[tuple[int, dict[str, str]]]:
    # Numbers stay as they were typed: a float would lose the last digits of an id.
    decoder = json.JSONDecoder(parse_int=Typed, parse_float=Typed, parse_constant=Unfit)
    for number, line in enumerate(block.decode().split("\n"), first):
        if line.strip() and not is_comment(line) and not line.startswith("//"):
            try:
                row = decoder.decode(line)
            except json.JSONDecodeError as error:
                problem = f"the JSON is damaged or truncated ({error.msg})."
                raise line_error(name, number, problem if line.lstrip()[0] in "[{" else _NO_JSON) from None
            if not isinstance(row, dict):
                raise line_error(name, number, "a line of JSON Lines needs one object, in braces.")
            if isinstance(row.get("nodes"), list):
                raise InputError(f"{name} is a whole graph in one JSON value. Export the edges as CSV or GraphML.")
            cells: dict[str, str] = {}
            for key, cell in _cells(row):
                if len(key) > MAX_ID or len(cells) >= MAX_KEYS:
                    limit = f"{MAX_KEYS:,} keys, each of {MAX_ID:,} characters with those around it"
                    raise line_error(name, number, f"a line may have {limit}, which is the limit.")
                cells[key] = cell
            yield number, cells


def _cells(row: dict[str, Any], within: str = "") -> Iterator[tuple[str, str]]:
    for key, value in row.items():
        if isinstance(value, dict):
            yield from _cells(value, f"{within}{key}.")
        elif isinstance(value, list):
            yield within + key, Several.of(value)
        else:
            yield within + key, Unfit(value) if isinstance(value, bool) else "" if value is None else value


def _parse_flat(block: bytes, lines: int, samples: Sequence[tuple[str, str]]) -> list[Column] | None:
    """The columns, if every line has them as the same plain text or integers."""
    from pyarrow import json as arrow_json  # noqa: PLC0415

    if (
        block.count(b"{") != lines
        or re.search(rb"\n[^{]|\\u", b"\n" + block)
        or any(isinstance(cell, Unfit) for _, cell in samples)
    ):
        return None
    schema = pa.schema({name: pa.int64() if isinstance(cell, Typed) else pa.string() for name, cell in samples})
    try:
        parsed = arrow_json.read_json(
            pa.py_buffer(block),
            arrow_json.ReadOptions(use_threads=False, block_size=2 * MAX_LINE),
            arrow_json.ParseOptions(explicit_schema=schema, unexpected_field_behavior="ignore"),
        )
    except pa.ArrowInvalid:
        return None
    columns = [parsed[name].combine_chunks() for name, _ in samples]
    return columns if len(parsed) == lines and not any(column.null_count for column in columns) else None
