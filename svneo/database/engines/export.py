"""Copies the follows out of Neo4j, for the in-memory engine."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from svneo.database.connection.batches import in_batches_at_once
from svneo.database.connection.store import Store
from svneo.graph.memory import footprint
from svneo.graph.source import Searches
from svneo.model.arrays import Indices, Mask
from svneo.model.edges import EdgeList
from svneo.model.follows import NO_PAIRS, Pairs
from svneo.model.progress import Advance, Progress, silent, start_task
from svneo.model.users import Users
from svneo.runtime.memory_limits import require_memory

_USERS_PER_RECORD = 5000


def count_follows(store: Store) -> int:
    """At least as many follows as an export would bring."""
    [row] = store.read("graph/count_follows")
    return int(row["follows"]) * (2 if store.schema.direction == "both" else 1)


def export(store: Store, users: Users, progress: Progress, added: Pairs = NO_PAIRS) -> EdgeList:
    advance = start_task(progress, "Exporting follows", len(users))
    return EdgeList(
        users, *Pairs.joined([*follows_by(store, users, np.arange(len(users), dtype=np.int32), advance), added])
    )


def follows_by(store: Store, users: Users, followers: Indices, advance: Advance = silent) -> Iterator[Pairs]:
    return (Pairs(*ends) for ends in _lists(store, users, "graph/export", followers, advance))


def existing(store: Store, users: Users, pairs: Pairs) -> Mask:
    """Which of these follows the graph has."""
    return pairs.are_among(Pairs.joined(follows_by(store, users, np.unique(pairs.followers))))


def export_around(store: Store, users: Users, work: Sequence[Searches], added: Pairs, progress: Progress) -> Pairs:
    """The follows that these searches could cross if the graph had the `added` ones too, each fetched once."""
    is_fetched, is_near, parts = np.zeros(len(users), np.bool_), np.zeros(len(users), np.bool_), list[Pairs]()
    for hops_left in range(max(hops for _, hops in work), 0, -1):
        for roots, hops in work:
            is_near[roots[roots >= 0]] |= hops >= hops_left
        frontier = np.flatnonzero(is_near & ~is_fetched).astype(np.int32)
        is_fetched[frontier] = True
        is_near[added.followers[is_fetched[added.followed]]] = True
        advance = start_task(progress, "Reading the follows around the plan", len(frontier))
        for followed, followers in _lists(store, users, "plan/followers", frontier, advance):
            is_near[followers] = True
            parts.append(Pairs(followers, followed))
            needed = footprint(len(users), sum(part.size for part in parts))
            require_memory(needed, "The graph around this plan", "Use a machine with more memory.")
    return Pairs.joined(parts)


def _lists(
    store: Store, users: Users, query: str, owners: Indices, advance: Advance
) -> Iterator[tuple[Indices, Indices]]:
    """In batches, an owner and a user on its list. Those who arrived since the keys were read are left out."""

    def fetch(part: slice) -> tuple[Indices, Indices]:
        [row] = store.read(query, keys=users.take(owners[part]))
        listed = users.locate(list(chain.from_iterable(row["lists"])))
        by = np.repeat(users.locate(row["keys"]), np.fromiter(map(len, row["lists"]), np.int64))
        return by[listed >= 0], listed[listed >= 0]

    size = max(1, min(_USERS_PER_RECORD, -(-len(owners) // store.connections)))
    return in_batches_at_once(len(owners), size, fetch, advance, store.connections)
