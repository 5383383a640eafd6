"""Checks ids, and numbers them by rank. They are integers if every one is written as an integer, else text."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from svneo.files.limits import MAX_ID
from svneo.files.messages import doubt
from svneo.files.tables.columns import (
    Column,
    Several,
    Unfit,
    byte_lengths,
    integer_array,
    numbers_of,
    plain_integers,
    text_array,
)
from svneo.files.tables.spellings import check_integers, mendings, warn_of_spellings
from svneo.model.arrays import Indices, Mask
from svneo.model.errors import InputError
from svneo.model.naming import option
from svneo.model.text import shown
from svneo.model.users import Users
from svneo.runtime.compilation import kernel
from svneo.runtime.threads import all_threads, on_threads

Ids: TypeAlias = "NDArray[Any] | pa.Array"
"""Integers in NumPy, or text in Arrow."""

Complaint = Callable[[int, str], InputError]
"""Makes the error for a problem with the cell at a position."""

_SLAB_BYTES = 40 * 2**20
_INT32 = np.iinfo(np.int32)


def id_problem(cell: str) -> str | None:
    if isinstance(cell, Several):
        return f"{shown(cell)} is a list. If it is all whom a user follows, give {option('adjacency_list', True)}."
    if isinstance(cell, Unfit):
        return f"{shown(cell)} is stored as a date, an error, a truth value or a rounded number. Store ids as text."
    if not cell:
        return "an id is empty. Fill it in, or remove the row."
    if len(cell) > MAX_ID:
        return f"the id {shown(cell, 20)} is longer than the limit of {MAX_ID:,} characters."
    if not cell.isascii() and cell.encode(errors="replace").decode() != cell:
        return f"the id {shown(cell)} is not valid Unicode."
    return None


def checked_ids(column: Column, complain: Complaint) -> Ids:
    """Trim a column of ids, and refuse the first that is empty, too long or no id at all."""
    if not len(column):
        return np.zeros(0, np.int32)
    if isinstance(column, list):
        for at, cell in enumerate(column):
            if (type(cell) is not str or not cell.isascii()) and (problem := id_problem(cell)):
                raise complain(at, problem)
        column = text_array(column)
    if column.type == pa.string():
        column = pc.utf8_trim_whitespace(column)
        lengths = byte_lengths(column)
        for at in np.flatnonzero((lengths == 0) | (lengths > MAX_ID)).tolist():
            if problem := id_problem(column[at].as_py()):
                raise complain(at, problem)
        if (integers := plain_integers(column)) is None:
            return column
        column = integers
    numbers = numbers_of(column)
    narrow = _INT32.min <= numbers.min() and numbers.max() <= _INT32.max
    return numbers.astype(np.int32) if narrow else numbers


class Origin(NamedTuple):
    """Where some ids come from."""

    name: str
    as_is: bool | None
    place: Callable[[int], str] | None = None
    """Of the id at a position. A format that declares its nodes has none, and its ids are not mended."""


class Slabs:
    """Gathers parts, and joins small runs of integers. The system takes back only large arrays when they are freed."""

    def __init__(self) -> None:
        self.parts: list[Ids] = []
        self._loose = self._size = 0

    def add(self, part: Ids) -> None:
        self.parts.append(part)
        is_numbers = isinstance(part, np.ndarray)
        self._loose, self._size = (self._loose + 1, self._size + part.nbytes) if is_numbers else (0, 0)
        if self._size >= _SLAB_BYTES:
            self.parts[-self._loose :] = [np.concatenate(self.parts[-self._loose :])]
            self._loose = self._size = 0


def number_ids(origin: Origin, parts: list[Ids]) -> tuple[Users, Indices]:
    """The users, and the index of each id in the parts, end to end. The list is emptied on the way, to save memory."""
    distinct, indices = _number(parts)

    def complain(user: str, problem: str) -> None:
        index = [str(each) for each in distinct.tolist()].index(user)
        doubt(
            f"{origin.place(int(np.argmax(indices == index))) if origin.place else origin.name}: {problem}",
            origin.as_is,
        )

    if not isinstance(distinct, np.ndarray) and (
        changes := mendings(origin.name, distinct, complain, joins=bool(origin.place))
    ):
        mended = text_array([changes.get(user, user) for user in distinct.to_pylist()])
        integers = plain_integers(mended)
        distinct, becomes = _number([mended if integers is None else numbers_of(integers)])
        indices = becomes[indices]
    if isinstance(distinct, np.ndarray):
        check_integers(distinct, complain)
        return Users(distinct), indices
    warn_of_spellings(origin.name, distinct)
    return Users(np.array(distinct.to_pylist(), object)), indices


def _number(parts: list[Ids]) -> tuple[Ids, Indices]:
    parts[:] = [part for part in parts if len(part)]
    if all(isinstance(part, np.ndarray) for part in parts):
        count = sum(map(len, parts))
        low, high = min((int(p.min()) for p in parts), default=0), max((int(p.max()) for p in parts), default=0)
        if high - low < 2 * count + 2**16:
            return _number_dense(parts, low, high)
        kind = pa.int64()
    else:
        kind = pa.string()
    arrays = [(integer_array(part) if isinstance(part, np.ndarray) else part).cast(kind) for part in parts]
    parts.clear()
    encoded = pa.chunked_array(arrays, kind).dictionary_encode().chunks
    del arrays
    distinct = encoded[-1].dictionary
    order = pc.sort_indices(distinct)  # By UTF-8 bytes, which is the order of code points.
    rank = np.empty(len(distinct), np.int32)
    rank[numbers_of(order)] = np.arange(len(distinct), dtype=np.int32)
    distinct = distinct.take(order)
    parts.extend(numbers_of(chunk.indices) for chunk in encoded)
    del encoded
    return distinct if kind == pa.string() else numbers_of(distinct).copy(), _look_up(rank, parts, 0)


def _number_dense(parts: list[Ids], low: int, high: int) -> tuple[Ids, Indices]:
    """Integers that lie close together need no hashing: each is its own place in a table."""
    low = 0 if 0 <= low < 2**16 else low
    seen = np.zeros(high - low + 1, np.bool_)
    list(on_threads(lambda part: _mark(part, low, seen), parts, _threads(parts)))
    return np.flatnonzero(seen) + low, _look_up(np.cumsum(seen, dtype=np.int32) - 1, parts, low)


def _look_up(rank: Indices, parts: list[Ids], low: int) -> Indices:
    ends = np.cumsum([0, *map(len, parts)])
    indices = np.empty(ends[-1], np.int32)

    def look_up(at: int) -> None:
        part, parts[at] = parts[at], None
        _take(rank, part, low, indices[ends[at] : ends[at + 1]])

    list(on_threads(look_up, range(len(parts)), _threads(parts)))
    parts.clear()
    pa.default_memory_pool().release_unused()
    return indices


def _threads(parts: list[Ids]) -> int:
    return min(all_threads(), 1 + sum(map(len, parts)) // 2**22)


@kernel
def _mark(ids: NDArray[Any], low: int, seen: Mask) -> None:
    for each in ids:
        if not seen[np.uint64(each - low)]:  # Threads that only read a cache line can share it.
            seen[np.uint64(each - low)] = True


@kernel
def _take(rank: Indices, ids: NDArray[Any], low: int, indices: Indices) -> None:
    for at, each in enumerate(ids):
        indices[at] = rank[np.uint64(each - low)]
