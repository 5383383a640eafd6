"""Neo4j Browser's CSV, in which text keeps the quotes of Cypher inside those of CSV, and a missing value is `null`."""

import re
from collections.abc import Iterator
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from svneo.files.tables.columns import Column, as_texts
from svneo.files.tables.table import Chunk, Selection, Table

_QUOTED = r'(?s)^\s*(?:"(.*)"|null)\s*$'
_BARE = re.compile(r"|null|true|false|-?[0-9][0-9.eE+-]*|[\[{(].*", re.S)


def without_inner_quotes(table: Table) -> Table:
    """The same table, unless all the text under its first row is in quotes."""
    texts = [cell for row in table.head[1:] for cell in row.cells if not _BARE.fullmatch(cell)]
    if not texts or not all(len(cell) > 2 and cell[0] == cell[-1] == '"' for cell in texts):
        return table

    def read(selection: Selection) -> Iterator[Chunk]:
        for numbers, columns in table.read(selection):
            yield Chunk(numbers, [_unquoted(column) for column in columns])

    head = [row._replace(cells=_unquoted(row.cells).to_pylist()) for row in table.head]
    return replace(table, head=head, read=read)


def _unquoted(column: Column) -> pa.Array:
    return pc.replace_substring_regex(as_texts(column), _QUOTED, r"\1")
