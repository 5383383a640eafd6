"""Which suppliers and prices deserve a closer look, judged by the sizes of the reaches alone."""

from fractions import Fraction

import numpy as np

from svneo.model.arrays import Counts, Indices
from svneo.pricing.common.audience import Audience
from svneo.pricing.common.coverage import Coverage
from svneo.pricing.paper.selection import greedy
from svneo.pricing.terms.term_arrays import TermArrays

_SIZE_STEP = 1.12
_PRICES = 14


class Scout:
    def __init__(self, audience: Audience, terms: TermArrays) -> None:
        self._audience, self._terms, self._sizes = audience, terms, audience.reach.sizes
        self._ones = np.ones(audience.viewer_count, np.int64)

    def rooms(self, price: Fraction) -> Counts:
        return self._terms.affordable_gains(price, np.arange(self._terms.participants(price), dtype=np.int32))

    def most_gain(self, price: Fraction) -> int:
        """No requester gains more."""
        largest = _largest(self._sizes[self._terms.willing(price)], self._audience.budget)
        return min(int(largest.sum()), self._audience.viewer_count)

    def promise(self, price: Fraction) -> float:
        """A rough bound on the takings at a price."""
        rooms, willing = np.sort(self.rooms(price)), self._terms.willing(price)
        follows = np.minimum(self._terms.follow_limits[willing], len(rooms))
        each = np.minimum(self._sizes[willing] * follows, np.r_[0, np.cumsum(rooms[::-1])][follows])
        by_suppliers = _largest(each, self._audience.budget).sum()
        return float(price) * float(min(np.minimum(rooms, self.most_gain(price)).sum(), by_suppliers))

    def prices(self) -> list[Fraction]:
        """Spread over the bids, over their range, and where a strong supplier becomes willing."""
        terms = self._terms
        ranks = np.r_[np.linspace(0, terms.count - 1, _PRICES), np.geomspace(1, terms.count, _PRICES // 2) - 1]
        spread = np.geomspace(max(float(terms.lowest), terms.bids[0] / 50), terms.bids[0], _PRICES)
        strong = np.argsort(-self._sizes * terms.follow_limits, kind="stable")[: _PRICES // 2]
        wanted = [*map(terms.bid, ranks.astype(int).tolist()), *spread.tolist()]
        wanted += [terms.threshold(strong[at : at + 1].astype(np.int32)) for at in range(len(strong))]
        return sorted({terms.near(price) for price in wanted})

    def suppliers(self, price: Fraction, count: int) -> Indices:
        """The most promising first. Like a set of coins, a team under caps needs small reaches beside large ones."""
        terms, rooms = self._terms, np.sort(self.rooms(price))
        pool = np.flatnonzero(terms.willing(price) & (terms.follow_limits > 0) & (self._sizes > 0)).astype(np.int32)
        if not len(pool):
            return terms.ladder.hired
        sizes, follows = self._sizes[pool], np.minimum(terms.follow_limits[pool], len(rooms))
        by_volume = _best(sizes * follows, count)
        diverse = greedy(Coverage(self._audience.reach, self._ones, np.sort(pool[by_volume]), count // 4 + 1)).suppliers
        lists = [pool[by_volume], diverse]
        if terms.has_caps:
            # A requester sees some of a reach already, so a little less room than its size may do.
            fitting = len(rooms) - np.searchsorted(rooms, 0.85 * sizes)
            by_fit = _best(sizes * np.minimum(follows, fitting), count)
            lists += [pool[by_fit], pool[_by_size_class(sizes, follows, count)]]
        turns = np.concatenate([np.arange(len(each)) for each in lists])
        merged = np.r_[terms.ladder.hired, np.concatenate(lists)[np.argsort(turns, kind="stable")]]
        return first_of_each(merged)[: count + len(terms.ladder.hired)]


def first_of_each(suppliers: Indices) -> Indices:
    return suppliers[np.sort(np.unique(suppliers, return_index=True)[1])].astype(np.int32)


def _largest(values: Counts, count: int) -> Counts:
    return values if len(values) <= count else np.partition(values, -count)[-count:]


def _best(scores: Counts, count: int) -> Counts:
    """By falling score, then by position."""
    leaders = np.flatnonzero(scores >= _largest(scores, count).min())
    return leaders[np.argsort(-scores[leaders], kind="stable")][:count]


def _by_size_class(sizes: Counts, follows: Counts, count: int) -> Counts:
    """The best of each class of sizes, from the largest class down; then the second best of each, and so on."""
    classes = (np.log(sizes) / np.log(_SIZE_STEP)).astype(np.int64)
    order = np.argsort(-(classes << 48 | np.minimum(sizes * follows, 2**48 - 1)), kind="stable")
    places = np.arange(len(order)) - np.searchsorted(-classes[order], -classes[order])
    return order[_best(-places, count)]
