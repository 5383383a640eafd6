"""The library's values as DataFrames. pandas is loaded only when one is asked for."""

from typing import TYPE_CHECKING, Any

from svneo.model.market import Market

if TYPE_CHECKING:
    import pandas as pd


def frame(rows: Any, columns: list[str]) -> "pd.DataFrame":
    import pandas as pd  # noqa: PLC0415

    return pd.DataFrame(rows, columns=columns)


def market_frame(market: Market) -> "pd.DataFrame":
    sides = ("requester", market.bids), ("supplier", market.asks)
    rows = [(user, role, float(valuation)) for role, side in sides for user, valuation in side.items()]
    return frame(rows, ["user", "role", "valuation"])
