"""Describes the properties and labels of a bounded sample of users and of their follows."""

from typing import NamedTuple

import neo4j

from svneo.conditions.suggestions import FEW, Sampled
from svneo.database.connection.queries import IT, fill
from svneo.database.connection.store import Store

SIZE = 10_000
"""A sample has up to this many users, or follows."""

_USERS_PER_SAMPLED_FOLLOWER = 4
"""Each user brings several follows. So in a large graph, follows are sampled from this many times fewer users."""

_USER_ITSELF = "RETURN user AS it"
_USER_LABELS = f"[label IN labels({IT}) | [label, 'LABEL', null]]"
_FOLLOWS_OF_USER = "MATCH (user)-[it:{{types}}]->(:{{label}}) RETURN it LIMIT 20"


class GraphSample(NamedTuple):
    """The properties and labels that some users have, and the properties that some follows have."""

    users: list[Sampled]
    follows: list[Sampled]


def sample(store: Store) -> GraphSample:
    """Describe users who are drawn at random, since the users who are stored first are the oldest."""
    [row] = store.read("graph/count_users")
    user_share = SIZE / max(1, row["users"])
    follower_share = user_share / _USERS_PER_SAMPLED_FOLLOWER if user_share < 1 else 1
    follows_of_user = fill(_FOLLOWS_OF_USER, store.schema.placeholders())
    return GraphSample(
        users=_describe(store, user_share, members=_USER_ITSELF, labels=_USER_LABELS),
        follows=_describe(store, follower_share, members=follows_of_user, labels="[]"),
    )


def _describe(store: Store, share: float, *, members: str, labels: str) -> list[Sampled]:
    """Draw a share of the users, and describe what the subquery `members` returns for those users.

    Each label is described, and each property under its most common type.
    """
    rows = store.read("conditions/sample", {"members": members, "labels": labels}, share=share, size=SIZE, few=FEW)
    # The row without a name counts the whole sample.
    sample_size = sum(row["times"] for row in rows if row["name"] is None)

    described = []
    seen_properties = set()
    for row in rows:
        if row["type"] == "LABEL":
            described.append(_as_sampled(row, sample_size))
        elif row["name"] is not None and row["name"] not in seen_properties:
            # The first row of a property has the property's most common type.
            seen_properties.add(row["name"])
            described.append(_as_sampled(row, sample_size))
    return described


def _as_sampled(row: neo4j.Record, sample_size: int) -> Sampled:
    cypher_type = row["type"].removesuffix(" NOT NULL")
    is_everywhere = row["times"] == sample_size
    share_by_value = {}
    if row["distinct"] <= FEW:
        share_by_value = {value: times / sample_size for value, times in row["values"] if value is not None}
    return Sampled(row["name"], cypher_type, is_everywhere, share_by_value, row["greatest"])
