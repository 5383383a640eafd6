"""Copies the follows out of Neo4j, for the in-memory engine."""

from itertools import chain

import numpy as np

from svneo.database.connection.batches import in_batches
from svneo.database.connection.store import Store
from svneo.model.arrays import Indices
from svneo.model.edges import EdgeList
from svneo.model.progress import Progress, start_task
from svneo.model.users import Users

_USERS_PER_RECORD = 5000


def count_follows(store: Store) -> int:
    """At least as many follows as an export would bring."""
    [row] = store.read("graph/count_follows")
    return int(row["follows"]) * (2 if store.schema.direction == "both" else 1)


def export(store: Store, users: Users, progress: Progress) -> EdgeList:
    everyone = np.arange(len(users), dtype=np.int32)
    advance = start_task(progress, "Exporting follows", len(users))
    parts = in_batches(len(users), _USERS_PER_RECORD, lambda part: follows_of(store, users, everyone[part]), advance)
    followers, followed = map(np.concatenate, zip(*parts, strict=True))
    return EdgeList(users, followers, followed)


def follows_of(store: Store, users: Users, followed: Indices) -> tuple[Indices, Indices]:
    """Both ends of each follow of these users. Followers who arrived since the keys were read are left out."""
    [row] = store.read("graph/export", keys=users.take(followed))
    sizes = np.fromiter(map(len, row["followers"]), np.int64)
    sources = users.locate(list(chain.from_iterable(row["followers"])))
    targets = np.repeat(users.locate(row["keys"]), sizes)
    return sources[sources >= 0], targets[sources >= 0]
