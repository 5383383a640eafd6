"""The flags that say how the local server starts, declared once."""

from dataclasses import dataclass
from typing import Annotated

from typer import Option

from svneo.model.choices import Runtime


@dataclass(frozen=True)
class ServerFlags:
    with_: Annotated[
        Runtime | None, Option("--with", help="How to run Neo4j. At first: docker if an engine answers, else java.")
    ] = None
    bolt_port: Annotated[int | None, Option(metavar="PORT", help="The port for drivers. At first: 7687.")] = None
    http_port: Annotated[int | None, Option(metavar="PORT", help="The port for Browser. At first: 7474.")] = None
    heap: Annotated[
        str | None,
        Option(metavar="SIZE", help="Neo4j's largest heap. At first: 2g. Later starts keep all four options."),
    ] = None
