"""Notices when the chosen relationship types cannot be what was meant, and finds out what does join users."""

from collections.abc import Sequence

from svneo.database.connection.schema import quote
from svneo.database.connection.store import Store
from svneo.model.errors import InputError
from svneo.model.naming import option
from svneo.model.users import UserId, name_some


def check_types(store: Store, in_use: Sequence[str]) -> str | None:
    """Raise if users are joined, but not by the chosen types. Otherwise return what is doubtful about those."""
    label, wanted = store.schema.label, store.schema.relationships
    missing = [name for name in wanted if name not in in_use]
    lacking = f"The database has no relationship of type {name_some(missing)}."
    if in_use and len(missing) == len(wanted):
        raise InputError(f"{lacking} {what_joins(store)}Choose {option('relationship')} among {name_some(in_use, 20)}.")
    if len(missing) < len(wanted) and not store.read("graph/any_users")[0]["follows"]:
        problem = f"No relationship of type {name_some(wanted)} joins two {label!r} nodes."
        if joins := what_joins(store):
            raise InputError(f"{problem} {joins}".strip())
        return f"{problem} Choose {option('relationship')} among {name_some(in_use, 20)}."
    return lacking if missing else None


def what_joins(store: Store) -> str:
    """Sentences on the other ways in which a sample of users are joined, each ending in a space."""
    rows, user = store.read("graph/joins"), f"(:{_shown(store.schema.label)})"
    direct = [row["first"] for row in rows if row["second"] is None and row["first"] not in store.schema.relationships]
    paths = [
        f"{user}-[:{_shown(first)}]->({''.join(f':{_shown(each)}' for each in between)})-[:{_shown(second)}]->{user}"
        for first, between, second, _ in rows
        if second is not None
    ]
    found = f"Users are joined by {name_some(direct)}; see {option('relationship')}. " if direct else ""
    if paths:
        found += (
            f"Users are joined by {' and '.join(paths[:2])}. svneo needs a follow to be one relationship: create "
            "those, or export the pairs as a file of edges. "
        )
    return found


def count_followed(store: Store, members: Sequence[UserId], enough: int) -> int:
    return int(store.read("graph/followed", keys=members, enough=enough)[0]["followed"])


def _shown(name: str) -> str:
    return name if name.isidentifier() or "\\" in name or not name.isprintable() else quote(name)
