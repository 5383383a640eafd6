"""Searches from 512 roots at once, a bit each. This is the quicker way once neighbourhoods fill much of the graph.

Each user has a row of bits, one cache line long: the roots that have found it. The first hops are *pushed* out from
each root. In a later one every user *pulls*, and takes in the rows of all who lead to it. That reads the whole graph
once, in order, whatever the number of roots.
"""

import numpy as np
from numpy.typing import NDArray

from svneo.graph.adjacency import Adjacency
from svneo.model.arrays import Counts, Indices, Mask
from svneo.runtime.compilation import inlined, kernel
from svneo.runtime.intrinsics import bit_count, prefetch
from svneo.runtime.threads import even_slices

_WORDS = 8
LANES = 64 * _WORDS

_AHEAD = 32
_LOW_BIT_OF_EACH_BYTE = np.uint64(0x0101010101010101)

Rows = NDArray[np.uint64]
"""`_WORDS` words for each user, end to end."""


def batches(roots: int, most: int | None = None) -> list[slice]:
    """Ranges of roots that are a batch each or, for at most so many ranges, a whole number of batches."""
    count = -(-roots // LANES)
    return [slice(part.start * LANES, min(roots, part.stop * LANES)) for part in even_slices(count, most or count or 1)]


def lane_cost(edges: Adjacency, hops: int) -> int:
    """What a batch takes, in the time that a single search spends on an edge."""
    return max(1, hops - 2) * (3 * len(edges.members) + 20 * len(edges))


def lane_bytes(users: int) -> int:
    """What one thread needs at most."""
    return 2 * 8 * _WORDS * users


class MultiSourceSearch:
    """One thread's arrays, kept from piece to piece. `against` is `edges` turned round."""

    def __init__(self, edges: Adjacency, against: Adjacency, hops: int, wanted: Mask | None) -> None:
        self._edges, self._against, self._hops = edges, against, hops
        self._wanted = np.ones(len(edges), np.bool_) if wanted is None else wanted
        self._rows, self._spare = _aligned_rows(len(edges)), _aligned_rows(len(edges))
        self.counts = np.zeros(len(edges), np.int32)

    def count(self, roots: Indices) -> Counts:
        """The size of each of at most `LANES` neighbourhoods. Its users are added to `counts`."""
        edges, against = ((each.offsets, each.members.view(np.uint32)) for each in (self._edges, self._against))
        rows, spare, sizes = self._rows, self._spare, np.zeros(LANES, np.int64)
        rows[:] = 0
        for _ in range(_push(*edges, roots, self._hops > 2, rows), self._hops - 1):
            _pull(*against, rows, spare)
            rows, spare = spare, rows
        _pull_and_count(*against, rows, self._wanted, self.counts, sizes)
        return sizes[: len(roots)]


def _aligned_rows(users: int) -> Rows:
    words = np.empty((users + 1) * _WORDS, np.uint64)
    return words[-words.ctypes.data // 8 % _WORDS :][: users * _WORDS]


@kernel
def _push(offsets: Counts, members: NDArray[np.uint32], roots: Indices, may_go_on: bool, rows: Rows) -> int:
    """Go one hop, and a second too if that is less work than to pull. Returns the hops."""
    walks = 0
    for root in roots:
        for user in members[offsets[root] : offsets[root + 1]]:
            walks += offsets[user + 1] - offsets[user]
    go_on = may_go_on and walks < len(members)
    for lane, root in enumerate(roots):
        word, bit = lane // 64, np.uint64(1) << np.uint64(lane % 64)
        rows[root * _WORDS + word] |= bit
        for user in members[offsets[root] : offsets[root + 1]]:
            rows[np.uint64(user * _WORDS + word)] |= bit
            if go_on:
                for viewer in members[offsets[user] : offsets[user + 1]]:
                    rows[np.uint64(viewer * _WORDS + word)] |= bit
    return 1 + go_on


@inlined
def _gather(offsets: Counts, members: NDArray[np.uint32], rows: Rows, user: int, into: Rows, start: int) -> None:
    """Write the union of a user's row and of those on its list."""
    for word in range(_WORDS):
        into[np.uint64(start + word)] = rows[np.uint64(user * _WORDS + word)]
    for at in range(offsets[user], offsets[user + 1]):
        prefetch(rows, members[np.uint64(min(at + _AHEAD, len(members) - 1))] * _WORDS)
        other = members[np.uint64(at)] * _WORDS
        for word in range(_WORDS):
            into[np.uint64(start + word)] |= rows[np.uint64(other + word)]


@kernel
def _pull(offsets: Counts, members: NDArray[np.uint32], rows: Rows, next_rows: Rows) -> None:
    for user in range(len(offsets) - 1):
        _gather(offsets, members, rows, user, next_rows, user * _WORDS)


@kernel
def _pull_and_count(
    offsets: Counts, members: NDArray[np.uint32], rows: Rows, wanted: Mask, counts: Indices, sizes: Counts
) -> None:
    """The last hop. Its rows are added up by user and by lane, 255 at a time, and not kept."""
    block = np.empty(255 * _WORDS, np.uint64)
    users = np.empty(255, np.int64)
    user = 0
    while user < len(wanted):
        filled = 0
        while filled < 255 and user < len(wanted):
            if wanted[user]:
                _gather(offsets, members, rows, user, block, filled * _WORDS)
                users[filled] = user
                filled += 1
            user += 1
        for word in range(_WORDS):
            _add_up(block, word, users, filled, counts, sizes)


@inlined
def _add_up(block: Rows, word: int, users: Counts, filled: int, counts: Indices, sizes: Counts) -> None:
    for at in range(filled):
        counts[np.uint64(users[at])] += bit_count(block[np.uint64(at * _WORDS + word)])
    for bit in range(8):
        # Byte `j` of the sum counts lane `8j + bit`: one addition serves eight lanes, until a byte is full.
        total = np.uint64(0)
        for at in range(filled):
            total += block[np.uint64(at * _WORDS + word)] >> np.uint64(bit) & _LOW_BIT_OF_EACH_BYTE
        for byte in range(8):
            sizes[64 * word + 8 * byte + bit] += np.int64(total >> np.uint64(8 * byte) & np.uint64(255))
