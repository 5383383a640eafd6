"""Lists of indices, packed into two arrays."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from svneo.model.arrays import Counts, Indices, Mask


@dataclass(frozen=True, eq=False)
class Adjacency:
    """Row `i` is `members[offsets[i]:offsets[i + 1]]`."""

    offsets: Counts
    members: Indices

    @classmethod
    def of_sizes(cls, sizes: Counts | list[int], members: Indices) -> "Adjacency":
        offsets = np.zeros(len(sizes) + 1, np.int64)
        np.cumsum(sizes, out=offsets[1:])
        return cls(offsets, members)

    @classmethod
    def of_rows(cls, rows: Iterable[Indices]) -> "Adjacency":
        rows = list(rows)
        return cls.of_sizes([len(row) for row in rows], np.concatenate([np.empty(0, np.int32), *rows]))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, row: int) -> Indices:
        return self.members[self.offsets[row] : self.offsets[row + 1]]

    @property
    def sizes(self) -> Counts:
        return np.diff(self.offsets)

    @property
    def owners(self) -> Indices:
        """The row of each entry of `members`."""
        return np.repeat(np.arange(len(self), dtype=np.int32), self.sizes)

    @property
    def nbytes(self) -> int:
        return self.offsets.nbytes + self.members.nbytes

    def take(self, rows: Indices | Iterable[int]) -> "Adjacency":
        return Adjacency.of_rows(self[row] for row in rows)

    def sorted(self) -> "Adjacency":
        """The same rows, each in ascending order."""
        keys = np.sort(self.owners.astype(np.int64) << 32 | self.members)
        return Adjacency(self.offsets, keys.astype(np.int32))

    def row_of_each(self, members: int) -> Indices:
        """For disjoint rows, the one that holds each possible member, or -1."""
        rows = np.full(members, -1, np.int32)
        rows[self.members] = self.owners
        return rows

    def only(self, wanted: Mask) -> "Adjacency":
        """The same rows, without the members for which `wanted` is false."""
        is_kept = wanted[self.members]
        return Adjacency(np.searchsorted(np.flatnonzero(is_kept), self.offsets), self.members[is_kept])


class Lists(NamedTuple):
    """An `Adjacency`, as a kernel takes it."""

    offsets: Counts
    members: Indices
