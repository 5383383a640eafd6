"""The paper's exhaustive search of price, "Exh" in its figures: the baseline for Algorithm 2 (`--search exhaustive`).

The search is the loop of `discretised_search.search_prices`, run on the prices below in place of the grid.
"""

from svneo.pricing.common.ladder import Ladder, PriceLevel


def exhaustive_levels(ladder: Ladder) -> list[PriceLevel]:
    """Return the levels of every bid and every ask ÷ alpha. These are all the prices at which the market changes."""
    return ladder.levels([*ladder.bids, *ladder.thresholds])
