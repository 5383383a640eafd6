"""The flags that settle how a file is read, declared once."""

from dataclasses import dataclass
from typing import Annotated

from typer import Option

from svneo.model.options import DecimalMark, NodeIds

Encoding = Annotated[str | None, Option(metavar="NAME", help="The text encoding, such as cp1252. Default: detected.")]
AsIs = Annotated[bool, Option("--as-is", help="Read a file that looks wrong anyway, with a warning.")]


@dataclass(frozen=True)
class EdgeFlags:
    undirected: Annotated[
        bool, Option("--undirected", help="Each row is a friendship: a follow in both directions.")
    ] = False
    reverse: Annotated[bool, Option("--reverse", help="The second user of a row follows the first.")] = False
    source_column: Annotated[
        str | None,
        Option(metavar="COLUMN", help="The column of followers. Give any column by name, or by position from 1."),
    ] = None
    target_column: Annotated[str | None, Option(metavar="COLUMN", help="The column of followed users.")] = None
    header: Annotated[
        bool | None, Option("--header/--no-header", help="Whether the first row of the follows is a header.")
    ] = None
    delimiter: Annotated[
        str | None,
        Option(
            metavar="CHAR",
            help="The delimiter of the follows: a punctuation mark, comma, semicolon, tab, pipe or space.",
        ),
    ] = None
    sheet: Annotated[str | None, Option(metavar="NAME", help="The workbook's sheet that holds the follows.")] = None
    node_ids: Annotated[
        NodeIds | None, Option(help="Whether ids or labels name the users in GML, Pajek, GraphML or APOC's export.")
    ] = None
    id_property: Annotated[str | None, Option(metavar="NAME", help="Name users by this property of the nodes.")] = None
    adjacency_list: Annotated[
        bool, Option("--adjacency-list", help="Each row has a user, and then everyone whom that user follows.")
    ] = False
    users_id_column: Annotated[str | None, Option(metavar="COLUMN", help="The column of ids in the --users file.")] = (
        None
    )
    encoding: Encoding = None
    as_is: AsIs = False


@dataclass(frozen=True)
class MarketFlags:
    encoding: Encoding = None
    market_encoding: Annotated[
        str | None, Option(metavar="NAME", help="The market's encoding, if it differs from --encoding.")
    ] = None
    market_sheet: Annotated[str | None, Option(metavar="NAME", help="The workbook's sheet that holds the market.")] = (
        None
    )
    decimal_mark: Annotated[
        DecimalMark | None, Option(help="The decimal mark of the market's amounts, for numbers such as 1,234.")
    ] = None
    as_is: AsIs = False
