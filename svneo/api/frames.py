"""Turns the library's values into DataFrames. pandas is slow to load, so it is loaded only for the first DataFrame."""

from typing import TYPE_CHECKING, Any

from svneo.model.market import Market

if TYPE_CHECKING:
    import pandas as pd


def frame(rows: Any, columns: list[str]) -> "pd.DataFrame":
    import pandas as pd  # noqa: PLC0415

    return pd.DataFrame(rows, columns=columns)


def market_frame(market: Market) -> "pd.DataFrame":
    """Return the bids and the asks of a market, in the form that `price` takes."""
    requesters = [(user, "requester", float(bid)) for user, bid in market.bids.items()]
    suppliers = [(user, "supplier", float(ask)) for user, ask in market.asks.items()]
    return frame(requesters + suppliers, ["user", "role", "valuation"])
