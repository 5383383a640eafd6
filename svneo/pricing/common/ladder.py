"""The market in order of price, and the prices worth trying.

Prices are whole numbers of *ticks*. A tick is small enough to write every bid, every ask ÷ alpha and the grid's
step exactly, so no comparison here ever rounds. A supplier's *threshold* is its ask ÷ alpha, which is the least price
at which the supplier is willing.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import lcm
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from svneo.model.arrays import Indices
from svneo.model.market import Market
from svneo.model.parameters import Parameters
from svneo.model.users import UserId, id_ranking
from svneo.pricing.common.willingness import check_given_hires


class PriceLevel(NamedTuple):
    """A price, and how many members of each side of the market would trade at that price."""

    ticks: int
    participants: int
    """The first so many of `Ladder.requesters` take part."""
    willing: int
    """The first so many of `Ladder.by_ask` are willing."""


@dataclass(frozen=True, eq=False)
class Ladder:
    """A market without its excluded members, with each side sorted by valuation."""

    market: Market
    parameters: Parameters
    ticks_per_unit: int
    """A price of 1 is so many ticks."""
    requesters: list[UserId]
    """The requesters are sorted by falling bid, then by id."""
    suppliers: list[UserId]
    """The suppliers who are willing at the highest bid are sorted by id. The lower position wins a tie."""
    by_ask: Indices
    """These are the positions in `suppliers`, by rising ask."""
    bids: list[int]
    """The bids are in ticks, and in ascending order."""
    thresholds: list[int]
    """The supplier `by_ask[i]` is willing from a price of `thresholds[i]` ticks."""
    hired: Indices
    """These are the positions in `suppliers` of the suppliers who must be hired."""
    lowest: int
    """All the suppliers who must be hired are willing from a price of so many ticks."""

    @classmethod
    def of(cls, market: Market, parameters: Parameters) -> "Ladder":
        market = market.without(parameters.exclude)
        check_given_hires(market, parameters)
        scale = _TickScale.of(market, parameters)
        requesters, bid_ranks = _sort_by_id(market.bids, scale.ranks)
        suppliers, ask_ranks = _sort_by_id(market.asks, scale.ranks)

        highest_bid = scale.bids[bid_ranks.max()] if len(bid_ranks) else -1
        can_trade = ask_ranks < bisect_right(scale.thresholds.tolist(), highest_bid)
        suppliers = suppliers[can_trade]
        ask_ranks = ask_ranks[can_trade]
        hired = _positions_of(set(parameters.hire), suppliers)
        return cls(
            market=market,
            parameters=parameters,
            ticks_per_unit=scale.ticks_per_unit,
            requesters=requesters[np.argsort(-bid_ranks, kind="stable")].tolist(),
            suppliers=suppliers.tolist(),
            by_ask=np.argsort(ask_ranks, kind="stable").astype(np.int32),
            bids=scale.bids[np.sort(bid_ranks)].tolist(),
            thresholds=scale.thresholds[np.sort(ask_ranks)].tolist(),
            hired=hired,
            lowest=max(scale.thresholds[ask_ranks[hired]], default=0),
        )

    def price(self, ticks: int) -> Fraction:
        return Fraction(ticks, self.ticks_per_unit)

    def ticks(self, price: Decimal) -> int:
        return int(Fraction(price) * self.ticks_per_unit)

    def revenue(self, takings: int) -> Fraction:
        """Return what the operator keeps of some takings, which are a price in ticks times an improvement."""
        return (1 - Fraction(self.parameters.alpha)) * self.price(takings)

    def pool(self, level: PriceLevel) -> Indices:
        """Return the willing suppliers, as ascending positions in `suppliers`."""
        return np.sort(self.by_ask[: level.willing])

    def trading_at(self, price: Fraction) -> tuple[int, Indices]:
        """Return the number of participants and the pool at a price, which need not be a whole number of ticks."""
        ticks = price * self.ticks_per_unit
        pool = np.sort(self.by_ask[: self._count_willing(ticks)])
        return self._count_participants(ticks), pool

    def levels(self, prices: Iterable[int]) -> list[PriceLevel]:
        """Return a level for each of the prices, in ticks, at which anything can be earned. The highest comes first."""
        levels = (
            PriceLevel(ticks, self._count_participants(ticks), self._count_willing(ticks))
            for ticks in sorted(set(prices), reverse=True)
            if ticks > 0 and ticks >= self.lowest
        )
        return [level for level in levels if level.participants and level.willing]

    def at_bids(self) -> list[PriceLevel]:
        """Return the levels of the bids. Without terms the best price is a bid, as docs/model.md shows."""
        return self.levels(self.bids)

    def _count_participants(self, ticks: int | Fraction) -> int:
        return len(self.bids) - bisect_left(self.bids, ticks)

    def _count_willing(self, ticks: int | Fraction) -> int:
        return bisect_right(self.thresholds, ticks)


def evenly_spaced(levels: Sequence[PriceLevel], stops: int) -> list[int]:
    """Return the positions of up to `stops` levels from the first to the last, about equally many requesters apart."""
    participants = [level.participants for level in levels]
    targets = np.linspace(participants[0], participants[-1], stops)
    return sorted(set(np.searchsorted(participants, targets).tolist()))


class _TickScale(NamedTuple):
    """The distinct valuations of a market, in ticks.

    Ticks can pass 64 bits, so the arrays hold Python's integers, and members are sorted by their valuations' ranks.
    """

    ticks_per_unit: int
    ranks: dict[Decimal, int]
    """A valuation's rank is its position in the two arrays, which are in ascending order."""
    bids: NDArray[Any]
    """These are the valuations themselves."""
    thresholds: NDArray[Any]
    """These are the valuations divided by alpha."""

    @classmethod
    def of(cls, market: Market, parameters: Parameters) -> "_TickScale":
        given_price = parameters.price or Decimal()
        amounts = sorted({*market.bids.values(), *market.asks.values(), parameters.step, given_price})
        ratios = [amount.as_integer_ratio() for amount in amounts]
        common_denominator = lcm(*{denominator for _, denominator in ratios})
        numerators = np.array(
            [numerator * common_denominator // denominator for numerator, denominator in ratios], object
        )
        alpha = Fraction(parameters.alpha)
        return cls(
            ticks_per_unit=common_denominator * alpha.numerator,
            ranks={amount: rank for rank, amount in enumerate(amounts)},
            bids=numerators * alpha.numerator,
            thresholds=numerators * alpha.denominator,
        )


def _sort_by_id(valuations: Mapping[UserId, Decimal], ranks: Mapping[Decimal, int]) -> tuple[NDArray[Any], Indices]:
    """Return one side's members in order of id, and the rank of each member's valuation."""
    members = list(valuations)
    order = id_ranking(members)
    member_ranks = np.fromiter(map(ranks.__getitem__, valuations.values()), np.int32, len(members))
    return np.array(members, object)[order], member_ranks[order]


def _positions_of(wanted: set[UserId], members: NDArray[Any]) -> Indices:
    if not wanted:
        return np.empty(0, np.int32)
    return np.array([position for position, user in enumerate(members) if user in wanted], np.int32)
