"""Breadth-first search from one root at a time. This is quicker while a neighbourhood is a small part of the graph.

The users short of the last hop are *near* the root. The neighbourhood is the root, together with the lists of all the
near users. The users who have been found are marked in a set of bits, which fits the processor's cache even at ten
million users.

About half of all the edges that a search walks are on one list: the list of the root's *hub*, who is the root's most
followed follower. So roots with the same hub come one after another, and the hub's list stays marked for all of them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from svneo.graph.adjacency import Adjacency, Lists, UnsignedIndices, UnsignedLists
from svneo.model.arrays import Counts, Indices, Mask
from svneo.runtime.compilation import inlined, kernel

_NO_HUB = -1


class _RootsToSearch(NamedTuple):
    users: UnsignedIndices
    hubs: Indices
    """Each root's hub, or `_NO_HUB`."""
    hops: int


class _UserSet(NamedTuple):
    """A set of users. The kernels pass the size of the set alongside, as the `end` of the queue."""

    bits: NDArray[np.uint64]
    """A bit for each user of the graph, 64 to a word. The bit is 1 if the user is in the set."""
    queue: UnsignedIndices
    """The users in the order in which they joined the set. There is one spare place, which `_add_users` needs."""

    @classmethod
    def empty(cls, user_count: int) -> "_UserSet":
        return cls(np.zeros(user_count // 64 + 1, np.uint64), np.empty(user_count + 1, np.uint32))


class _SearchOutput(NamedTuple):
    """What a search does with each neighbourhood. An empty array is not used, so one kernel serves three jobs."""

    totals: Counts
    """Receives the size of each neighbourhood or, if there are `values`, the total of the neighbourhood's values."""
    counts: Indices = np.empty(0, np.int32)
    """For each user, this is raised by the number of neighbourhoods that hold the user."""
    values: Counts = np.empty(0, np.int64)
    """A value for each user."""
    starts: Counts = np.empty(0, np.int64)
    """For each root, where the root's neighbourhood is to be written in `lists`."""
    lists: Indices = np.empty(0, np.int32)


class SingleSourceSearch:
    """One thread's search, which keeps its arrays from one piece of work to the next.

    If `wanted` is given, the neighbourhoods hold only the wanted users. Paths still run through the other users.
    """

    def __init__(self, edges: Adjacency, hops: int, wanted: Mask | None) -> None:
        self._edges = edges
        self._hops = hops
        self._near = _UserSet.empty(len(edges))
        self._found = _UserSet.empty(len(edges))
        if wanted is not None:
            # An unwanted user seems to have been found already, and so never joins the queue.
            unwanted = np.packbits(~wanted, bitorder="little")
            padding = self._found.bits.nbytes - len(unwanted)
            self._found.bits[:] = np.pad(unwanted, (0, padding)).view("<u8")
        self.counts = np.zeros(len(edges), np.int32)
        """For each user, the number of counted neighbourhoods that hold the user."""

    def count(self, roots: Indices) -> Counts:
        """Return the size of each root's neighbourhood, and add the neighbourhoods to `counts`."""
        sizes = np.empty(len(roots), np.int64)
        self._run(roots, _SearchOutput(sizes, counts=self.counts))
        return sizes

    def add_up(self, roots: Indices, values: Counts) -> Counts:
        """Return the total of the users' `values` in each root's neighbourhood."""
        totals = np.empty(len(roots), np.int64)
        self._run(roots, _SearchOutput(totals, values=values))
        return totals

    def write(self, roots: Indices, starts: Counts, lists: Indices) -> None:
        """Write each root's neighbourhood into `lists`, beginning at the root's entry in `starts`."""
        sizes = np.empty(len(roots), np.int64)
        self._run(roots, _SearchOutput(sizes, starts=starts, lists=lists))

    def _run(self, roots: Indices, output: _SearchOutput) -> None:
        hubs = find_hubs(self._edges, roots, self._hops)
        to_search = _RootsToSearch(roots.astype(np.uint32), hubs, self._hops)
        _search(self._edges.as_unsigned_lists(), to_search, self._near, self._found, output)


def find_hubs(edges: Adjacency, roots: Indices, hops: int) -> Indices:
    """Return each root's hub, or `_NO_HUB`. A search of fewer than two hops never walks a hub's list."""
    hubs = np.full(len(roots), _NO_HUB, np.int32)
    if hops >= 2:
        _choose_hubs(edges.as_lists(), roots, hubs)
    return hubs


@kernel
def _choose_hubs(edges: Lists, roots: Indices, hubs: Indices) -> None:
    """Set each root's hub to the user on the root's list who has the longest list, unless all those lists are empty."""
    offsets, members = edges
    for position, root in enumerate(roots):
        longest = 0
        for user in members[offsets[root] : offsets[root + 1]]:
            length = offsets[user + 1] - offsets[user]
            if length > longest:
                hubs[position] = user
                longest = length


@kernel
def _search(
    edges: UnsignedLists, roots: _RootsToSearch, near: _UserSet, found: _UserSet, output: _SearchOutput
) -> None:
    """Find and report each root's neighbourhood. Both sets are left as they were."""
    offsets, members = edges
    hubs = roots.hubs
    hub_end = 0  # The hub's list is `found.queue[:hub_end]`.
    roots_of_hub = 0  # This many neighbourhoods so far have shared the hub's list.
    for position in range(len(hubs)):
        hub = hubs[position]
        if roots_of_hub == 0 and hub != _NO_HUB:
            hub_end = _add_users(found, 0, members, offsets[hub], offsets[hub + 1])
        roots_of_hub += 1

        near_end = _find_near_users(edges, roots, position, near)
        found_end = _add_users(found, hub_end, roots.users, position, position + 1)
        found_end = _take_last_hop(edges, near.queue[:near_end], hub, found, found_end)
        _report(found.queue[:found_end], position, output)

        _remove_and_count(near, 0, near_end, output.counts, 0)
        _remove_and_count(found, hub_end, found_end, output.counts, 1)
        is_last_of_hub = position + 1 == len(hubs) or hubs[position + 1] != hub
        if is_last_of_hub:
            _remove_and_count(found, 0, hub_end, output.counts, roots_of_hub)
            hub_end = 0
            roots_of_hub = 0


@inlined
def _find_near_users(edges: UnsignedLists, roots: _RootsToSearch, position: int, near: _UserSet) -> int:
    """Fill the empty set `near` with the users who are fewer than `hops` hops from a root, and return their number."""
    offsets, members = edges
    end = 0
    if roots.hops > 0:
        end = _add_users(near, end, roots.users, position, position + 1)
    level_start = 0
    for _ in range(roots.hops - 1):
        level = near.queue[level_start:end]
        level_start = end
        for user in level:
            end = _add_users(near, end, members, offsets[user], offsets[user + 1])
    return end


@inlined
def _take_last_hop(edges: UnsignedLists, near_users: UnsignedIndices, hub: int, found: _UserSet, end: int) -> int:
    """Add the near users' lists to `found`, and return the set's new end. The hub's list is in the set already."""
    offsets, members = edges
    for user in near_users:
        if user != hub:
            end = _add_users(found, end, members, offsets[user], offsets[user + 1])
    return end


@inlined
def _report(neighbourhood: UnsignedIndices, position: int, output: _SearchOutput) -> None:
    """Note the size or the total value of a root's neighbourhood, and write out its users if that is asked for."""
    output.totals[position] = len(neighbourhood)
    if len(output.values):
        total = 0
        for user in neighbourhood:
            total += output.values[user]
        output.totals[position] = total
    if len(output.starts):
        start = output.starts[position]
        for place in range(len(neighbourhood)):
            output.lists[np.uint64(start + place)] = neighbourhood[np.uint64(place)]


# This is a kernel so that Numba compiles it once, and not at each of its five calls. LLVM still inlines it.
@kernel
def _add_users(user_set: _UserSet, end: int, users: UnsignedIndices, start: int, stop: int) -> int:
    """Add `users[start:stop]` to a set whose queue ends at `end`, and return the queue's new end."""
    bits, queue = user_set
    for place in range(start, stop):
        user = users[np.uint64(place)]
        word = np.uint32(user >> 6)
        bit = np.uint64(1) << np.uint64(user & 63)
        # Whether a user is new cannot be predicted, so nothing branches on it.
        # Every user is written to the queue, and the end moves past a new user only.
        queue[np.uint64(end)] = user
        end += (bits[word] & bit) == 0
        bits[word] |= bit
    return end


# As a kernel, this would stay a call, and `_search` would then count references to its arrays at every root.
@inlined
def _remove_and_count(user_set: _UserSet, start: int, stop: int, counts: Indices, times: int) -> None:
    """Remove the users in `queue[start:stop]` from a set, and add `times` to their `counts` unless that is empty."""
    bits, queue = user_set
    is_counting = times > 0 and len(counts) > 0
    for place in range(start, stop):
        user = queue[np.uint64(place)]
        bits[np.uint32(user >> 6)] ^= np.uint64(1) << np.uint64(user & 63)
        if is_counting:
            counts[user] += times
