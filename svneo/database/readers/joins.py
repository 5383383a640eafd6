"""Notices when the chosen relationship types cannot be what was meant, and finds out what does join users."""

from collections.abc import Sequence

import neo4j

from svneo.database.connection.schema import quote
from svneo.database.connection.store import Store
from svneo.model.errors import InputError
from svneo.model.naming import option
from svneo.model.users import UserId, name_some

MOST_SUGGESTIONS = 20
"""A message suggests up to this many labels, types or properties in place of a wrong name."""

_MOST_PATHS_SHOWN = 2


def check_types(store: Store, in_use: Sequence[str]) -> str | None:
    """Raise if users are joined, but not by the chosen types. Otherwise return a warning about the types, or None.

    `in_use` lists the relationship types that the database has.
    """
    chosen = store.schema.relationships
    missing = [name for name in chosen if name not in in_use]
    all_are_missing = len(missing) == len(chosen)
    types_are_missing = f"The database has no relationship of type {name_some(missing)}."
    advice = f"Choose {option('relationship')} among {name_some(in_use, MOST_SUGGESTIONS)}."

    if all_are_missing and in_use:
        raise InputError(f"{types_are_missing} {what_joins(store)}{advice}")
    if not all_are_missing and not _any_user_follows_another(store):
        problem = f"No relationship of type {name_some(chosen)} joins two {store.schema.label!r} nodes."
        other_joins = what_joins(store)
        if other_joins:
            raise InputError(f"{problem} {other_joins}".strip())
        return f"{problem} {advice}"
    return types_are_missing if missing else None


def what_joins(store: Store) -> str:
    """Return sentences on the other ways in which a sample of users are joined. Each sentence ends in a space."""
    direct_types = []
    paths = []
    for join in store.read("graph/joins"):
        if join["second"] is not None:
            paths.append(_path_pattern(store.schema.label, join))
        elif join["first"] not in store.schema.relationships:
            direct_types.append(join["first"])

    sentences = ""
    if direct_types:
        sentences += f"Users are joined by {name_some(direct_types)}; see {option('relationship')}. "
    if paths:
        shown_paths = " and ".join(paths[:_MOST_PATHS_SHOWN])
        sentences += (
            f"Users are joined by {shown_paths}. svneo needs a follow to be one relationship: create "
            "those, or export the pairs as a file of edges. "
        )
    return sentences


def count_followed(store: Store, members: Sequence[UserId], enough: int) -> int:
    """Count the members who have a follower, and stop counting at `enough`."""
    [row] = store.read("graph/followed", keys=members, enough=enough)
    return int(row["followed"])


def _any_user_follows_another(store: Store) -> bool:
    [row] = store.read("graph/any_users")
    return bool(row["follows"])


def _path_pattern(label: str, join: neo4j.Record) -> str:
    """Return a pattern such as `(:User)-[:MADE]->(:Follow)-[:OF]->(:User)` for a join through another node."""
    user = f"(:{_shown(label)})"
    labels_between = "".join(f":{_shown(name)}" for name in join["between"])
    return f"{user}-[:{_shown(join['first'])}]->({labels_between})-[:{_shown(join['second'])}]->{user}"


def _shown(name: str) -> str:
    """Return a name for a message, in backticks if Cypher needs them and `quote` is sure to accept the name."""
    can_be_quoted = "\\" not in name and name.isprintable()
    if can_be_quoted and not name.isidentifier():
        return quote(name)
    return name
