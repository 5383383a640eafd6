"""Copies the follows out of Neo4j, for the in-memory engine."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from svneo.database.connection.batches import in_parallel_batches
from svneo.database.connection.store import Store
from svneo.graph.memory import footprint
from svneo.graph.source import Searches
from svneo.model.arrays import Indices, Mask
from svneo.model.edges import EdgeList
from svneo.model.follows import NO_PAIRS, Pairs
from svneo.model.progress import Advance, Progress, silent, start_task
from svneo.model.users import ABSENT, Users
from svneo.runtime.memory_limits import require_memory

_USERS_PER_RECORD = 5000


class _ListedUsers(NamedTuple):
    """Some users' lists of other users, laid end to end. The user `listed[i]` is on the list of `owners[i]`."""

    owners: Indices
    listed: Indices


def count_follows(store: Store) -> int:
    """Return an upper bound on the number of follows that an export would bring."""
    [row] = store.read("graph/count_follows")
    follows_per_relationship = 2 if store.schema.direction == "both" else 1
    return int(row["follows"]) * follows_per_relationship


def export(store: Store, users: Users, progress: Progress, added: Pairs = NO_PAIRS) -> EdgeList:
    """Return all the follows of the graph, and the `added` follows too."""
    advance = start_task(progress, "Exporting follows", len(users))
    everyone = np.arange(len(users), dtype=np.int32)
    follows = Pairs.joined([*follows_by(store, users, everyone, advance), added])
    return EdgeList(users, follows.followers, follows.followed)


def follows_by(store: Store, users: Users, followers: Indices, advance: Advance = silent) -> Iterator[Pairs]:
    """Yield the follows that start at these followers, in batches."""
    for batch in _read_lists(store, users, "graph/export", followers, advance):
        yield Pairs(followers=batch.owners, followed=batch.listed)


def existing(store: Store, users: Users, pairs: Pairs) -> Mask:
    """Return for each of these follows whether the graph has it."""
    stored_follows = Pairs.joined(follows_by(store, users, np.unique(pairs.followers)))
    return pairs.are_among(stored_follows)


def export_around(store: Store, users: Users, work: Sequence[Searches], added: Pairs, progress: Progress) -> Pairs:
    """Return the stored follows that the searches could cross if the graph had the `added` follows too.

    All the searches advance together, one hop at a time, so that each user's followers are fetched once. A search of
    fewer hops joins later, and so all the searches end in the same round.
    """
    is_reached = np.zeros(len(users), np.bool_)
    is_fetched = np.zeros(len(users), np.bool_)
    batches: list[Pairs] = []
    follow_count = 0
    most_hops = max(searches.hops for searches in work)
    for hops_left in range(most_hops, 0, -1):
        for roots, hops in work:
            if hops >= hops_left:
                is_reached[roots[roots != ABSENT]] = True
        frontier = np.flatnonzero(is_reached & ~is_fetched).astype(np.int32)
        is_fetched[frontier] = True

        crosses_added_follow = is_fetched[added.followed]
        is_reached[added.followers[crosses_added_follow]] = True

        advance = start_task(progress, "Reading the follows around the plan", len(frontier))
        for follows in _follows_to(store, users, frontier, advance):
            is_reached[follows.followers] = True
            batches.append(follows)
            follow_count += follows.size
            needed_bytes = footprint(len(users), follow_count)
            require_memory(needed_bytes, "The graph around this plan", "Use a machine with more memory.")
    return Pairs.joined(batches)


def _follows_to(store: Store, users: Users, followed: Indices, advance: Advance) -> Iterator[Pairs]:
    """Yield the follows that end at these users, in batches."""
    for batch in _read_lists(store, users, "plan/followers", followed, advance):
        yield Pairs(followers=batch.listed, followed=batch.owners)


def _read_lists(store: Store, users: Users, query: str, owners: Indices, advance: Advance) -> Iterator[_ListedUsers]:
    """Run a query that gives each owner a list of users, and yield the lists in batches.

    Users who arrived since the keys were read are left out.
    """

    def read_batch(part: slice) -> _ListedUsers:
        [row] = store.read(query, keys=users.take(owners[part]))
        listed = users.locate(list(chain.from_iterable(row["lists"])))
        list_lengths = np.fromiter(map(len, row["lists"]), np.int64)
        owner_of_each = np.repeat(users.locate(row["keys"]), list_lengths)
        is_known = listed != ABSENT
        return _ListedUsers(owner_of_each[is_known], listed[is_known])

    owners_per_connection = math.ceil(len(owners) / store.connections)
    size = max(1, min(_USERS_PER_RECORD, owners_per_connection))
    return in_parallel_batches(len(owners), size, read_batch, advance, connections=store.connections)
