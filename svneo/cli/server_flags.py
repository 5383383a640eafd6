"""The flags that say how the local server starts, declared once."""

from dataclasses import dataclass
from typing import Annotated

from typer import Option

from svneo.model.choices import Runtime


@dataclass(frozen=True)
class ServerFlags:
    with_: Annotated[
        Runtime | None,
        Option("--with", help="How to run Neo4j. Default: as last time, else docker if Docker is running, else java."),
    ] = None
    bolt_port: Annotated[
        int | None, Option(metavar="PORT", help="The port for drivers. Default: as last time, else 7687.")
    ] = None
    http_port: Annotated[
        int | None, Option(metavar="PORT", help="The port for Browser. Default: as last time, else 7474.")
    ] = None
    heap: Annotated[
        str | None,
        Option(metavar="SIZE", help="Neo4j's largest heap. Default: as last time, else 2g."),
    ] = None
