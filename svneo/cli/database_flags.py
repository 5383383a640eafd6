"""The flags that say where the graph is and what its parts are called, declared once."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from svneo.cli import panels
from svneo.cli.command import FlagFamily, keywords
from svneo.cli.settings import read_variables
from svneo.model.choices import Direction
from svneo.model.terms import TERMS, Term

if TYPE_CHECKING:
    from svneo.api.neo4j_graph import Neo4jGraph
    from svneo.cli.connection import Settings


def _connecting(metavar: str, purpose: str, *flag_names: str) -> Any:
    return panels.CONNECTING.option(*flag_names, metavar=metavar, help=purpose)


def _name(purpose: str) -> Any:
    return panels.NAMES.option(metavar="NAME", help=purpose)


def _property_flag(term: Term) -> Any:
    return Annotated[str | None, _name(f"The property that holds a {term.noun}. Default: {term.default_property}.")]


_TERM_PROPERTY_FLAGS = FlagFamily({term.property_option: _property_flag(term) for term in TERMS})


@dataclass(frozen=True)
class DatabaseFlags:
    uri: Annotated[
        str | None, _connecting("URI", "Neo4j's address. Default: NEO4J_URI, else the local server.", "--uri")
    ] = None
    username: Annotated[
        str | None,
        _connecting(
            "NAME", "The Neo4j user. Default: NEO4J_USERNAME, else neo4j. The password comes from NEO4J_PASSWORD."
        ),
    ] = None
    database: Annotated[
        str | None, _connecting("NAME", "The database. Default: NEO4J_DATABASE, else the home database.")
    ] = None
    env_file: Annotated[Path | None, _connecting("FILE", "Read NEO4J_* and SVNEO_* settings from this file.")] = None
    label: Annotated[str | None, _name("The label of users. Default: User.")] = None
    key: Annotated[str | None, _name("The property that identifies a user. Default: id.")] = None
    relationship: Annotated[
        list[str] | None,
        _name("The relationship type of a follow. New follows get the first type. Repeatable. Default: FOLLOWS."),
    ] = None
    direction: Annotated[
        Direction | None,
        panels.NAMES.option(
            help="out if the start node follows the end node, in for the reverse, both for friendships. Default: out."
        ),
    ] = None
    bid_property: Annotated[str | None, _name("The property that holds a requester's bid. Default: svneo_bid.")] = None
    ask_property: Annotated[str | None, _name("The property that holds a supplier's ask. Default: svneo_ask.")] = None
    term_properties: Annotated[Mapping[str, Any], _TERM_PROPERTY_FLAGS] = field(default_factory=dict)
    block_relationship: Annotated[list[str] | None, _name("The relationship type of a block. Repeatable.")] = None
    timeout: Annotated[float | None, _connecting("SECONDS", "The time limit of one transaction. Default: 600.")] = None
    connect_timeout: Annotated[
        float | None, _connecting("SECONDS", "How long to wait for a server to answer. Default: 3.")
    ] = None
    connections: Annotated[
        int | None, _connecting("N", "How many queries an export runs at once, up to 32. Default: 2.")
    ] = None

    @cached_property
    def variables(self) -> dict[str, Any]:
        """Read once, since `--env-file` may name a pipe."""
        return read_variables(self.env_file)

    def settings(self) -> "Settings":
        from svneo.cli.connection import resolve  # noqa: PLC0415

        return resolve(keywords(self), self.variables)

    def open(self, **conditions: Any) -> "AbstractContextManager[Neo4jGraph]":
        return self.settings().open(**conditions)
