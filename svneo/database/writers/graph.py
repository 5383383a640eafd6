"""Adds a graph's users and follows to Neo4j, each only if it is missing."""

import hashlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from svneo.database.connection.store import Store, Transaction
from svneo.database.formats import PLAIN
from svneo.database.readers.users import read_users
from svneo.database.writers.locking import ensure_index, locked_batches, locked_query, new_follow, prepare
from svneo.graph.adjacency import Adjacency
from svneo.model.arrays import Counts, Indices
from svneo.model.errors import DatabaseError, InputError
from svneo.model.follows import Pairs
from svneo.model.naming import option
from svneo.model.progress import Progress, start_task
from svneo.model.users import UserId, Users, name_some, plain_integer

_FINGERPRINT_DIGITS = 16


class Added(NamedTuple):
    """The numbers of nodes and relationships that an import created."""

    users: int
    relationships: int


def load(store: Store, users: Users, following: Adjacency, source: str, progress: Progress) -> Added:
    """Import a graph. A marker node says that the import is unfinished until the last follow is stored.

    `following` lists whom each user follows, with no loops or repeats. `source` names the graph in the warning about
    an unfinished import.
    """
    progress("Checking the graph's keys", 0, None)
    keys = _keys_in_stored_type(store, users)
    follows = Pairs(followers=following.owners, followed=following.members)
    if store.schema.direction == "both":
        follows = _each_pair_once(follows)
    marker_id = _fingerprint(store, keys, follows)

    prepare(store)
    ensure_index(store)
    locked_query(store, "import/begin", id=marker_id, format=PLAIN, label=store.schema.label, source=source)
    new_users = add_users(store, keys.tolist(), progress)
    new_follows = _add_follows(store, keys, follows, progress)
    locked_query(store, "import/finish", id=marker_id)
    return Added(new_users, new_follows)


def add_users(store: Store, keys: Sequence[UserId], progress: Progress) -> int:
    """Create the users who are missing, and return their number."""

    def add_batch(tx: Transaction, part: slice) -> int:
        [row] = tx.run("import/known_users", keys=keys[part])
        known = set(row["keys"])
        missing = [key for key in keys[part] if key not in known]
        tx.run("import/create_users", keys=missing)
        return len(missing)

    advance = start_task(progress, "Importing users", len(keys))
    return sum(locked_batches(store, "import/create_users", len(keys), add_batch, advance))


def _add_follows(store: Store, keys: NDArray[Any], follows: Pairs, progress: Progress) -> int:
    """Create the follows that are missing, and return their number."""

    def add_batch(tx: Transaction, part: slice) -> int:
        batch = Pairs(follows.followers[part], follows.followed[part])
        return _create_missing_follows(tx, store, _followed_by_follower(keys, batch))

    advance = start_task(progress, "Importing follows", follows.size)
    return sum(locked_batches(store, "import/create_follows", follows.size, add_batch, advance))


def _followed_by_follower(keys: NDArray[Any], follows: Pairs) -> dict[UserId, list[UserId]]:
    """Map each follower's key to the keys of the users whom it follows. One follower's follows must stand together."""
    group_starts = np.flatnonzero(np.diff(follows.followers, prepend=-1))
    followers = keys[follows.followers[group_starts]].tolist()
    groups = np.split(keys[follows.followed], group_starts[1:])
    return {follower: group.tolist() for follower, group in zip(followers, groups, strict=True)}


def _create_missing_follows(tx: Transaction, store: Store, wanted: dict[UserId, list[UserId]]) -> int:
    """Look once at each follower's follows, and CREATE the rest. MERGE would search again for every follow."""
    missing = dict(wanted)
    [known] = tx.run("import/known_follows", keys=list(wanted))
    for follower, followed in known["rows"]:
        already_followed = set(followed)
        missing[follower] = [key for key in missing[follower] if key not in already_followed]

    rows = [[follower, followed] for follower, followed in missing.items() if followed]
    [result] = tx.run("import/create_follows", new_follow(store.schema), rows=rows)
    created: int = result["created"]
    if created != sum(map(len, missing.values())):
        raise DatabaseError("Someone deleted or duplicated users during the import. Run it again.")
    return created


def _keys_in_stored_type(store: Store, users: Users) -> NDArray[Any]:
    """Return the key of each user, as text or as an integer, whichever the users in the database have."""
    stored = read_users(store)
    if not len(stored) or users.are_text == stored.are_text:
        return users.ids
    if stored.are_text:
        return np.array(list(map(str, users.ids.tolist())), dtype=object)
    not_integers = [user for user in users.ids.tolist() if plain_integer(user) is None]
    raise InputError(
        f"The {store.schema.key!r} of {store.schema.label!r} nodes is an integer, and these edges have ids that are "
        f"not: {name_some(not_integers)}. Correct them, or import under another {option('label')}."
    )


def _each_pair_once(follows: Pairs) -> Pairs:
    """Keep only the first follow of a mutual pair, for a graph where one relationship stands for both directions."""
    lower_ends = np.minimum(follows.followers, follows.followed)
    higher_ends = np.maximum(follows.followers, follows.followed)
    _, first_positions = np.unique(_pair_codes(lower_ends, higher_ends), return_index=True)
    kept = np.sort(first_positions)
    return Pairs(follows.followers[kept], follows.followed[kept])


def _fingerprint(store: Store, keys: NDArray[Any], follows: Pairs) -> str:
    """Return an id that is the same for the same follows in the same schema, from any file and in any order."""
    schema = store.schema
    names = (schema.label, schema.key, schema.relationships[0], schema.direction)
    digest = hashlib.sha256(ascii((names, keys.tolist())).encode())
    sorted_follows = np.sort(_pair_codes(follows.followers, follows.followed))
    digest.update(sorted_follows.data)
    return digest.hexdigest()[:_FINGERPRINT_DIGITS]


def _pair_codes(first: Indices, second: Indices) -> Counts:
    """Pack each pair of 32-bit indices into one 64-bit number."""
    return first.astype(np.int64) << 32 | second
