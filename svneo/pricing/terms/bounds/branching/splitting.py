"""Splits a set of teams in a range of prices into smaller sets, by the price or by one box."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from svneo.pricing.terms.bounds.branching.boxes import Box
from svneo.pricing.terms.bounds.branching.tuning import TUNING
from svneo.pricing.terms.core.price_range import PriceRange


class Seat(NamedTuple):
    """A place in the team."""

    box: Box
    toll: float
    """The toll on each follow from this seat, which stands in for the supplier's follow limit."""


class TeamsInRange(NamedTuple):
    """All the teams with one supplier from each seat's box, at all the prices of a range."""

    prices: PriceRange
    seats: list[Seat]


def split(prices: PriceRange, seats: Sequence[Seat]) -> list[TeamsInRange]:
    """Split by the price or by one box, whichever leaves the bound most in doubt. The list is empty if neither can."""
    price = float(prices.high)
    box_doubts = [_doubt_from_box(seat, price, prices.participants) for seat in seats]
    most_box_doubt = max(box_doubts, default=0)
    likely_takings = price * sum(box.largest_reach * _likely_follows(box, prices.participants) for box, _ in seats)
    if prices.halves and likely_takings * prices.width > most_box_doubt:
        return [TeamsInRange(half, _willing_seats(seats, half)) for half in prices.halves]
    if most_box_doubt:
        box = seats[box_doubts.index(most_box_doubt)].box
        return [TeamsInRange(prices, new_seats) for new_seats in _with_box_halved(seats, box)]
    return []


def _likely_follows(box: Box, participants: int) -> float:
    """A supplier is taken to follow at most half of the participants."""
    return min(box.largest_limit, participants / 2)


def _doubt_from_box(seat: Seat, price: float, participants: int) -> float:
    """Return about how much the takings depend on which supplier of its box the seat takes."""
    box = seat.box
    if len(box.suppliers) == 1:
        return 0
    gain_spread: float = box.largest_reach - box.smallest_reach
    if box.is_counted:
        gain_spread += TUNING.overlap_spread * box.largest_reach + 1
    limit_spread = min(box.largest_limit, participants) - min(box.smallest_limit, participants)
    return price * gain_spread * _likely_follows(box, participants) + seat.toll * limit_spread


def _willing_seats(seats: Sequence[Seat], prices: PriceRange) -> list[Seat]:
    """Narrow each seat's box to its willing suppliers. A box keeps no more seats than it has suppliers."""
    kept: list[Seat] = []
    for seat in seats:
        box = seat.box.willing_in(prices)
        if box is not None and sum(other.box is box for other in kept) < len(box.suppliers):
            kept.append(Seat(box, seat.toll))
    return kept


def _with_box_halved(seats: Sequence[Seat], box: Box) -> Iterator[list[Seat]]:
    """Yield each way to divide a box's seats between its two halves. The seats are alike, so only counts matter."""
    other_seats = [seat for seat in seats if seat.box is not box]
    tolls = [seat.toll for seat in seats if seat.box is box]
    first, second = box.halves
    fewest_in_first = max(0, len(tolls) - len(second.suppliers))
    most_in_first = min(len(tolls), len(first.suppliers))
    for in_first in range(fewest_in_first, most_in_first + 1):
        halves = [first] * in_first + [second] * (len(tolls) - in_first)
        # A follow from a smaller reach is worth less, so its toll starts lower.
        yield other_seats + [
            Seat(half, toll * half.largest_reach / box.largest_reach) for half, toll in zip(halves, tolls, strict=True)
        ]
