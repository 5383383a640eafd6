"""Which suppliers and prices deserve a closer look, judged by the sizes of the reaches alone."""

from fractions import Fraction

import numpy as np

from svneo.model.arrays import Counts, Indices
from svneo.pricing.common.audience import Audience
from svneo.pricing.common.coverage import Coverage
from svneo.pricing.paper.greedy import greedy
from svneo.pricing.terms.core.term_arrays import TermArrays

_PRICES = 14
"""The number of prices that are spread over the bids, and again over the range of the bids."""
_PRICE_SPAN = 50
"""The ratio of the highest price in that range to the lowest."""
_STRONG_SUPPLIERS = 7
"""The number of suppliers whose lowest acceptable price is tried."""
_NEW_SHARE = 0.85
"""A requester has some of a reach as viewers already, so a reach may fit if the requester can afford this share."""
_BAND_RATIO = 1.12
"""The ratio of the largest reach in a band of sizes to the smallest."""
_VOLUME_BITS = 48


class Scout:
    """Suggests prices and suppliers. A supplier's *volume* is the size of its reach times the follows it can make."""

    def __init__(self, audience: Audience, terms: TermArrays) -> None:
        self._audience = audience
        self._terms = terms
        self._reach_sizes = audience.reach.sizes
        self._viewer_weights = np.ones(audience.viewer_count, np.int64)

    def affordable_gains(self, price: Fraction) -> Counts:
        """Return the affordable gain of each requester who takes part at the price."""
        participants = np.arange(self._terms.participants(price), dtype=np.int32)
        return self._terms.affordable_gains(price, participants)

    def most_gain(self, price: Fraction) -> int:
        """Return a gain that no requester can exceed at the price."""
        largest_reaches = _largest(self._reach_sizes[self._terms.willing(price)], self._audience.budget)
        return min(int(largest_reaches.sum()), self._audience.viewer_count)

    def promise(self, price: Fraction) -> float:
        """Return a rough bound on the takings at the price: the lesser of the demand and the supply."""
        affordable_gains = np.sort(self.affordable_gains(price))
        demand = np.minimum(affordable_gains, self.most_gain(price)).sum()

        is_willing = self._terms.willing(price)
        follows = np.minimum(self._terms.follow_limits[is_willing], len(affordable_gains))
        affordable_by_top = np.r_[0, np.cumsum(affordable_gains[::-1])]
        deliverable = np.minimum(self._reach_sizes[is_willing] * follows, affordable_by_top[follows])
        supply = _largest(deliverable, self._audience.budget).sum()
        return float(price) * float(min(demand, supply))

    def prices(self) -> list[Fraction]:
        """Return prices spread over the bids and over their range, and where a strong supplier becomes willing."""
        terms = self._terms
        even_ranks = np.linspace(0, terms.count - 1, _PRICES)
        top_ranks = np.geomspace(1, terms.count, _PRICES // 2) - 1
        bids = [terms.bid(int(rank)) for rank in np.r_[even_ranks, top_ranks]]

        highest = terms.bids[0]
        lowest = max(float(terms.lowest), highest / _PRICE_SPAN)
        spread = np.geomspace(lowest, highest, _PRICES).tolist()

        strong = np.argsort(-self._reach_sizes * terms.follow_limits, kind="stable")[:_STRONG_SUPPLIERS]
        thresholds = [terms.threshold(np.array([supplier], np.int32)) for supplier in strong]
        return sorted({terms.near(price) for price in [*bids, *spread, *thresholds]})

    def suppliers(self, price: Fraction, count: int) -> Indices:
        """Return the given hires, and then up to `count` willing suppliers, the most promising first."""
        terms = self._terms
        hired = terms.ladder.hired
        is_useful = terms.willing(price) & (terms.follow_limits > 0) & (self._reach_sizes > 0)
        pool = np.flatnonzero(is_useful).astype(np.int32)
        if not len(pool):
            return hired
        rankings = self._rankings(pool, price, count)
        ranks = np.concatenate([np.arange(len(ranking)) for ranking in rankings])
        interleaved = np.concatenate(rankings)[np.argsort(ranks, kind="stable")]
        return first_of_each(np.r_[hired, interleaved])[: count + len(hired)]

    def _rankings(self, pool: Indices, price: Fraction, count: int) -> list[Indices]:
        """Rank the best of the pool in several ways: by volume, by how little they overlap, and by how they fit caps.

        Like a set of coins, a team under caps needs small reaches beside large reaches.
        """
        affordable_gains = np.sort(self.affordable_gains(price))
        sizes = self._reach_sizes[pool]
        follows = np.minimum(self._terms.follow_limits[pool], len(affordable_gains))
        by_volume = pool[_best(sizes * follows, count)]
        coverage = Coverage(self._audience.reach, self._viewer_weights, pool=np.sort(by_volume), budget=count // 4 + 1)
        by_coverage = greedy(coverage).suppliers
        if not self._terms.has_caps:
            return [by_volume, by_coverage]
        can_afford = len(affordable_gains) - np.searchsorted(affordable_gains, _NEW_SHARE * sizes)
        by_fit = pool[_best(sizes * np.minimum(follows, can_afford), count)]
        by_band = pool[_best_of_each_band(sizes, sizes * follows, count)]
        return [by_volume, by_coverage, by_fit, by_band]


def first_of_each(suppliers: Indices) -> Indices:
    """Drop the repeats, and keep the order."""
    _, first_places = np.unique(suppliers, return_index=True)
    return suppliers[np.sort(first_places)].astype(np.int32)


def _largest(values: Counts, count: int) -> Counts:
    """Return the `count` largest values, in any order."""
    return values if len(values) <= count else np.partition(values, -count)[-count:]


def _best(scores: Counts, count: int) -> Counts:
    """Return the positions of the `count` highest scores, by falling score and then by position."""
    leaders = np.flatnonzero(scores >= _largest(scores, count).min())
    return leaders[np.argsort(-scores[leaders], kind="stable")][:count]


def _best_of_each_band(sizes: Counts, volumes: Counts, count: int) -> Counts:
    """Return the position of the largest volume in each band of sizes, largest band first; then the runners-up."""
    bands = (np.log(sizes) / np.log(_BAND_RATIO)).astype(np.int64)
    band_then_volume = bands << _VOLUME_BITS | np.minimum(volumes, 2**_VOLUME_BITS - 1)
    order = np.argsort(-band_then_volume, kind="stable")
    band_starts = np.searchsorted(-bands[order], -bands[order])
    ranks_in_band = np.arange(len(order)) - band_starts
    return order[_best(-ranks_in_band, count)]
