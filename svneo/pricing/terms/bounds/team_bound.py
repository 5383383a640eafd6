"""A bound for small budgets, by branching on who is hired and on the price. docs/model.md derives it.

The Lagrangian bound lets a cap be filled exactly. A team of four offers each requester only 16 different gains, and
this bound tries them all.
"""

import heapq
import itertools
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from svneo.model.arrays import Counts, Floats, Indices, Table
from svneo.model.progress import BOUNDING, Progress
from svneo.pricing.common.deadline import Deadline
from svneo.pricing.common.kernels import sum_rows
from svneo.pricing.terms.bounds.relaxation import ROUNDING, Facts
from svneo.pricing.terms.bounds.subset_kernels import Buyers, Seats, bound_team, subset_gains
from svneo.pricing.terms.gain_table import arrays
from svneo.pricing.terms.price_range import PriceRange

LARGEST_TEAM = 6
_CLOSE = 0.01
"""A gap that is not worth closing further."""
_MOST_STEPS = 3e9
_STEPS_A_BRANCH = 60_000
"""About what the Python around one branch costs. A step is about a nanosecond."""
_CACHE_BYTES = 2**26


class Box:
    """Some suppliers, of whom a seat of the team takes any one."""

    def __init__(self, facts: Facts, suppliers: Indices, row_of: Indices) -> None:
        self._facts, self._row_of, self.suppliers = facts, row_of, suppliers
        self.rows, self.sizes, self.limits = (
            row_of[suppliers],
            facts.reaches[suppliers],
            facts.terms.follow_limits[suppliers],
        )
        self.largest, self.smallest = int(self.sizes.max()), int(self.sizes.min())
        self.limit, self.least_limit = int(self.limits.max()), int(self.limits.min())
        self.is_counted = bool(self.rows.min() >= 0)
        """Whether the gain table has them all."""
        self.is_filled = self.is_counted and len(suppliers) == 1
        self._parts: dict[int, Box | None] = {len(suppliers): self, 0: None}
        self.willing_at = cache(self._willing_at)

    @cached_property
    def halves(self) -> tuple["Box", "Box"]:
        """By reach or by limit, whichever differs more. Those whom the gain table lacks are set apart late."""
        limit_ratio = self.limit / (self.least_limit + self.limit / 8)
        wanted = self.limits if limit_ratio > self.largest / (self.smallest + self.largest / 8) else self.sizes
        is_high = wanted > (wanted.max() + wanted.min()) / 2
        if not self.is_counted and self.rows.max() >= 0 and self.smallest > self.largest / 2:
            is_high = self.rows >= 0
        elif not is_high.any():
            is_high = np.arange(len(wanted)) < len(wanted) / 2
        return Box(self._facts, self.suppliers[is_high], self._row_of), Box(
            self._facts, self.suppliers[~is_high], self._row_of
        )

    def _willing_at(self, prices: PriceRange) -> "Box | None":
        willing = self.suppliers[self._facts.terms.willing(prices.high)[self.suppliers]]
        if len(willing) not in self._parts:
            self._parts[len(willing)] = Box(self._facts, willing, self._row_of)
        return self._parts[len(willing)]


class _Branch(NamedTuple):
    """The teams with one supplier from each seat's box, at a range of prices. The highest bound sorts first."""

    rank: float
    number: int
    prices: PriceRange
    seats: tuple[Box, ...]
    tolls: Floats


