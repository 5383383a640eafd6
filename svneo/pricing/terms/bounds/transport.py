"""A bound on the takings of every plan at every price, from a toll on each class of suppliers. See docs/model.md."""

import heapq
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial

import numpy as np

from svneo.graph.adjacency import Adjacency, Lists
from svneo.model.arrays import Floats
from svneo.pricing.common.deadline import Deadline
from svneo.pricing.terms.bounds.relaxation import ROUNDING
from svneo.pricing.terms.bounds.transport_kernels import Buyers, ClassGains, Offer, fill_class_gains, surpluses
from svneo.pricing.terms.market.matching import WholeMarket
from svneo.pricing.terms.price_range import PriceRange
from svneo.pricing.terms.sampling import sample, shuffled
from svneo.pricing.terms.size_classes import SizeClasses
from svneo.pricing.terms.term_arrays import TermArrays
from svneo.pricing.terms.visible_sets import VisibleSets
from svneo.runtime.threads import all_threads, on_threads

_MOST_ROUNDS = 40
_NARROWEST, _NARROWEST_IF_LARGE, _LARGE = 0.004, 0.012, 20_000
"""A range of prices is not split once its ends differ by less than this share. A large market's rounds cost more."""
_STALLED = 0.9995
_SAMPLE = 2500
_PASSES, _FIRST_PACE, _LAST_PACE = 4, 0.5, 0.15
"""At a pace of 1, a toll rises by a supplier's whole worth over a pass that books its class twice over."""
_COARSE = 1.005
"""Without exact gains, requesters whose rooms differ by less than this are bounded together."""
_MOST_TO_COUNT = 3e9
_UNKNOWN = ClassGains(np.empty((0, 0), np.int32), np.empty((0, 0), np.int32))


@dataclass(order=True)
class _Range:
    """The range with the highest bound sorts first."""

    rank: Fraction
    low: Fraction
    prices: PriceRange = field(compare=False)
    tolls: Floats = field(compare=False)


def class_gains(market: WholeMarket, sets: VisibleSets) -> ClassGains | None:
    """None if counting them would take too long."""
    classes, reach, count = market.classes, market.reach, len(sets.requesters)
    is_useful = np.isin(reach.owners, classes.order, kind="table")
    users, suppliers = reach.members[is_useful], reach.owners[is_useful]
    reached_by = Adjacency.of_sizes(
        np.bincount(users, minlength=market.users), suppliers[np.argsort(users, kind="stable")]
    )
    sizes = reached_by.sizes
    overlaps = 16 * sum(int(sizes[visible.members[::16]].sum()) for _, visible in sets)
    if count * len(classes.order) + overlaps > _MOST_TO_COUNT:
        return None
    gains = ClassGains(np.zeros((count, classes.count), np.int32), np.full((count, classes.count), 2**31 - 1, np.int32))

    def fill(batch: tuple[slice, Adjacency]) -> None:
        (part, visible), index = batch, Lists(reached_by.offsets, reached_by.members)
        rows = ClassGains(gains.most[part], gains.least[part])
        fill_class_gains(
            Lists(visible.offsets, visible.members), index, classes.order, classes.class_of, classes.reaches, rows
        )

    list(on_threads(fill, list(sets), all_threads()))
    places = np.argsort(sets.requesters)
    return ClassGains(gains.most[places], gains.least[places])


class TransportBound:
    def __init__(
        self, terms: TermArrays, classes: SizeClasses, viewers: int, ceiling: Fraction, gains: ClassGains | None = None
    ) -> None:
        """No plan takes more than `ceiling`."""
        self._terms, self._classes, self._viewers, self._gains = terms, classes, viewers, gains or _UNKNOWN
        whole = PriceRange.whole(terms)
        self._ranges, self._rounds_left = [_Range(-ceiling, whole.low, whole, np.zeros(classes.count))], _MOST_ROUNDS

    def takings(self, enough: Fraction, deadline: Deadline) -> Fraction:
        """Lower the bound towards `enough`. Each round splits the highest range. A later call goes on from there."""
        ranges, is_large = self._ranges, self._terms.count > _LARGE
        while self._rounds_left and -(top := ranges[0]).rank > enough and not deadline.has_passed():
            is_narrow = top.prices.high < top.low * (1 + Fraction(_NARROWEST_IF_LARGE if is_large else _NARROWEST))
            parts = [top.prices] if is_narrow else top.prices.geometric_halves()
            heapq.heappop(ranges)
            for each in on_threads(partial(self._bounded, top, enough), parts, all_threads()):
                heapq.heappush(ranges, each)
            has_stalled = is_narrow and (is_large or ranges[0].rank / top.rank > _STALLED)
            self._rounds_left = 0 if has_stalled else self._rounds_left - 1
        return -ranges[0].rank

    def _bounded(self, wider: _Range, enough: Fraction, prices: PriceRange) -> _Range:
        high = prices.high
        relaxation = _Relaxation(self._terms, self._classes, self._gains, self._viewers, prices)
        tolls, bound = wider.tolls, relaxation.bound(wider.tolls)
        if high * Fraction(bound) > enough:
            better = relaxation.learn(tolls, prices.width)
            bound, tolls = min((bound, tolls), (relaxation.bound(better), better), key=lambda pair: pair[0])
        return _Range(max(wider.rank, -high * Fraction(bound)), prices.low, prices, tolls)


