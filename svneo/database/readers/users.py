"""Reads the users' keys, and refuses keys that do not tell users apart."""

import logging
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from svneo.database.connection.failures import OutOfMemoryError
from svneo.database.connection.schema import Schema, as_key
from svneo.database.connection.store import Store
from svneo.database.readers.joins import MOST_SUGGESTIONS, check_types
from svneo.model.errors import InputError
from svneo.model.naming import option
from svneo.model.users import UserId, Users, in_id_order, name_some

log = logging.getLogger(__name__)


class _StoredKeys(NamedTuple):
    node_count: int
    keys: list[Any]
    """The keys of the nodes that have a key, in whatever type they are stored."""


def read_users(store: Store) -> Users:
    """Return every user who passes the conditions. There may be no users."""
    stored = _read_keys(store)
    _refuse_missing_keys(store, stored)
    keys = _as_integers_or_text(stored.keys, store.schema)
    users = Users.of(keys)
    if len(users) < stored.node_count:
        repeated = sorted(key for key, times in Counter(keys).items() if times > 1)
        raise InputError(
            f"Several {store.schema.label!r} nodes share the {store.schema.key!r} {name_some(repeated)}. "
            f"Merge them, or choose another {option('key')}."
        )
    return users


def require_users(store: Store) -> Users:
    """Return every user of a graph that is about to be searched, and warn of what would make a search slow or empty."""
    schema = store.schema
    users = read_users(store)
    [in_use] = store.read("graph/names")
    if not len(users):
        raise _no_users(schema, in_use["labels"])
    doubt = check_types(store, in_use["types"])
    if doubt:
        log.warning("%s", doubt)
    if not is_indexed(store):
        log.warning("Finding users by key is slow without an index. Create one with: %s", index_statement(schema))
    return users


def check_import_finished(store: Store, *, strict: bool = False, way_out: str = "") -> None:
    """Warn of a half-imported graph. With `strict`, which is for work that ends in bills, refuse such a graph.

    `way_out` is further advice, which the message gives after "Run it again".
    """
    for marker in store.read("import/unfinished", label=store.schema.label):
        problem = (
            f"The import of {marker['source']} is still running or was interrupted, so follows may be missing. "
            f"Run it again{way_out}; or, to accept the incomplete graph permanently: "
            f"MATCH (i:SvneoImport {{id: {marker['id']!r}}}) DELETE i"
        )
        if strict:
            raise InputError(problem)
        log.warning("%s", problem)


def unlabelled(store: Store, keys: Sequence[UserId]) -> list[UserId]:
    """Return the keys that belong to nodes which would be users if they had the label."""
    [row] = store.read("graph/unlabelled", keys=keys)
    return in_id_order(map(as_key, row["keys"]))


def is_indexed(store: Store) -> bool:
    """Return whether the server finds a user by key through an index.

    Asking the server's planner needs no right to list the indexes.
    """
    return any("IndexSeek" in operator for operator in store.plan("graph/find_user", key=0))


def index_statement(schema: Schema) -> str:
    """Return the Cypher with which a user can index the key."""
    names = schema.placeholders()
    return f"CREATE CONSTRAINT IF NOT EXISTS FOR (u:{names['label']}) REQUIRE u.{names['key']} IS UNIQUE"


def _read_keys(store: Store) -> _StoredKeys:
    try:
        [row] = store.read("graph/keys")
    except OutOfMemoryError:
        key_of_each_node = [row["key"] for row in store.read("graph/keys_streamed")]
        return _StoredKeys(len(key_of_each_node), [key for key in key_of_each_node if key is not None])
    return _StoredKeys(row["total"], row["keys"])


def _refuse_missing_keys(store: Store, stored: _StoredKeys) -> None:
    schema = store.schema
    if stored.node_count and not stored.keys:
        [properties] = store.read("graph/user_properties")
        raise InputError(
            f"No {schema.label!r} node has the property {schema.key!r}. "
            f"Choose {option('key')} among {name_some(properties['names'], MOST_SUGGESTIONS)}."
        )
    without_key = stored.node_count - len(stored.keys)
    if without_key > 0:
        raise InputError(
            f"{without_key:,} of {stored.node_count:,} {schema.label!r} nodes have no {schema.key!r}. "
            "Give each one a key."
        )


def _as_integers_or_text(keys: list[Any], schema: Schema) -> list[Any]:
    """Return the keys, which must be all whole numbers or all text. A whole float becomes an integer."""
    types = set(map(type, keys))
    if types in (set(), {int}, {str}):
        return keys
    if types <= {int, float}:
        return _floats_as_integers(keys, schema)
    example_by_type = {type(key): key for key in keys}
    raise InputError(
        f"The {schema.key!r} of {schema.label!r} nodes must be all integers or all text, but has values such as "
        f"{name_some(list(example_by_type.values()))}. Convert them, or choose another {option('key')}."
    )


def _floats_as_integers(keys: list[Any], schema: Schema) -> list[Any]:
    converted = list(map(as_key, keys))
    still_floats = [key for key in converted if isinstance(key, float)]
    if still_floats:
        raise InputError(
            f"The {schema.key!r} of {schema.label!r} nodes is a float, and in {name_some(still_floats)} it is no "
            "whole number or too large to have kept its digits. "
            f"Store those as integers, or choose another {option('key')}."
        )
    return converted


def _no_users(schema: Schema, labels_in_use: Sequence[str]) -> InputError:
    # A constraint keeps its label among those in use, even if no node has the label.
    other_labels = [label for label in labels_in_use if label != schema.label]
    advice = "load a graph with `svneo import`"
    if other_labels:
        advice = f"choose {option('label')} among {name_some(other_labels, MOST_SUGGESTIONS)}, or {advice}"
    return InputError(f"The database has no {schema.label!r} nodes: {advice}.")