class TeamBound:
    def __init__(self, facts: Facts, ranges: Mapping[PriceRange, Fraction]) -> None:
        """`ranges` cover all prices, each with a bound that is known already."""
        self._facts, self._terms, self._table = facts, facts.terms, facts.table
        self._known = ranges
        self._numbers, self._steps = itertools.count(), 0.0
        rows = _CACHE_BYTES // (4 * self._terms.count)
        self._buyers = lru_cache(max(8, rows // 6))(self._find_buyers)
        self._singles = lru_cache(max(16, rows // 2))(self._find_singles)
        self._exact = lru_cache(max(2, rows // 16))(self._find_exact)
        self._pair, self._shared_with, self._ceiling = (
            cache(self._find_pair),
            cache(self._find_shared),
            cache(self._find_ceiling),
        )

    def takings(self, known: Fraction, deadline: Deadline, progress: Progress) -> Fraction:
        """Some plan takes `known`. Split the branch with the highest bound until that is close, or work runs out."""
        terms = self._terms
        aim = float(known) * (1 + max(_CLOSE, float(terms.ladder.parameters.tolerated_gap)))
        row_of = np.full(len(terms.follow_limits), -1, np.int32)
        row_of[self._table.suppliers] = np.arange(len(self._table.suppliers))
        given = terms.ladder.hired
        pool = np.setdiff1d(np.flatnonzero(self._facts.reaches * terms.follow_limits), given).astype(np.int32)
        seats = [Box(self._facts, given[at : at + 1], row_of) for at in range(len(given))]
        if len(pool):
            seats += [Box(self._facts, pool, row_of)] * min(len(pool), terms.ladder.parameters.most_hires - len(given))
        branches = [self._bounded(PriceRange.whole(terms), [(box, 0.0) for box in seats], np.inf, aim)]
        while -(top := branches[0]).rank > aim and self._steps < _MOST_STEPS and not deadline.has_passed():
            if not top.number % 256:
                progress(BOUNDING, 0, None)
            if not (parts := list(self._split(top))):
                break
            heapq.heappop(branches)
            for prices, tolled in parts:
                heapq.heappush(branches, self._bounded(prices, tolled, -top.rank, aim))
        return Fraction(-branches[0].rank)

    def _split(self, branch: _Branch) -> Iterator[tuple[PriceRange, list[tuple[Box, float]]]]:
        """By the price or by one box, whichever leaves the bound most in doubt."""
        prices, tolled = branch.prices, list(zip(branch.seats, branch.tolls.tolist(), strict=True))
        price, count = float(prices.high), prices.count
        volume = price * sum(box.largest * min(box.limit, count / 2) for box in branch.seats)

        def doubt(box: Box, toll: float) -> float:
            # Suppliers of one size still differ, by about a tenth, in the viewers that they share.
            spread = box.largest - box.smallest + box.is_counted * (0.1 * box.largest + 1)
            by_limit = toll * (min(box.limit, count) - min(box.least_limit, count))
            return (price * spread * min(box.limit, count / 2) + by_limit) * (len(box.suppliers) > 1)

        most, box = max(((doubt(box, toll), box) for box, toll in tolled), key=lambda pair: pair[0], default=(0, None))
        if prices.halves and volume * prices.width > most:
            for half in prices.halves:
                kept = [(part, toll) for box, toll in tolled if (part := box.willing_at(half))]
                yield half, _within_boxes(kept)
        elif box and most:
            others, own = (
                [each for each in tolled if each[0] is not box],
                [toll for seat, toll in tolled if seat is box],
            )
            one, other = box.halves
            for taken in range(max(0, len(own) - len(other.suppliers)), min(len(own), len(one.suppliers)) + 1):
                parts = [one] * taken + [other] * (len(own) - taken)
                yield (
                    prices,
                    others + [(part, toll * part.largest / box.largest) for part, toll in zip(parts, own, strict=True)],
                )

    def _bounded(self, prices: PriceRange, tolled: list[tuple[Box, float]], most: float, aim: float) -> _Branch:
        tolled.sort(key=lambda each: (not each[0].is_filled, -each[0].largest, each[0].suppliers[0]))
        boxes, tolls = tuple(box for box, _ in tolled), np.array([toll for _, toll in tolled])
        bound = min(most, self._ceiling(prices)) if boxes and prices.count else 0.0
        if bound > aim:
            singles = np.array([self._singles(box) for box in boxes])
            pairs = np.array([[self._pair(one, other) for other in boxes] for one in boxes], np.int32)
            exact = self._exact(tuple(box.rows[0] for box in boxes if box.is_filled))
            limits = np.array([box.limit for box in boxes], np.float64)
            seats = Seats(
                exact, singles[:, 0].copy(), singles[:, 1].copy(), pairs[..., 0].copy(), pairs[..., 1].copy(), limits
            )
            found, passes = bound_team(seats, self._buyers(prices), tolls, aim)
            bound = min(bound, found * (1 + ROUNDING))
            self._steps += prices.count * (2 ** len(boxes) * (2 + passes / 2) + 8 * passes)
        self._steps += _STEPS_A_BRANCH
        return _Branch(-bound, next(self._numbers), prices, boxes, tolls)

    def _find_ceiling(self, prices: PriceRange) -> float:
        bounds = [bound for each, bound in self._known.items() if each.low < prices.high and each.high > prices.low]
        return float(max(bounds, default=np.inf)) * (1 + ROUNDING)

    def _find_buyers(self, prices: PriceRange) -> Buyers:
        rooms, worth, terms = prices.rooms(), prices.prices(), self._terms
        caps = np.minimum(terms.caps[: prices.count], worth * rooms)
        return Buyers(rooms.astype(np.int32), terms.follower_limits[: prices.count].astype(np.int32), worth, caps)

    def _find_singles(self, box: Box) -> Table:
        """For each requester, the least and the most that one supplier of the box brings."""
        if not box.is_counted:
            least = np.maximum(0, box.smallest - self._facts.most_seen)
            return np.array([least, np.full(len(least), box.largest)], np.int32)
        gains = self._table.gains[box.rows]
        self._steps += gains.size
        return np.array([gains.min(axis=0), gains.max(axis=0)])

    def _find_exact(self, rows: tuple[int, ...]) -> Table:
        table, count = self._table, self._terms.count
        self._steps += count * 2 ** len(rows) * 2 + len(table.sizes)
        return subset_gains(
            table.reach.offsets, table.reach.members, table.sizes, *arrays(table.seen), np.array(rows, np.int32), count
        )

    def _find_pair(self, one: Box, other: Box) -> tuple[int, int]:
        """As `Seats.shared` and `Seats.beyond`."""
        is_too_much = len(other.rows) * len(self._table.reach.members) > _MOST_STEPS / 6
        if is_too_much or not (one.is_counted and other.is_counted):
            return min(one.largest, other.largest), one.largest
        shared = np.array([self._shared_with(row)[one.rows] for row in other.rows.tolist()])
        apart = other.rows[:, None] != one.rows
        self._steps += 20_000 + 2000 * len(shared)
        return int((shared * apart).max()), int(((one.sizes - shared) * apart).max())

    def _find_shared(self, row: int) -> Counts:
        """The viewers that each row of the gain table has in common with this one."""
        table, sizes = self._table, np.zeros_like(self._table.sizes)
        sizes[table.reach[row]] = table.sizes[table.reach[row]]
        self._steps += len(table.reach.members)
        return sum_rows(
            table.reach.offsets, table.reach.members, np.arange(len(table.suppliers), dtype=np.int32), sizes
        )


def _within_boxes(tolled: list[tuple[Box, float]]) -> list[tuple[Box, float]]:
    """A box fills no more seats than it has suppliers."""
    boxes = [box for box, _ in tolled]
    return [each for at, each in enumerate(tolled) if boxes[:at].count(each[0]) < len(each[0].suppliers)]
