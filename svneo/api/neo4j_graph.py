"""The library's handle on a graph in Neo4j."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import neo4j

from svneo.conditions.keywords import parse_scope
from svneo.database.connection.driver import CONNECT_TIMEOUT, connect, open_driver
from svneo.database.connection.schema import Schema
from svneo.database.connection.store import CONNECTIONS, TIMEOUT, Store
from svneo.model.choices import Direction
from svneo.model.conditions.scope import EVERYTHING, Scope
from svneo.model.errors import InputError
from svneo.model.options import Conditions
from svneo.model.parameters import positive, whole


class _Default(str):
    """Equal to the text, and still told apart from a caller's choice of it."""


_MOST_CONNECTIONS = 32
_USUAL_LABEL = _Default(Schema.label)


class Neo4jGraph:
    """A graph in Neo4j, with your own label, key and relationship type. svneo never closes your driver.

    Args:
        driver: An open `neo4j.Driver`.
        database: The database's name; by default the user's home database.
        label: The label of users. Paths run through users only. If you give this or `relationship`, `latest` and
            `list_runs` keep to the runs that were saved under it.
        key: The property that identifies a user: integers, or text.
        relationship: The type of a follow, or several. New follows get the first.
        direction: `out` if the start node follows the end node, `in` for the reverse, or `both`.
        bid_property: The property that holds a requester's valuation.
        ask_property: The property that holds a supplier's valuation.
        max_spend_property: The property that holds the most that a requester pays in all.
        max_follows_property: The property that holds the most requesters that a supplier follows.
        max_new_followers_property: The property that holds the most suppliers that a requester takes as followers.
        block_relationship: The type of a block, or several. A plan joins no two users whom one parts.
        timeout: The seconds that one transaction may take.
        connections: How many reads an export runs at once. Each keeps one of the server's cores busy.
        where_user: Conditions such as `deleted != true`. Other users do not exist.
        where_follow: Conditions such as `status = ACCEPTED`. Other follows do not exist.
        where_viewer: Conditions such as `last_seen >= 2026-11-01`. Only these users are counted as viewers.
    """

    def __init__(
        self,
        driver: neo4j.Driver,
        *,
        database: str | None = None,
        label: str = _USUAL_LABEL,
        key: str = Schema.key,
        relationship: str | Sequence[str] = Schema.relationships,
        direction: Direction = Schema.direction,
        bid_property: str = Schema.bid_property,
        ask_property: str = Schema.ask_property,
        max_spend_property: str = Schema.max_spend_property,
        max_follows_property: str = Schema.max_follows_property,
        max_new_followers_property: str = Schema.max_new_followers_property,
        block_relationship: str | Sequence[str] = Schema.block_relationships,
        timeout: float = TIMEOUT,
        connections: int = CONNECTIONS,
        where_user: Conditions = None,
        where_follow: Conditions = None,
        where_viewer: Conditions = None,
    ) -> None:
        self._scope = parse_scope(locals())
        if not isinstance(driver, neo4j.Driver):
            raise InputError(f"driver must come from neo4j.GraphDatabase.driver, not be a {type(driver).__name__}.")
        follows, blocks = (
            (types,) if isinstance(types, str) else tuple(dict.fromkeys(types))
            for types in (relationship, block_relationship)
        )
        properties = bid_property, ask_property, max_spend_property, max_follows_property, max_new_followers_property
        schema = Schema(Schema.label if label is _USUAL_LABEL else label, key, follows, direction, *properties, blocks)
        given = {"label": label is not _USUAL_LABEL, "relationships": relationship is not Schema.relationships}
        named = frozenset(name for name, is_given in given.items() if is_given)
        limits = float(positive("timeout", timeout)), whole("connections", connections, 1, _MOST_CONNECTIONS)
        self._store = Store(driver, schema, database, *limits, named=named)

    def __repr__(self) -> str:
        schema = self._store.schema
        return f"Neo4jGraph(label={schema.label!r}, key={schema.key!r}, relationship={schema.relationships!r})"


@contextmanager
def connected(
    uri: str, username: str, password: str | None, connect_timeout: float | str | None, keywords: Mapping[str, Any]
) -> Iterator[Neo4jGraph]:
    """A graph with a driver of its own, for the command line."""
    seconds = CONNECT_TIMEOUT if connect_timeout is None else float(positive("connect_timeout", connect_timeout))
    with open_driver(uri, username, password, seconds) as driver:
        yield Neo4jGraph(driver, **keywords)


def scope_of(graph: Neo4jGraph) -> Scope:
    return graph._scope


def open_store(graph: object, scope: Scope = EVERYTHING, *, writing: bool = False) -> Store:
    """The store behind `graph`, once the server has answered. Writers and saved runs pass over its conditions."""
    if not isinstance(graph, Neo4jGraph):
        raise InputError(f"This works on a svneo.Neo4jGraph, not on a {type(graph).__name__}.")
    return connect(replace(graph._store.on_leader() if writing else graph._store, scope=scope))
