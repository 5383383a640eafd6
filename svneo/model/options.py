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
    encoding: str | None
    market_encoding: str | None
    market_sheet: str | None
    decimal_mark: DecimalMark | None
    as_is: bool


class BlockOptions(MarketOptions, total=False):
    blocker_column: str | int | None
    blocked_column: str | int | None


class EdgeOptions(TypedDict, total=False):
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
    where_user: Conditions
    where_follow: Conditions
    where_viewer: Conditions


class GraphOptions(EdgeOptions, ScopeOptions, total=False):
    """For a call that reads a graph."""


class ReadOptions(GraphOptions, BlockOptions, total=False):
    """For a call that reads both a graph and a market. Each reader passes over the other's options."""


def check_options(options: Mapping[str, object], kind: type) -> None:
    """Refuse a keyword that is no field of `kind`, as Python would if it were spelled out.

    >>> check_options({"undirectd": True}, EdgeOptions)
    Traceback (most recent call last):
    TypeError: unexpected keyword argument 'undirectd'. Did you mean 'undirected'?
    """
    for name in options:
        if name not in kind.__annotations__:
            hints = [f". Did you mean {known!r}?" for known in get_close_matches(name, kind.__annotations__, 1)]
            raise TypeError(f"unexpected keyword argument {name!r}{''.join(hints)}")


def picked(keywords: Mapping[str, Any], kind: type) -> dict[str, Any]:
    """Those of a call's keywords that are fields of `kind`. So an option reaches its value without being named again.

    >>> picked({"tau": 3, "market_sheet": "Bids"}, MarketOptions)
    {'market_sheet': 'Bids'}
    """
    return {name: keywords[name] for name in kind.__annotations__ if name in keywords}
