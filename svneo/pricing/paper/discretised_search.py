"""Algorithm 2 of the paper, OptPrice: the discretised (discretized) search for the price (`--search grid`).

The algorithm chooses suppliers at each price on a grid, and keeps the price that earns the most. `grid_levels` is the
paper's grid A(ε), and `search_prices` is the loop. The exhaustive search and `--price` run the same loop on other
prices.
"""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from svneo.model.progress import Progress, start_task
from svneo.pricing.common.audience import Audience
from svneo.pricing.common.hiring import Selector
from svneo.pricing.common.ladder import Ladder, PriceLevel
from svneo.pricing.common.priced_selection import NO_TRADE, PricedSelection


class SearchedPrices(NamedTuple):
    best: PricedSelection
    tried: list[PricedSelection]
    """These are the selections at all the prices, from the highest price down."""


def search_prices(
    audience: Audience, levels: Sequence[PriceLevel], selector: Selector, progress: Progress
) -> SearchedPrices:
    """Run Algorithm 2 on the levels, which go from the highest price down. The comments give the paper's line numbers.

    In the paper, the selector is Algorithm 1. As in the paper, the higher price wins a tie.
    """
    requester_count = levels[-1].participants if levels else 0
    advance = start_task(progress, "Searching requesters", requester_count)
    tried = []
    best = NO_TRADE  # Line 1.
    for level in levels:  # Line 2.
        hiring = audience.at(level, advance)  # Line 3: the price decides who is willing and who takes part.
        candidate = PricedSelection(level, hiring.choose(selector))  # Line 4.
        tried.append(candidate)
        if candidate.beats(best):  # Line 5.
            best = candidate  # Lines 6 and 7.
    return SearchedPrices(best, tried)


def grid_levels(ladder: Ladder, step: Decimal) -> list[PriceLevel]:
    """Return the paper's grid of 0, ε, 2ε, … and 1. If the highest bid is above 1, the grid goes on up to that bid.

    A point with the same participants and willing suppliers as the point above it earns less, and is left out. That
    leaves at most one point for each valuation, however fine the step.
    """
    step_ticks = ladder.ticks(step)
    # One tick above each of these prices, a requester leaves or a supplier joins.
    last_before_a_change = {*ladder.bids, *(threshold - 1 for threshold in ladder.thresholds)}
    points = [ticks - ticks % step_ticks for ticks in last_before_a_change]
    price_of_one = ladder.ticks_per_unit
    highest_bid = ladder.bids[-1] if ladder.bids else 0
    return ladder.levels([*points, price_of_one, max(price_of_one, highest_bid)])
