"""Says what price a supplier's ask needs, and refuses a `--hire` that cannot be met."""

from decimal import Decimal
from fractions import Fraction

from svneo.model.errors import InputError
from svneo.model.market import Market
from svneo.model.naming import option, subject
from svneo.model.parameters import Parameters
from svneo.model.users import UserId

_MOST_EXACT_DIGITS = 8


def price_needed(ask: Decimal, alpha: Decimal) -> str:
    """Return the part of a sentence that says at what price a supplier becomes willing.

    >>> price_needed(Decimal("0.3"), alpha=Decimal("0.6"))
    'asks 0.3, which needs a price of 0.5 at alpha 0.6'
    """
    price = (ask / alpha).normalize()
    is_short = len(price.as_tuple().digits) <= _MOST_EXACT_DIGITS
    shown = f"{price:f}" if is_short else f"about {price:.6g}"
    return f"asks {ask:f}, which needs a price of {shown} at alpha {alpha}"


def check_given_hires(market: Market, parameters: Parameters) -> None:
    """Raise an error unless all the suppliers that `--hire` names can be hired."""
    hire = subject("hire")
    if len(parameters.hire) > parameters.most_hires:
        raise InputError(
            f"{hire} names {len(parameters.hire):,} suppliers, and the budget is {parameters.most_hires:,}. "
            f"Raise {option('budget')}, or name fewer."
        )
    for user in parameters.hire:
        obstacle = _obstacle_to_hiring(user, market, parameters)
        if obstacle is not None:
            raise InputError(f"{hire} {user!r} cannot be met: {obstacle}.")


def _obstacle_to_hiring(user: UserId, market: Market, parameters: Parameters) -> str | None:
    if user not in market.asks:
        return "it is excluded too" if user in parameters.exclude else "it is a requester"
    ask = market.asks[user]
    highest_prices = {"the highest bid": max(market.bids.values(), default=None), "the price": parameters.price}
    for name, price in highest_prices.items():
        if price is not None and Fraction(ask) > Fraction(parameters.alpha) * Fraction(price):
            return f"it {price_needed(ask, parameters.alpha)}, and {name} is {price:f}"
    if not market.bids:
        return "the market has no requester to pay for it"
    return None
