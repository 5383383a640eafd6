"""Columns of cells, and their passage between Python, NumPy and Arrow.

Arrow's own conversions (`pa.array`, `to_numpy`, a Python scalar as an argument) import pandas, which takes longer than
reading most files. These go through the buffers.
"""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from svneo.model.arrays import Mask

Column: TypeAlias = "pa.Array | list[str]"
"""Cells as text, or an Arrow array of text or of int64. There are no nulls: an empty cell is empty text."""

_ZERO, _MINUS = b"0-"


class Typed(str):
    """A cell that was stored as a number, so that its point is a decimal point."""


class Unfit(str):
    """A cell that cannot be an id: a date, a truth value, or a number so large that it has lost digits."""


class Several(Unfit):
    """A cell that holds a list."""

    items: list[str]

    @classmethod
    def of(cls, values: Iterable[object]) -> "Several":
        items = [cell_text(value) for value in values]
        cell = cls([str(item) for item in items])
        cell.items = items
        return cell


class Money(Typed):
    """A number that a sheet shows with a currency."""

    currency: str


def cell_text(value: object) -> str:
    """
    >>> [cell_text(value) for value in (42.0, 0.1, np.float32(0.1), None, float("nan"), "007")]
    ['42', '0.1', '0.1', '', '', '007']
    """
    if isinstance(value, str):
        return value
    if isinstance(value, float | np.floating):
        if abs(float(value)) >= 2.0 ** (np.finfo(type(value)).nmant + 1):
            return Unfit(value)
        return "" if value != value else Typed(int(value) if float(value).is_integer() else value)
    if isinstance(value, Integral | Decimal) and not isinstance(value, bool):
        number = value if isinstance(value, Decimal) else Decimal(int(value))
        whole = number.is_finite() and number == number.to_integral_value() and number.adjusted() < 40
        return Typed(int(number) if whole else number)
    if isinstance(value, bytes):
        text = value.decode(errors="replace")
        return text if text.encode() == value else Unfit(text)
    if value is None:
        return ""
    if isinstance(value, list | np.ndarray):
        return Several.of(value)
    return str(value) if type(value).__name__ == "UUID" else Unfit(value)


def texts(column: Column) -> list[str]:
    if isinstance(column, list):
        return column
    cells: list[str] = column.cast(pa.string()).to_pylist()
    return cells


def as_texts(column: Column) -> pa.Array:
    return text_array(column) if isinstance(column, list) else column.cast(pa.string())


def matching(array: pa.Array, pattern: str) -> Mask:
    """The cells in which a regular expression is found."""
    return as_mask(pc.match_substring_regex(array, pattern))


def as_mask(truths: pa.Array) -> Mask:
    return numbers_of(truths.cast(pa.int8())).astype(np.bool_)


def kept(array: pa.Array, wanted: Mask) -> pa.Array:
    return array if wanted.all() else array.take(integer_array(np.flatnonzero(wanted)))


def text_array(cells: Sequence[str]) -> pa.Array:
    encoded = [cell.encode(errors="replace") for cell in cells]
    offsets = np.zeros(len(encoded) + 1, np.int32)
    np.cumsum(np.fromiter(map(len, encoded), np.int32, len(encoded)), out=offsets[1:])
    return pa.Array.from_buffers(
        pa.string(), len(cells), [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    )


def integer_array(numbers: NDArray[Any]) -> pa.Array:
    kind = pa.int32() if numbers.dtype == np.int32 else pa.int64()
    return pa.Array.from_buffers(kind, len(numbers), [None, pa.py_buffer(np.ascontiguousarray(numbers))])


def numbers_of(array: pa.Array) -> NDArray[Any]:
    """A view of an array of integers."""
    width = array.type.bit_width // 8
    return np.frombuffer(array.buffers()[1] or b"", f"i{width}", len(array), array.offset * width)


def byte_lengths(array: pa.Array) -> NDArray[np.int32]:
    return np.diff(_offsets(array))


def text_buffers(array: pa.Array) -> tuple[NDArray[np.int32], NDArray[np.uint8]]:
    """Where each cell starts, and the bytes. Both are read-only, so that a kernel is compiled for one type."""
    offsets, data = _offsets(array), np.frombuffer(array.buffers()[2] or b"", np.uint8)
    offsets.flags.writeable = data.flags.writeable = False
    return offsets, data


def plain_integers(array: pa.Array) -> "pa.Array | None":
    """Text as int64, if every cell is exactly how its integer is written. Arrow alone takes `007` and `0x10` too."""
    offsets = _offsets(array)
    lengths = np.diff(offsets)
    if not len(array) or not lengths.all():
        return None
    data = np.frombuffer(array.buffers()[2], np.uint8)
    first = data.take(offsets[:-1])
    if first.max() > ord("9"):
        return None
    odd = np.flatnonzero(first <= _ZERO)
    zero = (first[odd] == _ZERO) & (lengths[odd] == 1)
    negative = (first[odd] == _MINUS) & (data.take(offsets[odd] + 1, mode="clip") > _ZERO)
    if not (zero | negative).all():
        return None
    try:
        return array.cast(pa.int64())
    except pa.ArrowInvalid:
        return None


def _offsets(array: pa.Array) -> NDArray[np.int32]:
    if not len(array):
        return np.zeros(1, np.int32)
    return np.frombuffer(array.buffers()[1], np.int32, len(array) + 1, array.offset * 4)
