"""The flags that say how the local server starts, declared once."""

from dataclasses import dataclass
from typing import Annotated

from typer import Option

from svneo.model.choices import Runtime


@dataclass(frozen=True)
class ServerFlags:
    with_: Annotated[
        Runtime | None, Option("--with", help="Default: as last time; at first, Docker if an engine answers.")
    ] = None
    bolt_port: Annotated[int | None, Option(metavar="PORT", help="Default: as last time; at first, 7687.")] = None
    http_port: Annotated[int | None, Option(metavar="PORT", help="Default: as last time; at first, 7474.")] = None
    heap: Annotated[str | None, Option(metavar="SIZE", help="Default: as last time; at first, 2g.")] = None
