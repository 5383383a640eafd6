"""Breadth-first search from 512 roots at once. This is quicker once neighbourhoods fill much of the graph.

Each root of a *batch* has a *lane*, which is one bit in every user's *row*. A bit is 1 once the lane's root has found
the row's user. A row is one cache line long.

The first hops are *pushed* out from each root. In each later hop every user *pulls*: the user's row takes in the rows
of all the users who have an edge to that user. A pull reads the whole graph once, in order, whatever the number of
roots.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from svneo.graph.adjacency import Adjacency, UnsignedLists
from svneo.model.arrays import Counts, Indices, Mask
from svneo.runtime.compilation import inlined, kernel
from svneo.runtime.intrinsics import bit_count, prefetch
from svneo.runtime.threads import even_slices

_WORD_BYTES = 8
_WORDS = 8
"""The number of 64-bit words in a row."""
LANES = 64 * _WORDS

_PULL_COST_PER_EDGE = 3
_PULL_COST_PER_USER = 20
"""Both costs are in units of the time that a single-source search spends on one edge."""

_PREFETCH_DISTANCE = 32
"""A pull starts to load a row this many edges before the row is needed."""
_BLOCK_ROWS = 255
"""The most rows that `_count_lanes` can add up before a counter of one byte overflows."""
_LOW_BIT_OF_EACH_BYTE = np.uint64(0x0101010101010101)

Rows = NDArray[np.uint64]
"""Rows of `_WORDS` words each, end to end."""


class _RowBlock(NamedTuple):
    """A few rows of the last hop, which wait to be counted."""

    rows: Rows
    users: Counts
    """The user of each row."""


class _BatchCounts(NamedTuple):
    """The neighbourhoods of a batch, counted in two ways."""

    by_lane: Counts
    """The size of each root's neighbourhood."""
    by_user: Indices
    """The number of neighbourhoods that hold each user."""


def batches(root_count: int, most: int | None = None) -> list[slice]:
    """Cut the roots into batches or, with `most`, into at most that many slices of whole batches.

    >>> [(part.start, part.stop) for part in batches(1100)]
    [(0, 512), (512, 1024), (1024, 1100)]
    >>> [(part.start, part.stop) for part in batches(1100, most=2)]
    [(0, 512), (512, 1100)]
    """
    batch_count = (root_count + LANES - 1) // LANES
    slice_count = most or max(batch_count, 1)
    return [
        slice(part.start * LANES, min(part.stop * LANES, root_count)) for part in even_slices(batch_count, slice_count)
    ]


def lane_cost(edges: Adjacency, hops: int) -> int:
    """Estimate the time that one batch takes, in units of the time that a single-source search spends on one edge."""
    pulls = max(1, hops - 2)
    return pulls * (_PULL_COST_PER_EDGE * len(edges.members) + _PULL_COST_PER_USER * len(edges))


def lane_bytes(user_count: int) -> int:
    """Return the most bytes that one thread's search needs, which is two rows for each user."""
    return 2 * _WORDS * _WORD_BYTES * user_count


class MultiSourceSearch:
    """One thread's search of two hops or more, which keeps its arrays from one batch to the next.

    If `wanted` is given, the neighbourhoods hold only the wanted users. Paths still run through the other users.
    """

    def __init__(self, edges: Adjacency, reversed_edges: Adjacency, hops: int, wanted: Mask | None) -> None:
        self._edges = edges.as_unsigned_lists()
        self._reversed_edges = reversed_edges.as_unsigned_lists()
        self._hops = hops
        self._wanted = np.ones(len(edges), np.bool_) if wanted is None else wanted
        self._rows = _aligned_rows(len(edges))
        self._spare_rows = _aligned_rows(len(edges))
        self._block = _RowBlock(_aligned_rows(_BLOCK_ROWS), np.empty(_BLOCK_ROWS, np.int64))
        self.counts = np.zeros(len(edges), np.int32)
        """For each user, the number of counted neighbourhoods that hold the user."""

    def count(self, roots: Indices) -> Counts:
        """Return the size of each neighbourhood of one batch of roots, and add the neighbourhoods to `counts`."""
        rows = self._rows
        next_rows = self._spare_rows
        rows[:] = 0

        hops_before_last = self._hops - 1
        hops_pushed = _push(self._edges, roots, hops_before_last, rows)
        for _ in range(hops_pushed, hops_before_last):
            _pull(self._reversed_edges, rows, next_rows)
            rows, next_rows = next_rows, rows

        counts = _BatchCounts(by_lane=np.zeros(LANES, np.int64), by_user=self.counts)
        _pull_and_count(self._reversed_edges, rows, self._wanted, self._block, counts)
        return counts.by_lane[: len(roots)]


