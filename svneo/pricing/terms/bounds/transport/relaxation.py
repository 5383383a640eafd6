"""The transport bound in one range of prices. Money is counted in viewers, each worth the range's highest price."""

from fractions import Fraction

import numpy as np

from svneo.model.arrays import Floats
from svneo.pricing.terms.bounds.margin import with_margin
from svneo.pricing.terms.bounds.transport.kernels import (
    ClassGains,
    SurplusRules,
    TolledClasses,
    TransportRequesters,
    sum_surpluses,
)
from svneo.pricing.terms.bounds.transport.tuning import TUNING
from svneo.pricing.terms.core.price_range import PriceRange
from svneo.pricing.terms.core.sampling import sample, shuffled
from svneo.pricing.terms.core.size_classes import SizeClasses
from svneo.pricing.terms.core.term_arrays import TermArrays

_FOLLOWER_LIMIT_BITS = 32
"""A band and a follower limit are packed into one integer, whose lowest bits hold the follower limit."""


class TransportRelaxation:
    """The bound is the most that the hires could collect in tolls, plus each requester's best bill less tolls."""

    def __init__(
        self, terms: TermArrays, classes: SizeClasses, gains: ClassGains, viewer_count: int, prices: PriceRange
    ) -> None:
        self._classes = classes
        self._gains = gains
        self._prices = prices
        self._budget = terms.ladder.parameters.most_hires

        requesters = _requesters_who_can_buy(terms, prices, viewer_count)
        self._sample = _shuffled_sample(requesters, viewer_count)
        self._requesters = requesters if len(gains.most) else _in_bands(requesters)

        self._suppliers = classes.members(prices.willing())
        self._follow_limits = np.minimum(classes.limits[self._suppliers], len(requesters.rows))
        self._largest_reaches = classes.largest(self._suppliers)
        self._supplier_counts = classes.counts(self._suppliers).astype(np.float64)

    def takings(self, tolls: Floats) -> Fraction:
        """Return a bound on the takings in the range, in money. It is true for any tolls."""
        income, capacities = self._best_hires(tolls)
        surplus, _ = self._pass(self._requesters, tolls, capacities, paces=np.zeros(len(tolls)))
        return self._prices.high * Fraction(with_margin(income + surplus))

    def learn(self, start: Floats) -> Floats:
        """Return better tolls, from ever gentler passes over a sample of the requesters."""
        tolls = np.minimum(start, self._largest_reaches)
        follow_worth = np.minimum(self._largest_reaches, self._requesters.most_bills.max(initial=0))
        follows_on_offer = np.maximum(self._classes.totals(self._suppliers, self._follow_limits), 1)
        first_pace = max(TUNING.first_pace, min(1, TUNING.first_pace_per_width * self._prices.width))
        means = []
        for pace in np.geomspace(first_pace, TUNING.last_pace, TUNING.passes):
            _, capacities = self._best_hires(tolls)
            _, mean_tolls = self._pass(self._sample, tolls, capacities, paces=pace * follow_worth / follows_on_offer)
            means.append(mean_tolls)
        return (means[-1] + means[-2]) / 2

    def _best_hires(self, tolls: Floats) -> tuple[float, Floats]:
        """Return the most that any hires within the budget could collect in tolls, and their follows by class."""
        incomes = tolls[self._classes.class_of[self._suppliers]] * self._follow_limits
        budget_binds = self._budget < len(incomes)
        hired = np.argsort(-incomes, kind="stable")[: self._budget] if budget_binds else slice(None)
        capacities = self._classes.totals(self._suppliers[hired], self._follow_limits[hired])
        return float(incomes[hired].sum()), capacities

    def _pass(
        self, requesters: TransportRequesters, tolls: Floats, capacities: Floats, *, paces: Floats
    ) -> tuple[float, Floats]:
        """Run `sum_surpluses`, which moves the tolls in place unless all paces are 0."""
        classes = TolledClasses(self._largest_reaches, self._supplier_counts, capacities, tolls, paces)
        rules = SurplusRules(TUNING.most_cuts, TUNING.cut_tolerance, TUNING.longest_toll_step, bool(paces.any()))
        return sum_surpluses(requesters, self._gains, classes, rules)


def _requesters_who_can_buy(terms: TermArrays, prices: PriceRange, viewer_count: int) -> TransportRequesters:
    participants = prices.participants
    affordable_gains = np.minimum(prices.affordable_gains(), viewer_count).astype(np.float64)
    everyone = TransportRequesters(
        most_bills=np.minimum(terms.caps[:participants] / float(prices.high), affordable_gains),
        affordable_gains=affordable_gains,
        follower_limits=terms.follower_limits[:participants],
        weights=np.ones(participants),
        rows=np.arange(participants, dtype=np.int32),
    )
    return everyone.take((everyone.most_bills > 0) & (everyone.follower_limits > 0))


def _shuffled_sample(requesters: TransportRequesters, viewer_count: int) -> TransportRequesters:
    chosen, weights = sample(np.ceil(requesters.most_bills).astype(np.int64), viewer_count, TUNING.sample_size)
    order = shuffled(len(chosen))
    return requesters.take(chosen[order])._replace(weights=weights[order])


def _in_bands(requesters: TransportRequesters) -> TransportRequesters:
    """Merge requesters with equal follower limits and nearly equal largest bills. Each band takes its highest bill."""
    bands = np.ceil(np.log(requesters.most_bills) / np.log(TUNING.band_ratio)).astype(np.int64)
    keys = bands << _FOLLOWER_LIMIT_BITS | requesters.follower_limits
    _, firsts, merged_into, counts = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    most_bills = np.zeros(len(firsts))
    np.maximum.at(most_bills, merged_into, requesters.most_bills)
    return TransportRequesters(
        most_bills=most_bills,
        affordable_gains=most_bills,
        follower_limits=requesters.follower_limits[firsts],
        weights=counts.astype(np.float64),
        rows=requesters.rows[firsts],
    )
