"""The flags of commands that take their graph from a file or from Neo4j."""

import logging
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, Annotated

from typer import Option

from svneo.cli import panels
from svneo.cli.command import keywords
from svneo.cli.database_flags import DatabaseFlags
from svneo.cli.settings import CONDITIONS, CONFIG_FILE, CONNECTION, ON_THE_WIRE, read_config
from svneo.model import choices
from svneo.model.errors import InputError
from svneo.model.naming import flag

if TYPE_CHECKING:
    from svneo.api.neo4j_graph import Neo4jGraph

log = logging.getLogger(__name__)

_FOR_A_FILE = {
    "direction": " For a file, see --undirected and --reverse.",
    "block_relationship": " For a file, see --blocks.",
}

Edges = Annotated[
    str | None,
    Option(metavar="FILE", help="Read the follows from this file, in place of Neo4j. Give - for standard input."),
]
Tau = Annotated[
    int, Option(metavar="HOPS", help=f"How many follows away a user can still be seen, from 1 to {choices.MAX_TAU}.")
]
Engine = Annotated[
    choices.Engine,
    panels.SEARCH.option(
        help="How to search a graph in Neo4j. memory exports the graph first, and auto picks the quicker way."
    ),
]


def chosen_graph(edges: str | None, database: DatabaseFlags) -> "AbstractContextManager[str | Neo4jGraph]":
    """The file if one is named, else the graph in Neo4j."""
    if edges is None:
        return database.open()
    for name, value in keywords(database).items():
        if value and name != "env_file":
            raise InputError(f"{flag(name)} is about Neo4j, which --edges does not use.{_FOR_A_FILE.get(name, '')}")
    for place, settings in (("the environment or --env-file", database.variables), (CONFIG_FILE, read_config())):
        if idle := [name for name in settings if name not in (*CONNECTION, *CONDITIONS, *ON_THE_WIRE)]:
            hints = "".join(_FOR_A_FILE.get(name, "") for name in idle)
            log.warning(
                "--edges does not use Neo4j, so these settings in %s do nothing: %s.%s", place, ", ".join(idle), hints
            )
    return nullcontext(edges)