class _Relaxation:
    """For one range of prices. Its figures are in viewers, each worth the range's highest price."""

    def __init__(
        self, terms: TermArrays, classes: SizeClasses, gains: ClassGains, viewers: int, prices: PriceRange
    ) -> None:
        self._gains, self._budget = gains, terms.ladder.parameters.most_hires
        requesters, high = np.arange(prices.count, dtype=np.int32), prices.high
        fits = np.minimum(prices.rooms(), viewers).astype(np.float64)
        rooms, slots = np.minimum(terms.caps[requesters] / float(high), fits), terms.follower_limits[requesters]
        buying = (rooms > 0) & (slots > 0)
        requesters, rooms, fits, slots = requesters[buying], rooms[buying], fits[buying], slots[buying]
        self._buyers = Buyers(rooms, fits, slots, np.ones(len(rooms)), requesters)
        some, weights = sample(np.ceil(rooms).astype(np.int64), viewers, _SAMPLE)
        turns = shuffled(len(some))
        some, weights = some[turns], weights[turns]
        self._sample = Buyers(rooms[some], fits[some], slots[some], weights, requesters[some])
        if not len(gains.most):
            self._buyers = _grouped(self._buyers)
        members = classes.members(terms.willing(high))
        self._classes, self._members = classes, members
        self._limits = np.minimum(classes.limits[members], len(requesters))
        self._sizes, self._counts = classes.largest(members), classes.counts(members).astype(np.float64)

    def bound(self, tolls: Floats) -> float:
        income, offer = self._hiring(tolls)
        return (income + surpluses(self._buyers, self._gains, offer, tolls, np.zeros(len(tolls)))[0]) * (1 + ROUNDING)

    def learn(self, tolls: Floats, width: float) -> Floats:
        """Better tolls, from ever gentler passes over a sample of the requesters. A wide range starts boldly."""
        scale, tolls = np.minimum(self._sizes, self._buyers.rooms.max(initial=0)), np.minimum(tolls, self._sizes)
        capacities, means = np.maximum(self._classes.totals(self._members, self._limits), 1), []
        for pace in np.geomspace(max(_FIRST_PACE, min(1, 3 * width)), _LAST_PACE, _PASSES):
            paces = pace * scale / capacities
            means.append(surpluses(self._sample, self._gains, self._hiring(tolls)[1], tolls, paces)[1])
        return (means[-1] + means[-2]) / 2

    def _hiring(self, tolls: Floats) -> tuple[float, Offer]:
        """The most that any hires within the budget could take in tolls, and what those offer."""
        income = tolls[self._classes.class_of[self._members]] * self._limits
        hired = np.argsort(-income, kind="stable")[: self._budget] if self._budget < len(income) else slice(None)
        capacities = self._classes.totals(self._members[hired], self._limits[hired])
        return float(income[hired].sum()), Offer(self._sizes, self._counts, capacities)


def _grouped(buyers: Buyers) -> Buyers:
    """Each group has the largest room of its members."""
    bands = np.ceil(np.log(buyers.rooms) / np.log(_COARSE)).astype(np.int64)
    _, firsts, groups, weights = np.unique(bands << 32 | buyers.slots, True, True, True)
    rooms = np.zeros(len(firsts))
    np.maximum.at(rooms, groups, buyers.rooms)
    return Buyers(rooms, rooms, buyers.slots[firsts], weights.astype(np.float64), buyers.rows[firsts])
