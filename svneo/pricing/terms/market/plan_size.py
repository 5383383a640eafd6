"""Refuses a plan whose follows would not fit in memory. Even a trial of such a plan takes minutes."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from svneo.model.naming import option
from svneo.pricing.terms.market.first_prices import first_prices
from svneo.pricing.terms.market.matching import WholeMarket
from svneo.runtime import memory_limits

_BYTES_PER_FOLLOW = 150


class _Estimate(NamedTuple):
    takings: float
    follows: int


def require_memory_for(follows: int) -> None:
    fix = f"Limit them with {option('max_follows')} or {option('max_new_followers')}, or lower {option('budget')}."
    memory_limits.require_memory(_BYTES_PER_FOLLOW * follows, f"A plan of about {follows:,} follows", fix)


def refuse_plan_that_cannot_fit(market: WholeMarket) -> None:
    """Raise if a low estimate of the follows at the most promising price is too high. This tries no follow."""
    terms = market.terms
    most_follows = int(min(terms.follow_limits.sum(), terms.follower_limits.sum()))
    if _BYTES_PER_FOLLOW * most_follows <= memory_limits.available_memory():
        return
    given_price = terms.ladder.parameters.price
    prices = first_prices(terms, market.classes) if given_price is None else [Fraction(given_price)]
    require_memory_for(max(_estimate(market, price) for price in prices).follows)


def _estimate(market: WholeMarket, price: Fraction) -> _Estimate:
    """Let every participant take the largest willing suppliers, as if no other participant wanted those suppliers."""
    terms = market.terms
    suppliers = market.classes.members(terms.willing(price))[: terms.ladder.parameters.most_hires]
    reach = market.reach.take(suppliers)
    _, first_entries = np.unique(reach.members, return_index=True)
    added = np.bincount(reach.owners[first_entries], minlength=len(suppliers))
    # The viewers that the best so many followers bring together, from no follower on.
    brought = np.r_[0, np.cumsum(np.sort(added)[::-1])]

    participants = np.arange(terms.participants(price), dtype=np.int32)
    surely_new = np.maximum(0, brought[-1] - market.visibility[participants] - 1)
    wanted = np.minimum(terms.affordable_gains(price, participants), surely_new)
    follows = np.minimum(np.searchsorted(brought, wanted), terms.follower_limits[participants])
    improvement = np.minimum(wanted, brought[follows]).sum()

    follow_limits = np.minimum(terms.follow_limits[suppliers], len(participants))
    return _Estimate(
        takings=float(price) * float(min(improvement, (reach.sizes * follow_limits).sum())),
        follows=int(min(follows.sum(), follow_limits.sum())),
    )