def _aligned_rows(row_count: int) -> Rows:
    """Return uninitialised rows, each of which lies within one cache line."""
    words = np.empty((row_count + 1) * _WORDS, np.uint64)
    words_to_next_line = (-words.ctypes.data // _WORD_BYTES) % _WORDS
    return words[words_to_next_line : words_to_next_line + row_count * _WORDS]


@kernel
def _push(edges: UnsignedLists, roots: Indices, most_hops: int, rows: Rows) -> int:
    """Push one hop from each root, and a second hop if that is less work than a pull. Return the hops pushed."""
    offsets, members = edges
    pushes_twice = most_hops >= 2 and _edges_in_second_hop(edges, roots) < len(members)
    for lane, root in enumerate(roots):
        word = lane // 64
        bit = np.uint64(1) << np.uint64(lane % 64)
        rows[root * _WORDS + word] |= bit
        for user in members[offsets[root] : offsets[root + 1]]:
            rows[np.uint64(user * _WORDS + word)] |= bit
            if pushes_twice:
                for viewer in members[offsets[user] : offsets[user + 1]]:
                    rows[np.uint64(viewer * _WORDS + word)] |= bit
    return 2 if pushes_twice else 1


@inlined
def _edges_in_second_hop(edges: UnsignedLists, roots: Indices) -> int:
    offsets, members = edges
    total = 0
    for root in roots:
        for user in members[offsets[root] : offsets[root + 1]]:
            total += offsets[user + 1] - offsets[user]
    return total


@kernel
def _pull(reversed_edges: UnsignedLists, rows: Rows, next_rows: Rows) -> None:
    """Take one hop in every lane, from `rows` to `next_rows`."""
    for user in range(len(reversed_edges.offsets) - 1):
        _pull_row(reversed_edges, rows, user, next_rows, user)


@kernel
def _pull_and_count(
    reversed_edges: UnsignedLists, rows: Rows, wanted: Mask, block: _RowBlock, counts: _BatchCounts
) -> None:
    """Take the last hop for the wanted users. Their new rows are counted a block at a time, and are not kept."""
    user = 0
    while user < len(wanted):
        filled = 0
        while filled < _BLOCK_ROWS and user < len(wanted):
            if wanted[user]:
                _pull_row(reversed_edges, rows, user, block.rows, filled)
                block.users[filled] = user
                filled += 1
            user += 1
        for word in range(_WORDS):
            _count_users(block, filled, word, counts.by_user)
            _count_lanes(block.rows, filled, word, counts.by_lane)


@inlined
def _pull_row(reversed_edges: UnsignedLists, rows: Rows, user: int, target: Rows, target_row: int) -> None:
    """Write into a row of `target` the union of the user's row and the rows of everyone with an edge to the user."""
    offsets, members = reversed_edges
    start = target_row * _WORDS
    for word in range(_WORDS):
        target[np.uint64(start + word)] = rows[np.uint64(user * _WORDS + word)]
    for edge in range(offsets[user], offsets[user + 1]):
        coming_edge = min(edge + _PREFETCH_DISTANCE, len(members) - 1)
        prefetch(rows, members[np.uint64(coming_edge)] * _WORDS)
        other_start = members[np.uint64(edge)] * _WORDS
        for word in range(_WORDS):
            target[np.uint64(start + word)] |= rows[np.uint64(other_start + word)]


@inlined
def _count_users(block: _RowBlock, filled: int, word: int, by_user: Indices) -> None:
    """Add to each user's count the lanes that are set in one word of the user's row."""
    rows, users = block
    for row in range(filled):
        by_user[np.uint64(users[row])] += bit_count(rows[np.uint64(row * _WORDS + word)])


@inlined
def _count_lanes(rows: Rows, filled: int, word: int, by_lane: Counts) -> None:
    """Add to the count of each of one word's 64 lanes the rows in which the lane is set."""
    for bit in range(8):
        # Each byte of `counters` counts one lane, so that one addition serves eight lanes.
        counters = np.uint64(0)
        for row in range(filled):
            counters += (rows[np.uint64(row * _WORDS + word)] >> np.uint64(bit)) & _LOW_BIT_OF_EACH_BYTE
        for byte in range(8):
            lane = 64 * word + 8 * byte + bit
            by_lane[lane] += np.int64((counters >> np.uint64(8 * byte)) & np.uint64(0xFF))
