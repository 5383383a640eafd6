"""Holds a finished plan against the market, in exact arithmetic and with none of the code that made it."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from svneo.model.errors import SvneoError
from svneo.model.market import Market
from svneo.model.outcome import Outcome
from svneo.model.users import UserId


class Breach(NamedTuple):
    member: UserId
    text: str


def check_plan(outcome: Outcome, market: Market) -> None:
    for fault in (*_faults(outcome), *(breach.text for breach in breaches(outcome, market))):
        raise SvneoError(f"The plan was rejected, because {fault}. This is a bug in svneo: please report it.")


def _faults(outcome: Outcome) -> Iterator[str]:
    parameters = outcome.parameters
    if outcome.revenue > outcome.upper_bound:
        yield "it earns more than its own bound"
    if outcome.price is None:
        return
    hired, served = [hire.user for hire in outcome.suppliers], [sale.user for sale in outcome.requesters]
    if len(hired) > parameters.most_hires or not set(parameters.hire) <= set(hired):
        yield "it does not keep to the budget and the given hires"
    if len(set(hired)) + len(set(served)) != len(hired) + len(served):
        yield "it names someone twice"
    if parameters.price not in (None, outcome.price):
        yield "it is not at the given price"
    if sum(hire.contribution for hire in outcome.suppliers) != outcome.improvement:
        yield "the suppliers' shares do not add up to the requesters' gains"
    both = set(hired).intersection(served)
    for sale in outcome.requesters if both else ():
        if sale.user in both and sale.user in outcome.followers_of(sale):
            yield f"it has {sale.user!r} follow itself"
    for sale in outcome.requesters if outcome.terms else ():
        if not sale.followers or sale.gain <= 0:
            yield f"it lists {sale.user!r}, who gains nothing"


def breaches(outcome: Outcome, market: Market) -> Iterator[Breach]:
    """Each way in which the plan crosses what a member has agreed to."""
    if (price := outcome.price) is None:
        return
    bids = {market.bids.get(sale.user) for sale in outcome.requesters}
    too_low = {bid for bid in bids if bid is not None and bid < price}
    for sale in outcome.requesters if too_low or None in bids else ():
        if sale.user not in market.bids:
            yield Breach(sale.user, f"it charges user {sale.user!r}, who has no bid")
        elif market.bids[sale.user] in too_low:
            yield Breach(sale.user, f"its price is above the bid of user {sale.user!r}")
    for hire in outcome.suppliers:
        if (ask := market.asks.get(hire.user)) is None:
            yield Breach(hire.user, f"it hires user {hire.user!r}, who has no ask")
        elif Fraction(ask) > price * Fraction(outcome.parameters.alpha):
            yield Breach(hire.user, f"it pays less than the ask of user {hire.user!r}")
    if market.has_terms:
        yield from _broken_terms(outcome, market, price)


def _broken_terms(outcome: Outcome, market: Market, price: Fraction) -> Iterator[Breach]:
    follows: Counter[UserId] = Counter()
    for sale in outcome.requesters:
        if (cap := market.max_spend.get(sale.user)) is not None:
            numerator, denominator = cap.as_integer_ratio()
            if price.numerator * sale.gain * denominator > numerator * price.denominator:
                yield Breach(sale.user, f"it bills user {sale.user!r} above its cap")
        followers = outcome.followers_of(sale)
        if len(followers) > market.max_new_followers.get(sale.user, len(followers)):
            yield Breach(sale.user, f"it gives user {sale.user!r} more new followers than it takes")
        follows.update(followers)
        for supplier in followers if market.blocks else ():
            if (supplier, sale.user) in market.blocks:
                yield Breach(supplier, f"it joins users {supplier!r} and {sale.user!r}, who are blocked")
    for supplier, count in follows.items():
        if count > market.max_follows.get(supplier, count):
            yield Breach(supplier, f"it takes user {supplier!r} past its limit of follows")
