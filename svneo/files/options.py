"""The options that settle how a file is read. Each has a flag of the same name."""

from typing import TypedDict


class MarketOptions(TypedDict, total=False):
    encoding: str | None


class EdgeOptions(TypedDict, total=False):
    undirected: bool
    reverse: bool
    source_column: str | None
    target_column: str | None
    encoding: str | None


class ReadOptions(EdgeOptions, MarketOptions, total=False):
    """For a call that reads both a graph and a market. Each reader passes over the other's options."""
