"""The market in order of price, and the prices worth trying.

Prices are whole numbers of *ticks*. A tick is small enough to write every bid, every ask ÷ alpha and the grid's
step exactly, so no comparison here ever rounds.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import lcm
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from svneo.model.arrays import Indices
from svneo.model.errors import InputError
from svneo.model.market import Market
from svneo.model.naming import option, subject
from svneo.model.parameters import Parameters
from svneo.model.users import UserId, id_ranking


class PriceLevel(NamedTuple):
    """A price, and how far it reaches into each side of the market."""

    ticks: int
    participants: int
    """The first so many of `Ladder.requesters` take part."""
    willing: int
    """The first so many of `Ladder.by_ask` are willing."""


@dataclass(frozen=True, eq=False)
class Ladder:
    market: Market
    parameters: Parameters
    ticks_per_unit: int
    requesters: list[UserId]
    """By falling bid, then by id."""
    suppliers: list[UserId]
    """Those willing at the highest bid, by id: of two positions in this list, the lower wins a tie."""
    by_ask: Indices
    """The positions in `suppliers`, by rising ask."""
    bids: list[int]
    """Ascending, in ticks."""
    thresholds: list[int]
    """The least price at which each of `by_ask` is willing, in ticks."""
    hired: Indices
    """The positions in `suppliers` of those who must be hired."""
    lowest: int
    """The least price at which all of those are willing, in ticks."""

    @classmethod
    def of(cls, market: Market, parameters: Parameters) -> "Ladder":
        alpha, market = Fraction(parameters.alpha), market.without(parameters.exclude)
        _check_hires(market, parameters)
        decimals = sorted(
            {*market.bids.values(), *market.asks.values(), parameters.step, parameters.price or Decimal()}
        )
        ratios = [number.as_integer_ratio() for number in decimals]
        unit = lcm(*{denominator for _, denominator in ratios})
        # Python's integers: ticks can pass 64 bits. So members are sorted by the ranks of their valuations.
        units = np.array([numerator * unit // denominator for numerator, denominator in ratios], object)
        bid_ticks, ask_ticks = units * alpha.numerator, units * alpha.denominator
        ranks = {number: rank for rank, number in enumerate(decimals)}
        (requesters, bids), (suppliers, asks) = _by_id(market.bids, ranks), _by_id(market.asks, ranks)

        can_trade = asks < bisect_right(ask_ticks.tolist(), bid_ticks[bids.max()] if len(bids) else -1)
        suppliers, asks, wanted = suppliers[can_trade], asks[can_trade], set(parameters.hire)
        hired = np.array([at for at, user in enumerate(suppliers) if user in wanted] if wanted else [], np.int32)
        return cls(
            market=market,
            parameters=parameters,
            ticks_per_unit=unit * alpha.numerator,
            requesters=requesters[np.argsort(-bids, kind="stable")].tolist(),
            suppliers=suppliers.tolist(),
            by_ask=np.argsort(asks, kind="stable").astype(np.int32),
            bids=bid_ticks[np.sort(bids)].tolist(),
            thresholds=ask_ticks[np.sort(asks)].tolist(),
            hired=hired,
            lowest=max(ask_ticks[asks[hired]], default=0),
        )

    def price(self, ticks: int) -> Fraction:
        return Fraction(ticks, self.ticks_per_unit)

    def ticks(self, price: Decimal) -> int:
        return int(Fraction(price) * self.ticks_per_unit)

    def pool(self, level: PriceLevel) -> Indices:
        """The willing suppliers, by id."""
        return np.sort(self.by_ask[: level.willing])

    def trading_at(self, price: Fraction) -> tuple[int, Indices]:
        """How many requesters bid the price or more, and the willing suppliers. The price need not be whole ticks."""
        ticks = price * self.ticks_per_unit
        level = PriceLevel(0, len(self.bids) - bisect_left(self.bids, ticks), bisect_right(self.thresholds, ticks))
        return level.participants, self.pool(level)

    def levels(self, prices: Iterable[int]) -> list[PriceLevel]:
        """Those of the prices at which anything can be earned, from the highest down."""
        levels = (
            PriceLevel(ticks, len(self.bids) - bisect_left(self.bids, ticks), bisect_right(self.thresholds, ticks))
            for ticks in sorted(set(prices), reverse=True)
        )
        return [level for level in levels if min(level) > 0 and level.ticks >= self.lowest]

    def at_bids(self) -> list[PriceLevel]:
        """The best price is one of these; see docs/model.md."""
        return self.levels(self.bids)

    def at_valuations(self) -> list[PriceLevel]:
        return self.levels([*self.bids, *self.thresholds])

    def on_grid(self, step: Decimal) -> list[PriceLevel]:
        """The paper's grid, less each point that has the same market as the one above it and so earns less.

        That leaves at most a point a valuation, however fine the step.
        """
        spacing, one = self.ticks(step), self.ticks_per_unit
        last_before_a_change = {*self.bids, *(threshold - 1 for threshold in self.thresholds)}
        points = (ticks - ticks % spacing for ticks in last_before_a_change)
        return self.levels([*points, one, max([one, *self.bids[-1:]])])


def _by_id(valuations: Mapping[UserId, Decimal], ranks: Mapping[Decimal, int]) -> tuple[NDArray[Any], Indices]:
    """One side's members, and the rank of each one's valuation."""
    members = list(valuations)
    order = id_ranking(members)
    ranked = np.fromiter(map(ranks.__getitem__, valuations.values()), np.int32, len(members))
    return np.array(members, object)[order], ranked[order]


def price_needed(ask: Decimal, alpha: Decimal) -> str:
    needed = (ask / alpha).normalize()
    shown = f"{needed:f}" if len(needed.as_tuple().digits) <= 8 else f"about {needed:.6g}"
    return f"asks {ask:f}, which needs a price of {shown} at alpha {alpha}"


def _check_hires(market: Market, parameters: Parameters) -> None:
    hire = subject("hire")
    if len(parameters.hire) > parameters.most_hires:
        raise InputError(
            f"{hire} names {len(parameters.hire):,} suppliers, and the budget is {parameters.most_hires:,}. "
            f"Raise {option('budget')}, or name fewer."
        )
    for user in parameters.hire:
        if user not in market.asks:
            why = "it is excluded too" if user in parameters.exclude else "it is a requester"
            raise InputError(f"{hire} {user!r} cannot be met: {why}.")
        limits = {"the highest bid": max(market.bids.values(), default=None), "the price": parameters.price}
        for name, limit in limits.items():
            if limit is not None and Fraction(market.asks[user]) > Fraction(parameters.alpha) * Fraction(limit):
                needs = price_needed(market.asks[user], parameters.alpha)
                raise InputError(f"{hire} {user!r} cannot be met: it {needs}, and {name} is {limit:f}.")
        if not market.bids:
            raise InputError(f"{hire} {user!r} cannot be met: the market has no requester to pay for it.")
