"""Sorts pairs into adjacency arrays, by a counting sort on several threads.

Large arrays are made by NumPy and not in a kernel, here and in the searches: NumPy asks the system for huge pages,
without which scattered writes spend most of their time on address translation.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from svneo.graph.adjacency import Adjacency
from svneo.model.arrays import Counts, Indices
from svneo.runtime.compilation import kernel
from svneo.runtime.intrinsics import prefetch
from svneo.runtime.threads import balanced_slices, even_slices, on_threads

_PAIRS_PER_THREAD = 2**20
_MOST_THREADS = 4
"""Each has a cursor for every row, and soon they only wait for memory."""
_AHEAD = 24

Pairs = tuple[Indices, Indices]
"""Rows, and a member for each."""


def pack(sides: Sequence[Pairs], size: int, threads: int) -> tuple[Adjacency, int]:
    """The pairs without loops and repeats, and the number of loops. The threads have no effect on the order."""
    threads = min(threads, _MOST_THREADS, 1 + sum(len(rows) for rows, _ in sides) // _PAIRS_PER_THREAD)
    shares = [
        (rows[part], columns[part], np.zeros(size, np.int64))
        for rows, columns in sides
        for part in even_slices(len(rows), -(-threads // len(sides)))
    ]
    loops = sum(on_threads(lambda share: _count(*share), shares, threads))

    # Within a row, each share writes after those before it.
    sizes = sum((cursors for _, _, cursors in shares), np.zeros(size, np.int64))
    packed = Adjacency.of_sizes(sizes, np.empty(sizes.sum(), np.int32))
    ends = packed.offsets[1:]
    for _, _, cursors in reversed(shares):
        ends = np.subtract(ends, cursors, out=cursors)
    list(on_threads(lambda share: _scatter(*share, packed.members), shares, threads))
    return _without_repeats(packed, sizes, threads), loops


def _without_repeats(packed: Adjacency, sizes: Counts, threads: int) -> Adjacency:
    def thin(rows: slice) -> Indices:
        offsets, seen = packed.offsets[rows.start : rows.stop + 1], np.zeros(len(packed) // 64 + 1, np.uint64)
        return packed.members[offsets[0] : _keep_first(offsets, packed.members, seen, sizes[rows])]

    end = 0
    for kept in on_threads(thin, balanced_slices(sizes, threads), threads):
        packed.members[end : end + len(kept)] = kept
        end += len(kept)
    return Adjacency.of_sizes(sizes, packed.members[:end])


@kernel
def _count(rows: Indices, columns: Indices, sizes: Counts) -> int:
    loops = 0
    for at in range(len(rows)):
        sizes[np.uint32(rows[at])] += rows[at] != columns[at]
        loops += rows[at] == columns[at]
    return loops


@kernel
def _scatter(rows: Indices, columns: Indices, cursors: Counts, members: Indices) -> None:
    for at in range(len(rows)):
        if at + 2 * _AHEAD < len(rows):
            prefetch(cursors, rows[at + 2 * _AHEAD])
            prefetch(members, cursors[np.uint32(rows[at + _AHEAD])])
        if rows[at] != columns[at]:
            row = np.uint32(rows[at])
            members[np.uint64(cursors[row])] = columns[at]
            cursors[row] += 1


@kernel
def _keep_first(offsets: Counts, members: Indices, seen: NDArray[np.uint64], sizes: Counts) -> int:
    """Close up these rows over their repeats, note their new sizes, and return where they now end."""
    end = offsets[0]
    for row in range(len(sizes)):
        start = end
        for at in range(offsets[row], offsets[row + 1]):
            member = members[np.uint64(end)] = members[np.uint64(at)]
            word, bit = np.uint32(member >> 6), np.uint64(1) << np.uint64(member & 63)
            end += seen[word] & bit == 0
            seen[word] |= bit
        for at in range(start, end):
            seen[np.uint32(members[np.uint64(at)] >> 6)] = 0
        sizes[row] = end - start
    return int(end)
