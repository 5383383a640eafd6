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
from svneo.model.terms import CAP, FOLLOW_LIMIT, FOLLOWER_LIMIT, TERMS


class _DefaultText(str):
    """A default that equals its text, and that `is` can still tell from the same text given by a caller."""


_MOST_CONNECTIONS = 32
_DEFAULT_LABEL = _DefaultText(Schema.label)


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
        max_spend_property: The property that holds a requester's cap.
        max_follows_property: The property that holds a supplier's follow limit.
        max_new_followers_property: The property that holds a requester's follower limit.
        block_relationship: The type of a block, or several. A plan joins no two users with a block between them.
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
        label: str = _DEFAULT_LABEL,
        key: str = Schema.key,
        relationship: str | Sequence[str] = Schema.relationships,
        direction: Direction = Schema.direction,
        bid_property: str = Schema.bid_property,
        ask_property: str = Schema.ask_property,
        max_spend_property: str = CAP.default_property,
        max_follows_property: str = FOLLOW_LIMIT.default_property,
        max_new_followers_property: str = FOLLOWER_LIMIT.default_property,
        block_relationship: str | Sequence[str] = Schema.block_relationships,
        timeout: float = TIMEOUT,
        connections: int = CONNECTIONS,
        where_user: Conditions = None,
        where_follow: Conditions = None,
        where_viewer: Conditions = None,
    ) -> None:
        keywords = dict(locals())
        self._scope = parse_scope(keywords)
        if not isinstance(driver, neo4j.Driver):
            raise InputError(f"driver must come from neo4j.GraphDatabase.driver, not be a {type(driver).__name__}.")
        schema = Schema(
            label=Schema.label if label is _DEFAULT_LABEL else label,
            key=key,
            relationships=_distinct_types(relationship),
            direction=direction,
            bid_property=bid_property,
            ask_property=ask_property,
            term_properties=tuple(keywords[term.property_option] for term in TERMS),
            block_relationships=_distinct_types(block_relationship),
        )
        chosen_by_caller = set()
        if label is not _DEFAULT_LABEL:
            chosen_by_caller.add("label")
        if relationship is not Schema.relationships:
            chosen_by_caller.add("relationships")
        self._store = Store(
            driver,
            schema,
            database,
            timeout=float(positive("timeout", timeout)),
            connections=whole("connections", connections, least=1, most=_MOST_CONNECTIONS),
            named=frozenset(chosen_by_caller),
        )

    def __repr__(self) -> str:
        schema = self._store.schema
        return f"Neo4jGraph(label={schema.label!r}, key={schema.key!r}, relationship={schema.relationships!r})"


def _distinct_types(types: str | Sequence[str]) -> tuple[str, ...]:
    return (types,) if isinstance(types, str) else tuple(dict.fromkeys(types))


@contextmanager
def connected(
    uri: str, username: str, password: str | None, connect_timeout: float | str | None, keywords: Mapping[str, Any]
) -> Iterator[Neo4jGraph]:
    """Open a driver for the command line, and yield the graph that `keywords` describe. Leaving closes the driver."""
    seconds = CONNECT_TIMEOUT if connect_timeout is None else float(positive("connect_timeout", connect_timeout))
    with open_driver(uri, username, password, seconds) as driver:
        yield Neo4jGraph(driver, **keywords)


def scope_of(graph: Neo4jGraph) -> Scope:
    """Return the conditions that were given to the graph itself."""
    return graph._scope


def open_store(graph: object, scope: Scope = EVERYTHING, *, writing: bool = False) -> Store:
    """Return the store behind `graph`, once the server has answered.

    The store applies `scope` and not the graph's own conditions, because writers and saved runs must ignore those.
    """
    if not isinstance(graph, Neo4jGraph):
        raise InputError(f"This works on a svneo.Neo4jGraph, not on a {type(graph).__name__}.")
    store = graph._store.on_leader() if writing else graph._store
    return connect(replace(store, scope=scope))
