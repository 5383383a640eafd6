"""Holds a finished plan against the market, in exact arithmetic and with none of the code that made it."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

from svneo.model.errors import SvneoError
from svneo.model.market import Market
from svneo.model.outcome import Outcome


def check_plan(outcome: Outcome, market: Market) -> None:
    for fault in _faults(outcome, market):
        raise SvneoError(f"The plan was withheld, because {fault}. This is a fault in svneo: please report it.")


def _faults(outcome: Outcome, market: Market) -> Iterator[str]:
    price, parameters = outcome.price, outcome.parameters
    if outcome.revenue > outcome.upper_bound:
        yield "it earns more than its own bound"
    if price is None:
        return
    hired, served = [hire.user for hire in outcome.suppliers], [sale.user for sale in outcome.requesters]
    if len(set(hired)) != len(hired) or len(hired) > parameters.budget or not set(parameters.hire) <= set(hired):
        yield "it does not keep to the budget and the given hires"
    if len(set(served)) != len(served) or not market.bids.keys() >= set(served) or not market.asks.keys() >= set(hired):
        yield "it names someone twice, or who is not in the market"
    if parameters.price not in (None, price):
        yield "it is not at the given price"
    if sum(hire.contribution for hire in outcome.suppliers) != outcome.improvement:
        yield "the suppliers' shares do not add up to the requesters' gains"
    if Fraction(market.bids[lowest := min(served, key=market.bids.__getitem__)]) < price:
        yield f"its price is above the bid of {lowest!r}"
    if Fraction(market.asks[highest := max(hired, key=market.asks.__getitem__)]) > price * Fraction(parameters.alpha):
        yield f"it pays less than the ask of {highest!r}"
    if market.has_terms:
        yield from _broken_terms(outcome, market, price)


def _broken_terms(outcome: Outcome, market: Market, price: Fraction) -> Iterator[str]:
    follows: Counter[object] = Counter()
    for sale in outcome.requesters:
        if (cap := market.max_spend.get(sale.user)) is not None:
            numerator, denominator = cap.as_integer_ratio()
            if price.numerator * sale.gain * denominator > numerator * price.denominator:
                yield f"it bills {sale.user!r} above its cap"
        followers = outcome.followers_of(sale)
        follows.update(followers)
        if not followers or sale.gain <= 0:
            yield f"it lists {sale.user!r}, who gains nothing"
        for supplier in followers if market.blocks else ():
            if (supplier, sale.user) in market.blocks:
                yield f"it joins {supplier!r} and {sale.user!r}, who are blocked"
    for hire in outcome.suppliers:
        if follows[hire.user] > market.max_follows.get(hire.user, len(market.bids)):
            yield f"it takes {hire.user!r} past its limit of follows"
