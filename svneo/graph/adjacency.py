"""Lists of indices, packed into two arrays. This layout is also known as compressed sparse rows."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from svneo.model.arrays import Counts, Indices, Mask

NO_ROW = -1
"""What `Adjacency.row_of_each` gives for a member that is in no row."""

UnsignedIndices = NDArray[np.uint32]
"""Indices for a kernel's inner loop.

Numba tests every signed index for being negative, and skips that test for an unsigned index. The kernels wrap indices
in `np.uint32` and `np.uint64` for the same reason.
"""


class Lists(NamedTuple):
    """An `Adjacency` in the form that a kernel can take."""

    offsets: Counts
    members: Indices


class UnsignedLists(NamedTuple):
    """An `Adjacency` for a kernel that uses the members as indices in its inner loop."""

    offsets: Counts
    members: UnsignedIndices


@dataclass(frozen=True, eq=False)
class Adjacency:
    """A list of rows, in which row `i` is `members[offsets[i]:offsets[i + 1]]`.

    >>> rows = Adjacency.of_sizes([2, 0, 1], np.array([7, 4, 5]))
    >>> rows.offsets.tolist()
    [0, 2, 2, 3]
    >>> rows[0].tolist()
    [7, 4]
    """

    offsets: Counts
    members: Indices

    @classmethod
    def of_sizes(cls, sizes: Counts | list[int], members: Indices) -> "Adjacency":
        """Cut `members` into consecutive rows of the given sizes."""
        offsets = np.zeros(len(sizes) + 1, np.int64)
        np.cumsum(sizes, out=offsets[1:])
        return cls(offsets, members)

    @classmethod
    def of_rows(cls, rows: Iterable[Indices]) -> "Adjacency":
        rows = list(rows)
        sizes = [len(row) for row in rows]
        members = np.concatenate([np.empty(0, np.int32), *rows])  # The empty array allows for no rows at all.
        return cls.of_sizes(sizes, members)

    @classmethod
    def of_pairs(cls, rows: Indices, members: Indices, row_count: int) -> "Adjacency":
        """Put each member into its row. Each row is in ascending order, and has no member twice.

        >>> lists = Adjacency.of_pairs(np.array([2, 0, 2, 2]), np.array([9, 4, 1, 9]), row_count=3)
        >>> [lists[row].tolist() for row in range(3)]
        [[4], [], [1, 9]]
        """
        # Each key has the row in its high 32 bits and the member in its low 32 bits, so one sort orders every row.
        keys = np.sort((rows.astype(np.int64) << 32) | members)
        keys = keys[np.diff(keys, prepend=-1) != 0]
        return cls.of_sizes(np.bincount(keys >> 32, minlength=row_count), keys.astype(np.int32))

    @classmethod
    def empty(cls, row_count: int) -> "Adjacency":
        return cls(np.zeros(row_count + 1, np.int64), np.empty(0, np.int32))

    @classmethod
    def of_singles(cls, members: Indices) -> "Adjacency":
        """Give each member a row of its own."""
        return cls(np.arange(len(members) + 1), members)

    @classmethod
    def stacked(cls, parts: Sequence["Adjacency"]) -> "Adjacency":
        """Return the rows of all the parts, one part after another."""
        parts = [cls.empty(0), *parts]  # NumPy cannot concatenate an empty list of arrays.
        sizes = np.concatenate([part.sizes for part in parts])
        return cls.of_sizes(sizes, np.concatenate([part.members for part in parts]))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, row: int) -> Indices:
        return self.members[self.offsets[row] : self.offsets[row + 1]]

    @property
    def sizes(self) -> Counts:
        """The number of members in each row."""
        return np.diff(self.offsets)

    @property
    def owners(self) -> Indices:
        """The row of each entry of `members`."""
        return np.repeat(np.arange(len(self), dtype=np.int32), self.sizes)

    @property
    def nbytes(self) -> int:
        return self.offsets.nbytes + self.members.nbytes

    def as_lists(self) -> Lists:
        return Lists(self.offsets, self.members)

    def as_unsigned_lists(self) -> UnsignedLists:
        return UnsignedLists(self.offsets, self.members.view(np.uint32))

    def take(self, rows: Indices | Iterable[int]) -> "Adjacency":
        """Return the given rows, in the given order."""
        return Adjacency.of_rows(self[row] for row in rows)

    def replaced(self, rows: Indices | Counts, new: "Adjacency") -> "Adjacency":
        """Return the same rows, but for `rows`, whose places the rows of `new` take."""
        is_kept = ~np.isin(self.owners, rows, kind="table")
        owners = np.concatenate([self.owners[is_kept], np.repeat(rows, new.sizes)])
        members = np.concatenate([self.members[is_kept], new.members])
        return Adjacency.of_sizes(np.bincount(owners, minlength=len(self)), members[np.argsort(owners, kind="stable")])

    def first(self, row_count: int) -> "Adjacency":
        """Return the first so many rows, without copying them."""
        return Adjacency(self.offsets[: row_count + 1], self.members[: self.offsets[row_count]])

    def sorted(self) -> "Adjacency":
        """Return the same rows, each in ascending order and without repeats."""
        return Adjacency.of_pairs(self.owners, self.members, len(self))

    def spread(self, places: Indices | Counts, row_count: int) -> "Adjacency":
        """Return `row_count` rows: these rows at the ascending `places`, and empty rows elsewhere."""
        sizes = np.zeros(row_count, np.int64)
        sizes[places] = self.sizes
        return Adjacency.of_sizes(sizes, self.members)

    def joined(self, other: "Adjacency") -> "Adjacency":
        """Return the union of each row with the same row of `other`."""
        rows = np.concatenate([self.owners, other.owners])
        return Adjacency.of_pairs(rows, np.concatenate([self.members, other.members]), len(self))

    def row_of_each(self, possible_members: int) -> Indices:
        """Return the row that holds each number below `possible_members`, or `NO_ROW`. The rows must be disjoint."""
        rows = np.full(possible_members, NO_ROW, np.int32)
        rows[self.members] = self.owners
        return rows

    def only(self, wanted: Mask) -> "Adjacency":
        """Return the same rows, without the members for which `wanted` is false."""
        return self.keeping(wanted[self.members])

    def keeping(self, is_kept: Mask) -> "Adjacency":
        """Return the same rows, with only the entries of `members` for which `is_kept` is true."""
        # A row's new offset is the number of kept entries before the row's old offset.
        offsets = np.searchsorted(np.flatnonzero(is_kept), self.offsets)
        return Adjacency(offsets, self.members[is_kept])
