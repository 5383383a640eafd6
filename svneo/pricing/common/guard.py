"""Holds a finished plan against the market, in exact arithmetic and with none of the code that made the plan."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from svneo.model.errors import SvneoError
from svneo.model.market import Market
from svneo.model.outcome import Outcome
from svneo.model.users import UserId


class Breach(NamedTuple):
    """One way in which a plan crosses what a member has agreed to."""

    member: UserId
    text: str
    """This is a clause about the plan, such as "it bills user 7 above its cap"."""


def check_plan(outcome: Outcome, market: Market) -> None:
    """Raise an error if the plan contradicts itself or its parameters, or crosses what a member has agreed to."""
    faults = list(_contradictions(outcome))
    faults += [breach.text for breach in breaches(outcome, market)]
    if faults:
        raise SvneoError(f"The plan was rejected, because {faults[0]}. This is a bug in svneo: please report it.")


def _contradictions(outcome: Outcome) -> Iterator[str]:
    parameters = outcome.parameters
    if outcome.revenue > outcome.upper_bound:
        yield "it earns more than its own bound"
    if outcome.price is None:
        return
    hired = {hire.user for hire in outcome.suppliers}
    served = {sale.user for sale in outcome.requesters}
    if len(outcome.suppliers) > parameters.most_hires or not hired.issuperset(parameters.hire):
        yield "it does not keep to the budget and the given hires"
    if len(hired) != len(outcome.suppliers) or len(served) != len(outcome.requesters):
        yield "it names someone twice"
    if parameters.price not in (None, outcome.price):
        yield "it is not at the given price"
    if sum(hire.contribution for hire in outcome.suppliers) != outcome.improvement:
        yield "the suppliers' shares do not add up to the requesters' gains"
    on_both_sides = hired & served
    if on_both_sides:
        for sale in outcome.requesters:
            if sale.user in on_both_sides and sale.user in outcome.followers_of(sale):
                yield f"it has {sale.user!r} follow itself"
    if outcome.terms:
        for sale in outcome.requesters:
            if not sale.followers or sale.gain <= 0:
                yield f"it lists {sale.user!r}, who gains nothing"


def breaches(outcome: Outcome, market: Market) -> Iterator[Breach]:
    """Yield each way in which the plan crosses what a member has agreed to."""
    if outcome.price is None:
        return
    yield from _broken_bids(outcome, market, outcome.price)
    yield from _broken_asks(outcome, market, outcome.price)
    if market.has_terms:
        yield from _broken_terms(outcome, market, outcome.price)


def _broken_bids(outcome: Outcome, market: Market, price: Fraction) -> Iterator[Breach]:
    # An exact comparison is slow and many requesters bid alike, so each distinct bid is compared once.
    bids = {market.bids.get(sale.user) for sale in outcome.requesters}
    too_low = {bid for bid in bids if bid is not None and bid < price}
    if not too_low and None not in bids:
        return
    for sale in outcome.requesters:
        if sale.user not in market.bids:
            yield Breach(sale.user, f"it charges user {sale.user!r}, who has no bid")
        elif market.bids[sale.user] in too_low:
            yield Breach(sale.user, f"its price is above the bid of user {sale.user!r}")


def _broken_asks(outcome: Outcome, market: Market, price: Fraction) -> Iterator[Breach]:
    supplier_price = price * Fraction(outcome.parameters.alpha)
    for hire in outcome.suppliers:
        ask = market.asks.get(hire.user)
        if ask is None:
            yield Breach(hire.user, f"it hires user {hire.user!r}, who has no ask")
        elif Fraction(ask) > supplier_price:
            yield Breach(hire.user, f"it pays less than the ask of user {hire.user!r}")


def _broken_terms(outcome: Outcome, market: Market, price: Fraction) -> Iterator[Breach]:
    follows_made: Counter[UserId] = Counter()
    for sale in outcome.requesters:
        cap = market.max_spend.get(sale.user)
        if cap is not None and _is_above_cap(price, sale.gain, cap):
            yield Breach(sale.user, f"it bills user {sale.user!r} above its cap")
        followers = outcome.followers_of(sale)
        follower_limit = market.max_new_followers.get(sale.user)
        if follower_limit is not None and len(followers) > follower_limit:
            yield Breach(sale.user, f"it gives user {sale.user!r} more new followers than it takes")
        follows_made.update(followers)
        if market.blocks:
            for supplier in followers:
                if (supplier, sale.user) in market.blocks:
                    yield Breach(supplier, f"it joins users {supplier!r} and {sale.user!r}, who are blocked")
    for supplier, follows in follows_made.items():
        follow_limit = market.max_follows.get(supplier)
        if follow_limit is not None and follows > follow_limit:
            yield Breach(supplier, f"it takes user {supplier!r} past its limit of follows")


def _is_above_cap(price: Fraction, gain: int, cap: Decimal) -> bool:
    """Return whether price × gain is above the cap. Integers are much quicker to compare than fractions."""
    cap_numerator, cap_denominator = cap.as_integer_ratio()
    return price.numerator * gain * cap_denominator > cap_numerator * price.denominator
