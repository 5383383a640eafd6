"""Copies the follows out of Neo4j, for the in-memory engine."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from svneo.database.connection.batches import in_batches
from svneo.database.connection.store import Store
from svneo.graph.memory import footprint
from svneo.graph.source import Searches
from svneo.model.arrays import Indices
from svneo.model.capacity import require_memory
from svneo.model.edges import EdgeList
from svneo.model.progress import Advance, Progress, start_task
from svneo.model.users import Users

_USERS_PER_RECORD = 5000


def count_follows(store: Store) -> int:
    """At least as many follows as an export would bring."""
    [row] = store.read("graph/count_follows")
    return int(row["follows"]) * (2 if store.schema.direction == "both" else 1)


def export(store: Store, users: Users, progress: Progress) -> EdgeList:
    advance = start_task(progress, "Exporting follows", len(users))
    followers, followed = zip(
        *_in_parts(store, users, np.arange(len(users), dtype=np.int32), None, advance), strict=True
    )
    return EdgeList(users, np.concatenate(followers), np.concatenate(followed))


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
        for sources, targets in _in_parts(store, users, frontier, without_run, advance):
            is_near[sources] = True
            followers.append(sources)
            followed.append(targets)
            needed = footprint(len(users), sum(map(len, followers)))
            require_memory(needed, "The graph around this plan", "Use a machine with more memory.")
    return EdgeList(users, np.concatenate(followers), np.concatenate(followed))


def follows_of(
    store: Store, users: Users, followed: Indices, without_run: str | None = None
) -> tuple[Indices, Indices]:
    """Both ends of each follow of these users. Followers who arrived since the keys were read are left out."""
    query = "graph/export" if without_run is None else "plan/followers"
    [row] = store.read(query, keys=users.take(followed), run=without_run)
    sizes = np.fromiter(map(len, row["followers"]), np.int64)
    sources = users.locate(list(chain.from_iterable(row["followers"])))
    targets = np.repeat(users.locate(row["keys"]), sizes)
    return sources[sources >= 0], targets[sources >= 0]


def _in_parts(
    store: Store, users: Users, followed: Indices, without_run: str | None, advance: Advance
) -> Iterator[tuple[Indices, Indices]]:
    return in_batches(
        len(followed), _USERS_PER_RECORD, lambda part: follows_of(store, users, followed[part], without_run), advance
    )
