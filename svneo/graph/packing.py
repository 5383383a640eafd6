"""Sorts pairs of a row and a member into an `Adjacency`, by a counting sort on several threads.

1. The pairs are cut into portions, and each thread counts how many pairs of its portion go to each row.
2. The counts give each portion a place of its own in each row.
3. Each thread writes the members of its portion to those places.
4. Each row is closed up over its repeated members.

Large arrays are made by NumPy and not in a kernel, here and in the searches. NumPy asks the system for huge pages,
without which scattered writes spend most of their time on address translation.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from svneo.graph.adjacency import Adjacency, Lists
from svneo.model.arrays import Counts, Indices
from svneo.runtime.compilation import kernel
from svneo.runtime.intrinsics import prefetch
from svneo.runtime.threads import balanced_slices, even_slices, on_threads

_PAIRS_PER_THREAD = 2**20
"""Fewer pairs than this are not worth another thread."""
_MOST_THREADS = 4
"""Each thread needs a cursor for every row, and more threads than this would only wait for memory."""
_PREFETCH_DISTANCE = 24
"""`_write_members` starts to load a member's place this many pairs early, and the place's cursor twice as early."""

RowsAndMembers = tuple[Indices, Indices]
"""Some pairs as two arrays of one length: the row of each pair, and the member that the pair adds to that row."""


class PackedPairs(NamedTuple):
    lists: Adjacency
    loops: int
    """The number of pairs that were dropped because the member is the row itself."""


class _PairPortion(NamedTuple):
    """The pairs that one thread sorts."""

    rows: Indices
    members: Indices
    cursors: Counts
    """For each row, the portion's number of pairs after step 1, and the place for its next member after step 2."""


def pack(sides: Sequence[RowsAndMembers], row_count: int, threads: int) -> PackedPairs:
    """Sort the pairs of all `sides` into rows, without loops and repeats. An undirected graph has two sides.

    A row keeps its members in the order of the pairs, whatever the number of threads.

    >>> rows = np.array([1, 0, 1, 1, 2], np.int32)
    >>> members = np.array([2, 1, 0, 2, 2], np.int32)
    >>> lists, loops = pack([(rows, members)], row_count=3, threads=1)
    >>> [lists[row].tolist() for row in range(3)], loops
    ([[1], [2, 0], []], 1)
    """
    pair_count = sum(len(rows) for rows, _ in sides)
    threads = min(threads, _MOST_THREADS, 1 + pair_count // _PAIRS_PER_THREAD)
    portions = _cut_into_portions(sides, row_count, threads)
    loops = sum(on_threads(_count_pairs, portions, threads))

    sizes = np.zeros(row_count, np.int64)
    for portion in portions:
        sizes += portion.cursors
    lists = Adjacency.of_sizes(sizes, np.empty(sizes.sum(), np.int32))
    _place_cursors(portions, lists)

    for _ in on_threads(lambda portion: _write_members(portion, lists.members), portions, threads):
        pass  # Each portion is written in place.
    return PackedPairs(_without_repeats(lists, sizes, threads), loops)


def _cut_into_portions(sides: Sequence[RowsAndMembers], row_count: int, threads: int) -> list[_PairPortion]:
    portions = []
    for rows, members in sides:
        for part in even_slices(len(rows), math.ceil(threads / len(sides))):
            portions.append(_PairPortion(rows[part], members[part], cursors=np.zeros(row_count, np.int64)))
    return portions


def _place_cursors(portions: Sequence[_PairPortion], lists: Adjacency) -> None:
    """Turn the portions' counts into starting places, so that in each row a portion follows the portion before it."""
    ends = lists.offsets[1:]
    for portion in reversed(portions):
        np.subtract(ends, portion.cursors, out=portion.cursors)
        ends = portion.cursors


def _without_repeats(lists: Adjacency, sizes: Counts, threads: int) -> Adjacency:
    """Return the rows without repeated members. This overwrites the members of `lists`, and the rows' `sizes`."""

    def close_up(rows: slice) -> Indices:
        some_lists = Lists(lists.offsets[rows.start : rows.stop + 1], lists.members)
        seen = np.zeros(len(lists) // 64 + 1, np.uint64)
        stop = _drop_repeats(some_lists, seen, sizes[rows])
        return lists.members[some_lists.offsets[0] : stop]

    # Each thread closes up a range of rows. The ranges are then moved together.
    end = 0
    for kept in on_threads(close_up, balanced_slices(sizes, threads), threads):
        lists.members[end : end + len(kept)] = kept
        end += len(kept)
    return Adjacency.of_sizes(sizes, lists.members[:end])


@kernel
def _count_pairs(portion: _PairPortion) -> int:
    """Count the portion's pairs for each row, except for loops, and return the number of loops."""
    rows, members, counts = portion
    loops = 0
    for pair in range(len(rows)):
        is_loop = rows[pair] == members[pair]
        counts[np.uint32(rows[pair])] += not is_loop
        loops += is_loop
    return loops


@kernel
def _write_members(portion: _PairPortion, packed_members: Indices) -> None:
    """Write each member of the portion at its row's cursor, except for loops."""
    rows, members, cursors = portion
    for pair in range(len(rows)):
        if pair + 2 * _PREFETCH_DISTANCE < len(rows):
            prefetch(cursors, rows[pair + 2 * _PREFETCH_DISTANCE])
            prefetch(packed_members, cursors[np.uint32(rows[pair + _PREFETCH_DISTANCE])])
        if rows[pair] != members[pair]:
            row = np.uint32(rows[pair])
            packed_members[np.uint64(cursors[row])] = members[pair]
            cursors[row] += 1


@kernel
def _drop_repeats(lists: Lists, seen: NDArray[np.uint64], sizes: Counts) -> int:
    """Close up some rows over their repeats, note the rows' new `sizes`, and return where the last row then ends.

    `seen` has a bit for each possible member, 64 to a word. Between two rows, every bit is 0.
    """
    offsets, members = lists
    end = offsets[0]
    for row in range(len(sizes)):
        start = end
        for place in range(offsets[row], offsets[row + 1]):
            member = members[np.uint64(place)]
            word = np.uint32(member >> 6)
            bit = np.uint64(1) << np.uint64(member & 63)
            # To avoid a branch, every member is written at the end, and the end moves past a new member only.
            members[np.uint64(end)] = member
            end += (seen[word] & bit) == 0
            seen[word] |= bit
        for place in range(start, end):
            seen[np.uint32(members[np.uint64(place)] >> 6)] = 0
        sizes[row] = end - start
    return int(end)
