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
from typing import NamedTuple

import numpy as np

from svneo.model.arrays import Indices
from svneo.model.market import Market
from svneo.model.parameters import Parameters
from svneo.model.users import UserId, in_id_order


class Rung(NamedTuple):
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

    @classmethod
    def of(cls, market: Market, parameters: Parameters) -> "Ladder":
        alpha = Fraction(parameters.alpha)
        decimals = {*market.bids.values(), *market.asks.values(), parameters.step, parameters.price or Decimal()}
        ratios = {number: number.as_integer_ratio() for number in decimals}
        unit = lcm(*{denominator for _, denominator in ratios.values()})
        units = {number: numerator * unit // denominator for number, (numerator, denominator) in ratios.items()}

        def in_ticks(valuations: Mapping[UserId, Decimal], factor: int) -> dict[UserId, int]:
            return {user: units[valuations[user]] * factor for user in in_id_order(valuations)}

        bids, thresholds = in_ticks(market.bids, alpha.numerator), in_ticks(market.asks, alpha.denominator)
        highest = max(bids.values(), default=-1)
        thresholds = {user: ticks for user, ticks in thresholds.items() if ticks <= highest}
        by_id = list(thresholds.values())
        return cls(
            market=market,
            parameters=parameters,
            ticks_per_unit=unit * alpha.numerator,
            requesters=sorted(bids, key=bids.__getitem__, reverse=True),
            suppliers=list(thresholds),
            by_ask=np.array(sorted(range(len(by_id)), key=by_id.__getitem__), np.int32),
            bids=sorted(bids.values()),
            thresholds=sorted(by_id),
        )

    def price(self, ticks: int) -> Fraction:
        return Fraction(ticks, self.ticks_per_unit)

    def ticks(self, price: Decimal) -> int:
        return int(Fraction(price) * self.ticks_per_unit)

    def pool(self, rung: Rung) -> Indices:
        """The willing suppliers, by id."""
        return np.sort(self.by_ask[: rung.willing])

    def rungs(self, prices: Iterable[int]) -> list[Rung]:
        """Those of the prices at which anything can be earned, from the highest down."""
        rungs = (
            Rung(ticks, len(self.bids) - bisect_left(self.bids, ticks), bisect_right(self.thresholds, ticks))
            for ticks in sorted(set(prices), reverse=True)
        )
        return [rung for rung in rungs if min(rung) > 0]

    def at_bids(self) -> list[Rung]:
        """The best price is one of these; see docs/model.md."""
        return self.rungs(self.bids)

    def at_valuations(self) -> list[Rung]:
        return self.rungs([*self.bids, *self.thresholds])

    def on_grid(self, step: Decimal) -> list[Rung]:
        """The paper's grid, less each point that has the same market as the one above it and so earns less.

        That leaves at most a point a valuation, however fine the step.
        """
        spacing, one = self.ticks(step), self.ticks_per_unit
        last_before_a_change = {*self.bids, *(threshold - 1 for threshold in self.thresholds)}
        points = (ticks - ticks % spacing for ticks in last_before_a_change)
        return self.rungs([*points, one, max([one, *self.bids[-1:]])])
