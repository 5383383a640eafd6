"""The flags that settle how a file is read, declared once."""

from dataclasses import asdict, dataclass
from typing import Annotated, cast

from typer import Option

from svneo.files.options import EdgeOptions, MarketOptions

Encoding = Annotated[str | None, Option(metavar="NAME", help="The text encoding, such as cp1252. Default: detect it.")]


@dataclass(frozen=True)
class EdgeFlags:
    undirected: Annotated[bool, Option("--undirected", help="Each edge is a follow in both directions.")] = False
    reverse: Annotated[bool, Option("--reverse", help="The second user of an edge follows the first.")] = False
    source_column: Annotated[str | None, Option(metavar="COLUMN", help="The followers' column.")] = None
    target_column: Annotated[str | None, Option(metavar="COLUMN", help="The followed users' column.")] = None
    encoding: Encoding = None

    def keywords(self) -> EdgeOptions:
        return cast(EdgeOptions, asdict(self))


@dataclass(frozen=True)
class MarketFlags:
    encoding: Encoding = None

    def keywords(self) -> MarketOptions:
        return cast(MarketOptions, asdict(self))
