"""Groups of keywords, as the public functions take them. Each keyword has a flag of the same name."""

import os
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Any, Literal, TypedDict

FilePath = str | os.PathLike[str]
Conditions = str | Sequence[str] | None
NodeIds = Literal["id", "label"]
DecimalMark = Literal["point", "comma"]


class MarketOptions(TypedDict, total=False):
    """These options say how to read a market."""

    encoding: str | None
    market_encoding: str | None
    market_sheet: str | None
    decimal_mark: DecimalMark | None
    as_is: bool


class BlockOptions(MarketOptions, total=False):
    """These options say how to read a market and its lists of blocks."""

    blocker_column: str | int | None
    blocked_column: str | int | None


class EdgeOptions(TypedDict, total=False):
    """These options say how to read the follows and the table of users."""

    undirected: bool
    reverse: bool
    source_column: str | int | None
    target_column: str | int | None
    header: bool | None
    delimiter: str | None
    sheet: str | None
    node_ids: NodeIds | None
    id_property: str | None
    adjacency_list: bool
    users_id_column: str | int | None
    encoding: str | None
    as_is: bool


class ScopeOptions(TypedDict, total=False):
    """These options hold the conditions on users, follows and viewers."""

    where_user: Conditions
    where_follow: Conditions
    where_viewer: Conditions


class GraphOptions(EdgeOptions, ScopeOptions, total=False):
    """A call that reads a graph takes these options."""


class ReadOptions(GraphOptions, BlockOptions, total=False):
    """A call that reads both a graph and a market takes these options. Each reader ignores the other's options."""


def check_options(options: Mapping[str, object], kind: type) -> None:
    """Refuse a keyword that is no field of `kind`, as Python would if the signature listed those fields.

    >>> check_options({"undirectd": True}, EdgeOptions)
    Traceback (most recent call last):
    TypeError: unexpected keyword argument 'undirectd'. Did you mean 'undirected'?
    """
    known = kind.__annotations__
    for name in options:
        if name not in known:
            similar = get_close_matches(name, known, n=1)
            hint = f". Did you mean {similar[0]!r}?" if similar else ""
            raise TypeError(f"unexpected keyword argument {name!r}{hint}")


def picked(keywords: Mapping[str, Any], kind: type) -> dict[str, Any]:
    """Return the keywords of a call that are fields of `kind`, so that the caller need not list each option again.

    >>> picked({"tau": 3, "market_sheet": "Bids"}, MarketOptions)
    {'market_sheet': 'Bids'}
    """
    return {name: keywords[name] for name in kind.__annotations__ if name in keywords}
