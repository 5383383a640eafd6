"""Copies the follows out of Neo4j, for the in-memory engine."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from svneo.database.connection.batches import in_batches_at_once
from svneo.database.connection.store import Store
from svneo.graph.memory import footprint
from svneo.graph.source import Searches
from svneo.model.arrays import Indices
from svneo.model.edges import EdgeList
from svneo.model.progress import Advance, Progress, silent, start_task
from svneo.model.users import Users
from svneo.runtime.memory_limits import require_memory

_USERS_PER_RECORD = 5000


def count_follows(store: Store) -> int:
    """At least as many follows as an export would bring."""
    [row] = store.read("graph/count_follows")
    return int(row["follows"]) * (2 if store.schema.direction == "both" else 1)


def export(store: Store, users: Users, progress: Progress) -> EdgeList:
    advance = start_task(progress, "Exporting follows", len(users))
    parts = follows_by(store, users, np.arange(len(users), dtype=np.int32), advance)
    followers, followed = zip(*parts, strict=True)
    return EdgeList(users, np.concatenate(followers), np.concatenate(followed))


def follows_by(
    store: Store, users: Users, followers: Indices, advance: Advance = silent
) -> Iterator[tuple[Indices, Indices]]:
    return _lists(store, users, "graph/export", followers, advance)


def export_around(
    store: Store, users: Users, work: Sequence[Searches], progress: Progress, without_run: str | None = None
) -> EdgeList:
    """The follows that these searches could cross, each fetched once, less any that only `without_run` holds."""
    is_fetched, is_near = np.zeros(len(users), np.bool_), np.zeros(len(users), np.bool_)
    followers, followed = [np.empty(0, np.int32)], [np.empty(0, np.int32)]
    for hops_left in range(max(hops for _, hops in work), 0, -1):
        for roots, hops in work:
            is_near[roots[roots >= 0]] |= hops >= hops_left
        frontier = np.flatnonzero(is_near & ~is_fetched).astype(np.int32)
        is_fetched[frontier] = True
        advance = start_task(progress, "Reading the follows around the plan", len(frontier))
        for targets, sources in _lists(store, users, "plan/followers", frontier, advance, without_run):
            is_near[sources] = True
            followers.append(sources)
            followed.append(targets)
            needed = footprint(len(users), sum(map(len, followers)))
            require_memory(needed, "The graph around this plan", "Use a machine with more memory.")
    return EdgeList(users, np.concatenate(followers), np.concatenate(followed))


def _lists(
    store: Store, users: Users, query: str, owners: Indices, advance: Advance, run: str | None = None
) -> Iterator[tuple[Indices, Indices]]:
    """In batches, an owner and a user on its list. Those who arrived since the keys were read are left out."""

    def fetch(part: slice) -> tuple[Indices, Indices]:
        [row] = store.read(query, keys=users.take(owners[part]), run=run)
        listed = users.locate(list(chain.from_iterable(row["lists"])))
        by = np.repeat(users.locate(row["keys"]), np.fromiter(map(len, row["lists"]), np.int64))
        return by[listed >= 0], listed[listed >= 0]

    size = max(1, min(_USERS_PER_RECORD, -(-len(owners) // store.connections)))
    return in_batches_at_once(len(owners), size, fetch, advance, store.connections)
