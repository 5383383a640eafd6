"""Parquet files and DataFrames: tables whose columns have names and types."""

import sys
from collections.abc import Iterator, Sequence
from itertools import compress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from svneo.files.limits import MAX_LINE, check_expansion
from svneo.files.messages import damage_reported
from svneo.files.opening.documents import Document, size_of
from svneo.files.tables.columns import Column, cell_text, integer_array, texts
from svneo.files.tables.table import PEEK_ROWS, Chunk, Row, Selection, Table
from svneo.model.errors import InputError

_BATCH = 2**18


def is_frame(source: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(source, pandas.DataFrame)


def frame_table(frame: Any, name: str) -> Table:
    """Rows are numbered by position, from 0 as in `iloc`. A named index counts as further columns."""
    levels = [level for level in frame.index.names if level is not None and level not in frame.columns]
    if levels:
        count = len(frame.columns)
        frame = frame.reset_index(level=levels)
        if count > 1:
            frame = frame.iloc[:, [*range(len(levels), len(levels) + count), *range(len(levels))]]

    def read(selection: Selection) -> Iterator[Chunk]:
        for start in range(0, len(frame), _BATCH):
            part = frame.iloc[start : start + (PEEK_ROWS if selection.peek else _BATCH)]
            numbers: Sequence[int] = range(start, start + len(part))
            if part.iloc[:, 0].hasnans:  # pandas reads a row of empty cells as a row of NaN.
                filled = part.notna().any(axis=1).to_numpy()
                part, numbers = part[filled], list(compress(numbers, filled))
            yield Chunk(
                numbers, [_series_column(part.iloc[:, at], at in selection.properties) for at in selection.columns]
            )

    return Table(name, [Row(-1, [str(label).strip() for label in frame.columns])], read, unit="row", named=True)


def parquet_table(document: Document) -> Table:
    from pyarrow import parquet  # noqa: PLC0415

    name, size = document.name, size_of(document.content)
    with damage_reported(name, "Parquet file"):
        described = parquet.ParquetFile(document.content)
        names, metadata = described.schema_arrow.names, described.metadata
        groups = [metadata.row_group(at) for at in range(metadata.num_row_groups)]
        check_expansion(name, size, sum(max(group.total_byte_size, 4 * group.num_rows) for group in groups))

        # pandas keeps an index of consecutive ids in the metadata alone.
        indexes = (described.schema_arrow.pandas_metadata or {}).get("index_columns", ())
        ranges = {
            each["name"]: each for each in indexes if isinstance(each, dict) and each["name"] not in (None, *names)
        }
        names = [*names, *ranges]

    def column(batch: pa.RecordBatch, before: int, at: int, selection: Selection) -> Column:
        if index := ranges.get(names[at]):
            return integer_array(index["start"] + index["step"] * np.arange(before, before + len(batch)))
        return _arrow_column(batch[names[at]], at in selection.properties)

    def read(selection: Selection) -> Iterator[Chunk]:
        wanted, start = [names[at] for at in selection.columns if names[at] not in ranges], 1
        if any(names.count(each) > 1 for each in wanted):
            raise InputError(f"{name} has two columns of one name. Rename one.")
        with damage_reported(name, "Parquet file"):
            # As dictionaries, repeated text can be measured before it is spelled out. Spark's INT96 times would be
            # read as nanoseconds, which overflow after 2262.
            flat = [each for each in wanted if not pa.types.is_nested(described.schema_arrow.field(each).type)]
            file = parquet.ParquetFile(document.content, read_dictionary=flat, coerce_int96_timestamp_unit="us")
            for batch in file.iter_batches(PEEK_ROWS if selection.peek else _BATCH, columns=wanted):
                batch.validate(full=True)
                check_expansion(name, size, sum(map(_spelled_out, batch.columns)))
                columns = [column(batch, start - 1, at, selection) for at in selection.columns]
                yield Chunk(range(start, start + len(batch)), columns)
                start += len(batch)

    return Table(name, [Row(0, [str(each).strip() for each in names])], read, unit="row", named=True)


def _spelled_out(array: pa.Array) -> int:
    """The bytes of a column once its dictionary is undone, where that could be many."""
    if not pa.types.is_dictionary(array.type) or array.dictionary.nbytes * len(array) < MAX_LINE:
        return 0
    if array.type.value_type not in (pa.string(), pa.binary(), pa.large_string(), pa.large_binary()):
        return 0
    return int(pc.sum(pc.binary_length(array.dictionary).take(array.indices)).as_py() or 0)


def _series_column(series: Any, is_property: bool) -> Column:
    if series.dtype != object:
        try:
            array = pa.array(series)
            return _arrow_column(array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array, is_property)
        except (pa.ArrowException, UnicodeError, TypeError):  # Such as categories of mixed types.
            pass
    return ["" if missing else cell_text(value) for value, missing in zip(series, series.isna(), strict=True)]


def _arrow_column(array: pa.Array, is_property: bool) -> Column:
    if pa.types.is_dictionary(array.type):
        array = array.dictionary_decode()
    if is_property and pa.types.is_timestamp(array.type):  # In UTC, which needs no database of zones.
        array = array.cast(pa.timestamp("us"), safe=False).cast(pa.string())
    elif is_property and array.type in (pa.bool_(), pa.date32(), pa.int32(), pa.int64()):
        array = array.cast(pa.string())
    elif is_property and array.type == pa.float64():
        array = pc.if_else(pc.is_nan(array), pa.nulls(len(array), pa.string()), array.cast(pa.string()))
    kind = array.type
    if kind in (pa.string(), pa.large_string(), pa.string_view()):
        array = array.cast(pa.string())
        return array.fill_null("") if array.null_count else array
    if len(array) and not array.null_count and (pa.types.is_integer(kind) or kind == pa.float64()):
        try:
            integers = array.cast(pa.int64())
            if kind != pa.float64() or pc.max(pc.abs(array)).as_py() < 2**53:
                return integers
        except pa.ArrowInvalid:  # A fraction, or beyond 64 bits.
            pass
    if pa.types.is_integer(kind):
        return texts(array.cast(pa.string()).fill_null(""))
    # NumPy's scalars print a float32 as it was typed; as a Python float, 0.1 would become 0.10000000149.
    values = array.to_numpy(zero_copy_only=False) if pa.types.is_floating(kind) else array.to_pylist()
    return [cell_text(value) for value in values]
