"""One table from several files: the parts that Spark and warehouses write, or neo4j-admin's header and data."""

import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from svneo.files.opening.documents import Document, EmptyError, Part
from svneo.files.tables.table import HEAD_ROWS, PART_SHIFT, Chunk, IsHeader, Row, Selection, Table
from svneo.model.errors import InputError
from svneo.model.text import listed

OpenTable = Callable[[Document, str | None], Table]
"""Takes a delimiter, if one is known."""


def whole_table(document: Document, open_table: OpenTable, is_header: IsHeader) -> Table:
    first = open_table(document, None)
    if not (parts := document.parts):
        return first
    folders = list(parts[0].partition)
    for name in () if first.named else folders:  # Text has no place for such a column, but a day does not matter.
        are_dates = all(re.match(r"\d{4}-\d\d", part.partition.get(name, "")) for part in parts)
        if not (are_dates or name.lower() in ("year", "month", "day", "hour", "date", "dt", "ds")):
            raise InputError(f"{first.name} has its column {name!r} in the name of a folder. Export it as Parquet.")

    def tables() -> Iterator[tuple[int, Part, Table]]:
        yield 0, parts[0], first
        for at, part in enumerate(parts[1:], 1):
            with ExitStack() as cleanup:
                try:
                    other = cleanup.enter_context(part.open())
                except EmptyError:
                    continue
                table = open_table(other, first.delimiter)
                if other.parts or table.named != first.named or list(part.partition) != folders:
                    raise InputError(
                        f"{part.name} is not of the same kind as {first.name}, "
                        "so the files cannot be read as one table."
                    )
                if table.head:
                    yield at, part, replace(table, long_rows=first.long_rows)

    def read(selection: Selection) -> Iterator[Chunk]:
        for at, part, table in tables():
            for numbers, columns in _read_part(table, part, selection, at, is_header):
                yield Chunk(np.asarray(numbers, np.int64) + (at << PART_SHIFT), columns)  # type: ignore[arg-type]

    head: list[Row] = []
    for at, _, table in tables():
        rows = [row for row in table.head if not at or sorted(row.cells) != sorted(head[0].cells if head else ())]
        head += [row._replace(number=row.number + (at << PART_SHIFT)) for row in rows if not (at and table.named)]
        if len(head) >= HEAD_ROWS and not first.named:
            break
        if first.named and at:  # A line of JSON may lack a key, and so may a whole part.
            head[0].cells.extend(name for name in table.head[0].cells if name not in head[0].cells)
        elif first.named:
            head[0] = head[0]._replace(cells=[*head[0].cells, *(name for name in folders if name not in head[0].cells)])
    return replace(first, head=head, read=read, parts=[part.name for part in parts], may_be_negative=lambda: True)


def _read_part(table: Table, part: Part, selection: Selection, at: int, is_header: IsHeader) -> Iterator[Chunk]:
    if table.named:
        yield from _read_by_name(table, part, selection)
        return
    start, top, header = selection.start - (at << PART_SHIFT), table.head[0] if table.head else None, selection.header
    if start >= 2**PART_SHIFT or top is None:
        return
    names, own = ([name.casefold() for name in each] for each in (header, top.cells))
    if start < 0 and header and top.cells != list(header) and sorted(own) == sorted(names):
        selection = replace(selection, columns=[own.index(names[at]) for at in selection.columns], header=top.cells)
    elif start < 0 and own != names and (is_header(top.cells) or (len(set(own) & set(names) - {""}) > 1)):
        raise InputError(
            f"{part.name} has the columns {listed(top.cells)}, which another part has not. Make them the same."
        )
    has_header = start < 0 and top.cells == list(selection.header)
    yield from table.read(replace(selection, start=top.after if has_header else max(start, top.number)))


def _read_by_name(table: Table, part: Part, selection: Selection) -> Iterator[Chunk]:
    own, wanted = table.head[0].cells, [selection.header[at] for at in selection.columns]
    may_lack = {*part.partition, *(selection.header[at] for at in selection.properties | selection.optional)}
    if missing := [name for name in wanted if name not in own and name not in may_lack]:
        raise InputError(f"{part.name} has no column {listed(missing)}, which another part has.")
    present = [name for name in wanted if name in own]
    properties = frozenset(own.index(name) for name in present if selection.header.index(name) in selection.properties)
    mine = replace(selection, columns=[own.index(name) for name in present], header=own, properties=properties)
    for numbers, columns in table.read(mine):
        found = dict(zip(present, columns, strict=True))
        yield Chunk(numbers, [found.get(name, [part.partition.get(name, "")] * len(numbers)) for name in wanted])
