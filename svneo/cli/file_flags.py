"""The flags that settle how a file is read, declared once."""

from dataclasses import dataclass
from typing import Annotated

from typer import Option

from svneo.model.options import DecimalMark, NodeIds

Encoding = Annotated[str | None, Option(metavar="NAME", help="The text encoding, such as cp1252. Default: detect it.")]
AsIs = Annotated[bool, Option("--as-is", help="The files are meant as they stand: warn of a doubt, and go on.")]


@dataclass(frozen=True)
class EdgeFlags:
    undirected: Annotated[bool, Option("--undirected", help="Each edge is a follow in both directions.")] = False
    reverse: Annotated[bool, Option("--reverse", help="The second user of an edge follows the first.")] = False
    source_column: Annotated[
        str | None, Option(metavar="COLUMN", help="The followers' column: its name, or its position from 1.")
    ] = None
    target_column: Annotated[str | None, Option(metavar="COLUMN", help="The followed users' column.")] = None
    header: Annotated[
        bool | None, Option("--header/--no-header", help="Whether the edges' first row names the columns.")
    ] = None
    delimiter: Annotated[
        str | None, Option(metavar="CHAR", help="What parts the edges' cells: a character, tab or space.")
    ] = None
    sheet: Annotated[str | None, Option(metavar="NAME", help="The workbook's sheet that holds the edges.")] = None
    node_ids: Annotated[NodeIds | None, Option(help="What names a user in GML, Pajek, GraphML or APOC's export.")] = (
        None
    )
    id_property: Annotated[str | None, Option(metavar="NAME", help="Name users by this property of the nodes.")] = None
    adjacency_list: Annotated[bool, Option("--adjacency-list", help="A row is a user, then all whom it follows.")] = (
        False
    )
    users_id_column: Annotated[str | None, Option(metavar="COLUMN", help="The column of ids in the --users file.")] = (
        None
    )
    encoding: Encoding = None
    as_is: AsIs = False


@dataclass(frozen=True)
class MarketFlags:
    encoding: Encoding = None
    market_encoding: Annotated[
        str | None, Option(metavar="NAME", help="The market's encoding, where it differs from the edges'.")
    ] = None
    market_sheet: Annotated[str | None, Option(metavar="NAME", help="The workbook's sheet that holds the market.")] = (
        None
    )
    decimal_mark: Annotated[
        DecimalMark | None, Option(help="The valuations' decimal mark, which settles 1,234 and 1.234.")
    ] = None
    as_is: AsIs = False
