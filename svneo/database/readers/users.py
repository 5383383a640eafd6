"""Reads the users' keys, and refuses keys that do not tell users apart."""

import logging
from collections import Counter
from collections.abc import Sequence
from typing import Any

from svneo.database.connection.failures import OutOfMemoryError
from svneo.database.connection.schema import Schema, as_key
from svneo.database.connection.store import Store
from svneo.database.readers.joins import check_types
from svneo.model.errors import InputError
from svneo.model.naming import option
from svneo.model.users import UserId, Users, in_id_order, name_some

log = logging.getLogger(__name__)


def read_users(store: Store) -> Users:
    """Every user; there may be none."""
    label, key = store.schema.label, store.schema.key
    total, keys = _read_keys(store)
    if total and not keys:
        [sample] = store.read("graph/user_properties")
        raise InputError(
            f"No {label!r} node has the property {key!r}. "
            f"Choose {option('key')} among {name_some(sample['names'], 20)}."
        )
    if len(keys) < total:
        raise InputError(f"{total - len(keys):,} of {total:,} {label!r} nodes have no {key!r}. Give each one a key.")
    kinds = set(map(type, keys))
    if float in kinds and kinds <= {int, float}:
        keys = list(map(as_key, keys))
        if odd := [each for each in keys if isinstance(each, float)]:
            raise InputError(
                f"The {key!r} of {label!r} nodes is a float, and in {name_some(odd)} it is no whole number or too "
                f"large to have kept its digits. Store those as integers, or choose another {option('key')}."
            )
        kinds = {int}
    if keys and kinds not in ({int}, {str}):
        examples = list({type(each): each for each in keys}.values())
        raise InputError(
            f"The {key!r} of {label!r} nodes must be all integers or all text, but has values such as "
            f"{name_some(examples)}. Convert them, or choose another {option('key')}."
        )
    users = Users.of(keys)
    if len(users) < total:
        repeated = sorted(each for each, times in Counter(keys).items() if times > 1)
        raise InputError(
            f"Several {label!r} nodes share the {key!r} {name_some(repeated)}. "
            f"Merge them, or choose another {option('key')}."
        )
    return users


def require_users(store: Store) -> Users:
    """Every user of a graph that is about to be searched, with a warning for what would make that slow or empty."""
    users, schema = read_users(store), store.schema
    [names] = store.read("graph/names")
    if not len(users):
        labels = [label for label in names["labels"] if label != schema.label]  # A constraint keeps its label listed.
        others = f"choose {option('label')} among {name_some(labels, 20)}, or " if labels else ""
        raise InputError(f"The database has no {schema.label!r} nodes: {others}load a graph with `svneo import`.")
    if doubt := check_types(store, names["types"]):
        log.warning("%s", doubt)
    if not is_indexed(store):
        log.warning("Finding users by key is slow without an index. Create one with: %s", index_statement(schema))
    return users


def check_whole(store: Store, *, strict: bool = False, way_out: str = "") -> None:
    """Warn of a half-imported graph; or, for work that ends in bills, refuse it."""
    for marker, source in store.read("import/unfinished", label=store.schema.label):
        problem = (
            f"The import of {source} is still running or was interrupted, so follows may be missing. Run it again"
            f"{way_out}; or, to accept the incomplete graph permanently: "
            f"MATCH (i:SvneoImport {{id: {marker!r}}}) DELETE i"
        )
        if strict:
            raise InputError(problem)
        log.warning("%s", problem)


def unlabelled(store: Store, keys: Sequence[UserId]) -> list[UserId]:
    """Those of the keys that belong to nodes which would be users if they had the label."""
    return in_id_order(map(as_key, store.read("graph/unlabelled", keys=keys)[0]["keys"]))


def is_indexed(store: Store) -> bool:
    """Whether the server finds a user by key through an index. Asks the planner, which needs no right to list them."""
    return any("IndexSeek" in operator for operator in store.plan("graph/find_user", key=0))


def index_statement(schema: Schema) -> str:
    names = schema.placeholders()
    return f"CREATE CONSTRAINT IF NOT EXISTS FOR (u:{names['label']}) REQUIRE u.{names['key']} IS UNIQUE"


def _read_keys(store: Store) -> tuple[int, list[Any]]:
    try:
        [row] = store.read("graph/keys")
    except OutOfMemoryError:
        keys = [row["key"] for row in store.read("graph/keys_streamed")]
        return len(keys), [key for key in keys if key is not None]
    return row["total"], row["keys"]
