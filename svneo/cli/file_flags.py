"""The flags that settle how a file is read, declared once."""

from dataclasses import dataclass
from typing import Annotated

from svneo.cli import panels
from svneo.model.options import DecimalMark, NodeIds

_reading = panels.READING_FILES.option

Encoding = Annotated[str | None, _reading(metavar="NAME", help="The text encoding, such as cp1252. Default: detected.")]
AsIs = Annotated[bool, _reading("--as-is", help="Read a file that looks wrong anyway, with a warning.")]


@dataclass(frozen=True)
class EdgeFlags:
    undirected: Annotated[
        bool, _reading("--undirected", help="Each row is a friendship: a follow in both directions.")
    ] = False
    reverse: Annotated[bool, _reading("--reverse", help="The second user of a row follows the first.")] = False
    source_column: Annotated[
        str | None,
        _reading(metavar="COLUMN", help="The column of followers. Give any column by name, or by position from 1."),
    ] = None
    target_column: Annotated[str | None, _reading(metavar="COLUMN", help="The column of followed users.")] = None
    header: Annotated[
        bool | None, _reading("--header/--no-header", help="Whether the first row of the follows is a header.")
    ] = None
    delimiter: Annotated[
        str | None,
        _reading(
            metavar="CHAR",
            help="The delimiter of the follows: a punctuation mark, comma, semicolon, tab, pipe or space.",
        ),
    ] = None
    sheet: Annotated[str | None, _reading(metavar="NAME", help="The workbook's sheet that holds the follows.")] = None
    node_ids: Annotated[
        NodeIds | None, _reading(help="Whether ids or labels name the users in GML, Pajek, GraphML or APOC's export.")
    ] = None
    id_property: Annotated[str | None, _reading(metavar="NAME", help="Name users by this property of the nodes.")] = (
        None
    )
    adjacency_list: Annotated[
        bool, _reading("--adjacency-list", help="Each row has a user, and then everyone whom that user follows.")
    ] = False
    users_id_column: Annotated[
        str | None, _reading(metavar="COLUMN", help="The column of ids in the --users file.")
    ] = None
    encoding: Encoding = None
    as_is: AsIs = False


@dataclass(frozen=True)
class MarketFlags:
    encoding: Encoding = None
    market_encoding: Annotated[
        str | None, _reading(metavar="NAME", help="The market's encoding, if it differs from --encoding.")
    ] = None
    market_sheet: Annotated[
        str | None, _reading(metavar="NAME", help="The workbook's sheet that holds the market.")
    ] = None
    decimal_mark: Annotated[
        DecimalMark | None, _reading(help="The decimal mark of the market's amounts, for numbers such as 1,234.")
    ] = None
    as_is: AsIs = False
