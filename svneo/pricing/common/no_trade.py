"""The sentences that say why a run has found no trade."""

from svneo.pricing.common.ladder import Ladder
from svneo.pricing.common.willingness import price_needed

NOBODY_COUNTS = "No willing supplier reaches anyone who counts as a viewer."


def why_no_price_works(ladder: Ladder) -> str:
    """Explain a market in which no price suits both a requester and a supplier."""
    market = ladder.market
    if not market.bids:
        return "The market has no requesters."
    if not market.asks:
        return "The market has no suppliers."
    highest_bid = max(market.bids.values())
    if not highest_bid:
        return "No requester bids more than 0."
    return _why_no_supplier_is_willing(ladder, f"the highest bid is {highest_bid:f}")


def why_nothing_was_found(ladder: Ladder, *, is_proven: bool, tried_any_price: bool) -> str:
    """Explain a search that has earned nothing, although some price suits both a requester and a supplier."""
    parameters = ladder.parameters
    if is_proven:
        return f"Everyone whom a willing supplier would bring already sees the requesters within {parameters.tau} hops."
    if tried_any_price:
        return "At the prices tried, the suppliers chosen bring no new viewer. The default search may find a trade."
    if parameters.price is None:
        return "No price on the grid suits both a requester and a supplier. Use a finer step, or the default search."
    return why_not_at_the_price(ladder)


def why_not_at_the_price(ladder: Ladder) -> str:
    """Explain why the price that `--price` gives does not suit both a requester and a supplier."""
    price = ladder.parameters.price
    highest_bid = max(ladder.market.bids.values())
    if not price:
        return "A price of 0 earns nothing."
    if price > highest_bid:
        return f"No requester pays {price:f}: the highest bid is {highest_bid:f}."
    return _why_no_supplier_is_willing(ladder, f"the price is {price:f}")


def _why_no_supplier_is_willing(ladder: Ladder, shortfall: str) -> str:
    lowest_ask = min(ladder.market.asks.values())
    return f"The cheapest supplier {price_needed(lowest_ask, ladder.parameters.alpha)}; {shortfall}."
