"""The properties and labels of a bounded sample of users and of their follows."""

from svneo.conditions.suggestions import FEW, Sampled
from svneo.database.connection.queries import IT, fill
from svneo.database.connection.store import Store

SIZE = 10_000

_USERS = {"members": "RETURN user AS it", "labels": f"[label IN labels({IT}) | [label, 'LABEL', null]]"}
_FOLLOWS = "MATCH (user)-[it:{{types}}]->(:{{label}}) RETURN it LIMIT 20"


def sample(store: Store) -> tuple[list[Sampled], list[Sampled]]:
    """Users are drawn at random, since the first ones stored are the oldest."""
    share = SIZE / max(1, store.read("graph/count_users")[0]["users"])
    follows = {"members": fill(_FOLLOWS, store.schema.placeholders()), "labels": "[]"}
    return _described(store, _USERS, share), _described(store, follows, share / 4 if share < 1 else 1)


def _described(store: Store, population: dict[str, str], share: float) -> list[Sampled]:
    rows = store.read("conditions/sample", population, share=share, size=SIZE, few=FEW)
    total = sum(row["times"] for row in rows if row["name"] is None)
    # Each name comes first with its most common type.
    usual = {row["name"]: row for row in reversed(rows) if row["name"] is not None and row["type"] != "LABEL"}
    return [
        Sampled(
            row["name"],
            row["type"].removesuffix(" NOT NULL"),
            row["times"] == total,
            {value: times / total for value, times in row["values"] if value is not None and row["distinct"] <= FEW},
            row["greatest"],
        )
        for row in rows
        if row["type"] == "LABEL" or usual.get(row["name"]) is row
    ]
