"""Breadth-first searches that never pass through one *barred* user, and keep only the users that are wanted.

A bill needs these searches, because a path through a requester brings that requester no viewer.
"""

from typing import NamedTuple

import numpy as np

from svneo.graph.adjacency import Adjacency, Lists, UnsignedIndices, UnsignedLists
from svneo.model.arrays import Counts, Indices, Mask
from svneo.runtime.compilation import inlined, kernel
from svneo.runtime.threads import all_threads, even_slices, on_threads

_SEARCHES_PER_PIECE = 2048
_SPARE_OUTPUT = 2**20
"""The kernel returns once it has written about this many users, so that its output has a fixed size."""
_NOBODY = -1


class Clients(NamedTuple):
    """Those for whom the searches are made. A search keeps a user who has a tag that the search's client wants."""

    barred: Indices
    """For each client, the user through whom no path may run. The barred user counts as found."""
    wanted_tags: Adjacency
    """For each client, the tags that the client wants."""
    tags: Adjacency
    """For each user of the graph, the user's tags."""


class _Searches(NamedTuple):
    starts: Lists
    clients: Indices
    hops: int


class _ClientLists(NamedTuple):
    """`Clients` in the form that a kernel can take."""

    barred: Indices
    wanted_tags: UnsignedLists
    tags: UnsignedLists


class _Workspace(NamedTuple):
    is_found: Mask
    """Whether each user has been found. Between two searches, no user has."""
    queue: UnsignedIndices
    """The users in the order in which they were found, with one spare place."""
    wanted_by: Indices
    """For each tag, the latest client who wants the tag."""
    output: Indices
    """The kept users of one search after another."""


def search_for(clients: Clients, client_of_each: Indices, edges: Adjacency, starts: Adjacency, hops: int) -> Adjacency:
    """Make a search from each row of `starts`, and return a row with the wanted users within `hops` of those starts.

    User 1 leads to the users 2 and 3, and only user 2 leads on to user 0. Every user has the wanted tag:

    >>> edges = Adjacency.of_sizes([0, 2, 1, 0], np.array([2, 3, 0], np.int32))
    >>> first, second, third = np.arange(3, dtype=np.int32).reshape(3, 1)
    >>> tags = Adjacency.of_singles(np.zeros(4, np.int32))
    >>> clients = Clients(barred=third, wanted_tags=Adjacency.of_singles(first), tags=tags)
    >>> sorted(search_for(clients, first, edges, starts=Adjacency.of_singles(second), hops=2)[0].tolist())
    [1, 2, 3]
    """
    user_count = len(edges)
    tag_count = 1 + max(clients.tags.members.max(initial=0), clients.wanted_tags.members.max(initial=0))
    client_lists = _ClientLists(
        clients.barred, clients.wanted_tags.as_unsigned_lists(), clients.tags.as_unsigned_lists()
    )

    def search_piece(piece: slice) -> Adjacency:
        workspace = _Workspace(
            is_found=np.zeros(user_count, np.bool_),
            queue=np.empty(user_count + 1, np.uint32),
            wanted_by=np.full(tag_count, _NOBODY, np.int32),
            output=np.empty(user_count + _SPARE_OUTPUT, np.int32),
        )
        parts = []
        first = piece.start
        while first < piece.stop:
            some_starts = Lists(starts.offsets[first : piece.stop + 1], starts.members)
            searches = _Searches(some_starts, client_of_each[first : piece.stop], hops)
            sizes = _search(edges.as_unsigned_lists(), searches, client_lists, workspace)
            parts.append(Adjacency.of_sizes(sizes, workspace.output[: sizes.sum()].copy()))
            first += len(sizes)
        return Adjacency.stacked(parts)

    pieces = even_slices(len(starts), 1 + len(starts) // _SEARCHES_PER_PIECE)
    return Adjacency.stacked(list(on_threads(search_piece, pieces, all_threads())))


@kernel
def _search(edges: UnsignedLists, searches: _Searches, clients: _ClientLists, workspace: _Workspace) -> Counts:
    """Make searches for as long as the output has room for every user, and return how many users each search kept."""
    sizes = np.zeros(len(searches.clients), np.int64)
    written = 0
    previous_client = _NOBODY
    for search, client in enumerate(searches.clients):
        if written + len(workspace.is_found) > len(workspace.output):
            return sizes[:search]
        if client != previous_client:
            for entry in range(clients.wanted_tags.offsets[client], clients.wanted_tags.offsets[client + 1]):
                workspace.wanted_by[clients.wanted_tags.members[entry]] = client
            previous_client = client

        starts = searches.starts.members[searches.starts.offsets[search] : searches.starts.offsets[search + 1]]
        found = _find_users(edges, starts, clients.barred[client], searches.hops, workspace)
        for user in workspace.queue[:found]:
            workspace.is_found[user] = False
            if _is_wanted(user, client, clients.tags, workspace.wanted_by):
                workspace.output[written] = user
                written += 1
                sizes[search] += 1
    return sizes


@inlined
def _find_users(edges: UnsignedLists, starts: Indices, barred: int, hops: int, workspace: _Workspace) -> int:
    """Put the barred user and everyone within `hops` of the starts into the queue, and return their number."""
    offsets, members = edges
    is_found = workspace.is_found
    queue = workspace.queue
    queue[0] = barred
    is_found[barred] = True
    level_start = 1  # The barred user belongs to no level, and so leads nowhere.
    end = 1
    for start in starts:
        queue[end] = start
        end += not is_found[start]
        is_found[start] = True
    for _ in range(hops):
        level = queue[level_start:end]
        level_start = end
        for user in level:
            for other in members[offsets[user] : offsets[user + 1]]:
                # To avoid a branch, every user is written to the queue, and the end moves past a new user only.
                queue[np.uint64(end)] = other
                end += not is_found[other]
                is_found[other] = True
    return end


@inlined
def _is_wanted(user: int, client: int, tags: UnsignedLists, wanted_by: Indices) -> bool:
    entry = tags.offsets[user]
    stop = tags.offsets[user + 1]
    while entry < stop and wanted_by[tags.members[entry]] != client:
        entry += 1
    return bool(entry < stop)
