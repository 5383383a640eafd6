"""Searches from one root at a time. This is the quicker way while a neighbourhood is a small part of the graph.

Those found are marked in a set of bits, which fits the processor's cache even at ten million users. About half of all
the edges walked are in one list for each root, that of its *hub*: its most followed follower. Roots with the same
hub come one after another, and its list stays marked for them all.
"""

import numpy as np
from numpy.typing import NDArray

from svneo.graph.adjacency import Adjacency
from svneo.model.arrays import Counts, Indices, Mask
from svneo.runtime.compilation import inlined, kernel

Bits = NDArray[np.uint64]
Queue = NDArray[np.uint32]
"""Unsigned indices spare every access Numba's test for a negative one."""

_NO_HUB = -1
_NONE, _NO_LISTS = np.empty(0, np.int64), np.empty(0, np.int32)


class SingleSourceSearch:
    """One thread's arrays, kept from piece to piece."""

    def __init__(self, edges: Adjacency, hops: int, wanted: Mask | None) -> None:
        self._edges, self._hops = edges, hops
        self._marks = np.zeros((2, len(edges) // 64 + 1), np.uint64)
        self._queues = np.empty((2, len(edges) + 1), np.uint32)
        if wanted is not None:  # Whoever does not count seems to have been found already.
            unwanted = np.packbits(~wanted, bitorder="little")
            self._marks[1] = np.pad(unwanted, (0, self._marks[1].nbytes - len(unwanted))).view("<u8")
        self.counts = np.zeros(len(edges), np.int32)

    def count(self, roots: Indices) -> Counts:
        """The size of each neighbourhood. Its users are added to `counts`."""
        return self._search(roots)

    def add_up(self, roots: Indices, values: Counts) -> Counts:
        """The total of the users' values in each neighbourhood."""
        return self._search(roots, values=values)

    def write(self, roots: Indices, starts: Counts, lists: Indices) -> None:
        """Write each neighbourhood into `lists`, from its start on."""
        self._search(roots, starts, lists)

    def _search(
        self, roots: Indices, starts: Counts = _NONE, lists: Indices = _NO_LISTS, values: Counts = _NONE
    ) -> Counts:
        edges, hops, sizes = self._edges, self._hops, np.empty(len(roots), np.int64)
        job = edges.offsets, edges.members.view(np.uint32), roots.astype(np.uint32), find_hubs(edges, roots, hops), hops
        _search(*job, self._marks, self._queues, self.counts, sizes, starts, lists, values)
        return sizes


def find_hubs(edges: Adjacency, roots: Indices, hops: int) -> Indices:
    return np.full(len(roots), _NO_HUB, np.int32) if hops < 2 else _hubs(edges.offsets, edges.members, roots)


@kernel
def _hubs(offsets: Counts, members: Indices, roots: Indices) -> Indices:
    hubs = np.empty(len(roots), np.int32)
    for at, root in enumerate(roots):
        hubs[at], longest = _NO_HUB, 0
        for user in members[offsets[root] : offsets[root + 1]]:
            if offsets[user + 1] - offsets[user] > longest:
                hubs[at], longest = user, offsets[user + 1] - offsets[user]
    return hubs


@inlined
def _mark(users: Queue, start: int, stop: int, marks: Bits, queue: Queue, end: int) -> int:
    """Mark `users[start:stop]`, append the new ones to `queue[:end]`, and return its new end."""
    for at in range(start, stop):
        user = users[np.uint64(at)]
        word, bit = np.uint32(user >> 6), np.uint64(1) << np.uint64(user & 63)
        # Whether a user is new cannot be predicted, so nothing branches on it.
        queue[np.uint64(end)] = user
        end += marks[word] & bit == 0
        marks[word] |= bit
    return end


@inlined
def _unmark(queue: Queue, start: int, stop: int, marks: Bits, counts: Indices, times: int) -> None:
    for at in range(start, stop):
        user = queue[np.uint64(at)]
        marks[np.uint32(user >> 6)] ^= np.uint64(1) << np.uint64(user & 63)
        if times:
            counts[user] += times


@kernel
def _search(
    offsets: Counts,
    members: Queue,
    roots: Queue,
    hubs: Indices,
    hops: int,
    marks: Bits,
    queues: Queue,
    counts: Indices,
    sizes: Counts,
    starts: Counts,
    lists: Indices,
    values: Counts,
) -> None:
    """Those short of the last hop are *near*. The neighbourhood is the root and all their lists together."""
    is_near, near, is_found, found = marks[0], queues[0], marks[1], queues[1]
    counting, sharers, shared = int(len(starts) + len(values) == 0), 0, 0
    for at, hub in enumerate(hubs):
        head, near_end = 0, _mark(roots, at, at + (hops > 0), is_near, near, 0)
        for _ in range(hops - 1):
            level, head = near[head:near_end], near_end
            for user in level:
                near_end = _mark(members, offsets[user], offsets[user + 1], is_near, near, near_end)

        if not sharers:
            shared = 0 if hub == _NO_HUB else _mark(members, offsets[hub], offsets[hub + 1], is_found, found, 0)
        sharers += 1
        end = _mark(roots, at, at + 1, is_found, found, shared)
        for user in near[:near_end]:
            if user != hub:
                end = _mark(members, offsets[user], offsets[user + 1], is_found, found, end)

        sizes[at] = end
        if len(values):
            total = 0
            for user in found[:end]:
                total += values[user]
            sizes[at] = total
        if len(starts):
            for place in range(end):
                lists[np.uint64(starts[at] + place)] = found[np.uint64(place)]
        _unmark(near, 0, near_end, is_near, counts, 0)
        _unmark(found, shared, end, is_found, counts, counting)
        if at + 1 == len(hubs) or hubs[at + 1] != hub:
            _unmark(found, 0, shared, is_found, counts, counting * sharers)
            sharers = 0
