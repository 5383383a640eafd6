"""Adds a graph's users and follows to Neo4j, each only if it is missing."""

import hashlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from svneo.database.connection.store import Store, Transaction
from svneo.database.formats import PLAIN
from svneo.database.readers.users import read_users
from svneo.database.writers.locking import ensure_index, locked, locked_batches, new_follow, prepare
from svneo.graph.adjacency import Adjacency
from svneo.model.arrays import Indices
from svneo.model.errors import DatabaseError, InputError
from svneo.model.naming import option
from svneo.model.progress import Progress, start_task
from svneo.model.users import UserId, Users, name_some, plain_integer


class Added(NamedTuple):
    users: int
    relationships: int


def load(store: Store, users: Users, following: Adjacency, source: str, progress: Progress) -> Added:
    """`following` has no loops or repeats. `source` names it in the warning about an unfinished import."""
    progress("Checking the graph's keys", 0, None)
    keys = _in_stored_type(users, read_users(store), store)
    followers, followed = following.owners, following.members
    if store.schema.direction == "both":
        followers, followed = _each_pair_once(followers, followed)
    marker = _fingerprint(store, keys, followers, followed)

    prepare(store)
    ensure_index(store)
    begin = {"id": marker, "format": PLAIN, "label": store.schema.label, "source": source}
    locked(store, "import/begin", lambda tx: tx.run("import/begin", None, **begin))
    new_users = add_users(store, keys.tolist(), progress)
    batches = locked_batches(
        store,
        "import/create_follows",
        len(followers),
        lambda tx, part: _add_follows(tx, store, keys, followers[part], followed[part]),
        start_task(progress, "Importing follows", len(followers)),
    )
    new_follows = sum(batches)
    locked(store, "import/finish", lambda tx: tx.run("import/finish", id=marker))
    return Added(new_users, new_follows)


def add_users(store: Store, keys: Sequence[UserId], progress: Progress) -> int:
    """Create the users who are missing, and count them."""

    def add(tx: Transaction, part: slice) -> int:
        known = set(tx.run("import/known_users", keys=keys[part])[0]["keys"])
        missing = [key for key in keys[part] if key not in known]
        tx.run("import/create_users", keys=missing)
        return len(missing)

    advance = start_task(progress, "Importing users", len(keys))
    return sum(locked_batches(store, "import/create_users", len(keys), add, advance))


def _in_stored_type(users: Users, stored: Users, store: Store) -> NDArray[Any]:
    """The users' keys by index, as the database writes its own."""
    if not len(stored) or users.are_text == stored.are_text:
        return users.ids
    if stored.are_text:
        return np.array(list(map(str, users.ids.tolist())), dtype=object)
    examples = [user for user in users.ids.tolist() if plain_integer(user) is None]
    raise InputError(
        f"The {store.schema.key!r} of {store.schema.label!r} nodes is an integer, and these edges have ids that are "
        f"not: {name_some(examples)}. Correct them, or import under another {option('label')}."
    )


def _each_pair_once(followers: Indices, followed: Indices) -> tuple[Indices, Indices]:
    """Where one relationship stands for both directions, a mutual pair needs only one."""
    low, high = np.minimum(followers, followed), np.maximum(followers, followed)
    firsts = np.sort(np.unique(low.astype(np.int64) << 32 | high, return_index=True)[1])
    return followers[firsts], followed[firsts]


def _fingerprint(store: Store, keys: NDArray[Any], followers: Indices, followed: Indices) -> str:
    """The same for the same follows in the same schema, whatever file they came from and in whatever order."""
    schema = store.schema
    names = schema.label, schema.key, schema.relationships[0], schema.direction
    digest = hashlib.sha256(ascii((names, keys.tolist())).encode())
    digest.update(np.sort(followers.astype(np.int64) << 32 | followed).data)
    return digest.hexdigest()[:16]


def _add_follows(tx: Transaction, store: Store, keys: NDArray[Any], followers: Indices, followed: Indices) -> int:
    """One look at each follower's follows, and then CREATE: MERGE would search them again for every follow."""
    starts = np.flatnonzero(np.diff(followers, prepend=-1))
    groups = (group.tolist() for group in np.split(keys[followed], starts[1:]))
    wanted = dict(zip(keys[followers[starts]].tolist(), groups, strict=True))
    for follower, known in tx.run("import/known_follows", keys=list(wanted))[0]["rows"]:
        present = set(known)
        wanted[follower] = [key for key in wanted[follower] if key not in present]
    rows = [[follower, missing] for follower, missing in wanted.items() if missing]
    created: int = tx.run("import/create_follows", new_follow(store.schema), rows=rows)[0]["created"]
    if created != sum(map(len, wanted.values())):
        raise DatabaseError("Someone deleted or duplicated users during the import. Run it again.")
    return created
