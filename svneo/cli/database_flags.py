"""The flags that say where the graph is and what its parts are called, declared once."""

from contextlib import AbstractContextManager
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option
from typer.models import OptionInfo

from svneo.cli.settings import read_variables
from svneo.model.choices import Direction

if TYPE_CHECKING:
    from svneo.api.neo4j_graph import Neo4jGraph
    from svneo.cli.connection import Settings


def _name(purpose: str) -> OptionInfo:
    option: OptionInfo = Option(metavar="NAME", help=purpose)
    return option


@dataclass(frozen=True)
class DatabaseFlags:
    uri: Annotated[
        str | None, Option("--uri", metavar="URI", help="Neo4j's address. Default: NEO4J_URI, else the local server.")
    ] = None
    username: Annotated[
        str | None,
        _name("The Neo4j user. Default: NEO4J_USERNAME, else neo4j. The password comes from NEO4J_PASSWORD."),
    ] = None
    database: Annotated[str | None, _name("The database. Default: NEO4J_DATABASE, else the home database.")] = None
    env_file: Annotated[
        Path | None, Option(metavar="FILE", help="Read NEO4J_* and SVNEO_* settings from this file.")
    ] = None
    label: Annotated[str | None, _name("The label of users. Default: User.")] = None
    key: Annotated[str | None, _name("The property that identifies a user. Default: id.")] = None
    relationship: Annotated[
        list[str] | None,
        _name("The relationship type of a follow. New follows get the first type. Repeatable. Default: FOLLOWS."),
    ] = None
    direction: Annotated[
        Direction | None,
        Option(
            help="out if the start node follows the end node, in for the reverse, both for friendships. Default: out."
        ),
    ] = None
    bid_property: Annotated[str | None, _name("The property that holds a requester's bid. Default: svneo_bid.")] = None
    ask_property: Annotated[str | None, _name("The property that holds a supplier's ask. Default: svneo_ask.")] = None
    max_spend_property: Annotated[str | None, _name("The property that holds a cap. Default: svneo_max_spend.")] = None
    max_follows_property: Annotated[
        str | None, _name("The property that holds a follow limit. Default: svneo_max_follows.")
    ] = None
    max_new_followers_property: Annotated[
        str | None, _name("The property that holds a follower limit. Default: svneo_max_new_followers.")
    ] = None
    block_relationship: Annotated[list[str] | None, _name("The relationship type of a block. Repeatable.")] = None
    timeout: Annotated[
        float | None, Option(metavar="SECONDS", help="The time limit of one transaction. Default: 600.")
    ] = None
    connect_timeout: Annotated[
        float | None, Option(metavar="SECONDS", help="How long to wait for a server to answer. Default: 3.")
    ] = None
    connections: Annotated[
        int | None, Option(metavar="N", help="How many queries an export runs at once, up to 32. Default: 2.")
    ] = None

    @cached_property
    def variables(self) -> dict[str, Any]:
        """Read once, since `--env-file` may name a pipe."""
        return read_variables(self.env_file)

    def settings(self) -> "Settings":
        from svneo.cli.connection import resolve  # noqa: PLC0415

        return resolve(asdict(self), self.variables)

    def open(self, **conditions: Any) -> "AbstractContextManager[Neo4jGraph]":
        return self.settings().open(**conditions)
