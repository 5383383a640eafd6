"""The transport bound in one range of prices. Money is counted in viewers."""

import numpy as np

from svneo.model.arrays import Counts, Floats
from svneo.pricing.terms.bounds.surplus import Options
from svneo.pricing.terms.bounds.tangent import Tangent
from svneo.pricing.terms.bounds.transport.inputs import TransportInputs
from svneo.pricing.terms.bounds.transport.kernels import PassTotals, TolledClasses, TransportRequesters, bound_surpluses
from svneo.pricing.terms.bounds.transport.tuning import TUNING
from svneo.pricing.terms.core.price_range import PriceRange
from svneo.pricing.terms.core.sampling import sample, shuffled

_BITS_OF_BAND = 16
"""Two bands and a follower limit are packed into one integer. No band's number needs more bits than this."""


class TransportRelaxation:
    """The bound is the most that the hires could collect in tolls, plus each requester's best bill less tolls."""

    def __init__(self, inputs: TransportInputs, prices: PriceRange) -> None:
        self._inputs = inputs
        self._classes = classes = inputs.classes
        self._prices = prices

        requesters = _participants(inputs, prices)
        self._sample = _shuffled_sample(requesters, inputs.viewer_count, prices)
        self._bands, self._band_of = _in_bands(requesters, prices)

        self._suppliers = classes.members(prices.willing())
        follow_limits = np.minimum(classes.limits[self._suppliers], prices.participants)
        self._capacities = classes.reaches[self._suppliers] * follow_limits
        self._largest_reaches = classes.largest(self._suppliers)
        self._smallest_reaches = classes.smallest(self._suppliers)
        self._supplier_counts = classes.counts(self._suppliers).astype(np.float64)

    def tangent(self, rates: Floats) -> Tangent:
        """Return the terms of a bound, which is true for any rates."""
        totals = self._pass(self._bands, rates, paces=np.zeros(len(rates)))
        incomes = np.zeros(len(self._classes.reaches))
        incomes[self._suppliers] = self._incomes(rates)
        multipliers, surpluses = totals.multipliers[self._band_of], totals.surpluses[self._band_of]
        return Tangent(self._inputs.terms, self._prices, self._inputs.viewer_count, multipliers, surpluses, incomes)

    def learn(self, start: Floats) -> Floats:
        """Return better rates, from ever gentler passes over a sample of the requesters."""
        largest_bill = self._bands.most_bills.max(initial=0)
        highest_rates = np.minimum(1, largest_bill / np.maximum(1, self._smallest_reaches))
        rates = self._best_multiple(np.minimum(start, highest_rates))
        on_offer = np.maximum(self._classes.totals(self._suppliers, self._capacities), 1)
        first_pace = max(TUNING.first_pace, min(1, TUNING.first_pace_per_width * self._prices.width))
        means = [
            self._pass(self._sample, rates, paces=pace * highest_rates / on_offer).mean_rates
            for pace in np.geomspace(first_pace, TUNING.last_pace, TUNING.passes)
        ]
        return (means[-1] + means[-2]) / 2

    def _best_multiple(self, rates: Floats) -> Floats:
        """Lower or raise all the rates together, for as long as that lowers the sample's bound.

        Where supply and demand are nearly equal, every class is nearly full, and a pass hardly moves the general level.
        """
        lowest = self._bound_of_sample(rates)
        for factors in TUNING.lower_levels, TUNING.higher_levels:
            best_factor = 1.0
            for factor in factors:
                bound = self._bound_of_sample(factor * rates)
                if bound >= lowest:
                    break
                lowest = bound
                best_factor = factor
            if best_factor != 1:
                return best_factor * rates
        return rates

    def _bound_of_sample(self, rates: Floats) -> float:
        totals = self._pass(self._sample, rates, paces=np.zeros(len(rates)))
        surpluses = (1 - totals.multipliers) * self._sample.most_bills + totals.surpluses
        return float((self._sample.weights * surpluses).sum() + (rates * self._capacities_of_best_hires(rates)).sum())

    def _incomes(self, rates: Floats) -> Floats:
        return rates[self._classes.class_of[self._suppliers]] * self._capacities

    def _capacities_of_best_hires(self, rates: Floats) -> Floats:
        """Return the capacity by class of the hires, within the budget, who could collect most in tolls."""
        budget = self._inputs.terms.ladder.parameters.most_hires
        budget_binds = budget < len(self._suppliers)
        hired = np.argsort(-self._incomes(rates), kind="stable")[:budget] if budget_binds else slice(None)
        return self._classes.totals(self._suppliers[hired], self._capacities[hired])

    def _pass(self, requesters: TransportRequesters, rates: Floats, *, paces: Floats) -> PassTotals:
        """Run `bound_surpluses`, which moves the rates in place unless all paces are 0."""
        classes = TolledClasses(
            smallest_reaches=self._smallest_reaches,
            largest_reaches=self._largest_reaches,
            supplier_counts=self._supplier_counts,
            capacities=self._capacities_of_best_hires(rates),
            rates=rates,
            paces=paces,
        )
        longest_step = TUNING.longest_step if paces.any() else 0.0
        return bound_surpluses(requesters, classes, longest_step, Options.for_at_most(len(rates)))


def _participants(inputs: TransportInputs, prices: PriceRange) -> TransportRequesters:
    count = prices.participants
    follower_limits = inputs.terms.follower_limits[:count]
    takes_followers = follower_limits > 0
    affordable_gains = np.minimum(prices.affordable_gains(), inputs.viewer_count) * takes_followers
    return TransportRequesters(
        most_bills=prices.most_bills(inputs.viewer_count, at=prices.middle) * takes_followers,
        affordable_gains=affordable_gains.astype(np.float64),
        largest_reaches=inputs.largest_reaches(affordable_gains),
        follower_limits=np.maximum(follower_limits, 1),
        weights=np.ones(count),
    )


def _shuffled_sample(requesters: TransportRequesters, viewer_count: int, prices: PriceRange) -> TransportRequesters:
    size = TUNING.sample_size if prices.width < TUNING.wide else TUNING.wide_sample_size
    buyers = np.flatnonzero(requesters.most_bills).astype(np.int32)
    chosen, weights = sample(np.ceil(requesters.most_bills[buyers]).astype(np.int64), viewer_count, size)
    order = shuffled(len(chosen))
    return requesters.take(buyers[chosen[order]])._replace(weights=weights[order])


def _in_bands(requesters: TransportRequesters, prices: PriceRange) -> tuple[TransportRequesters, Counts]:
    """Merge requesters who are nearly alike, and return each requester's band too. A band takes the highest values."""
    band_ratio = max(TUNING.band_ratio, 1 + prices.width)
    keys = requesters.follower_limits << _BITS_OF_BAND | _bands(requesters.most_bills, band_ratio)
    keys = keys << _BITS_OF_BAND | _bands(requesters.largest_reaches, TUNING.reach_band_ratio)
    _, firsts, band_of, counts = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)

    def highest(values: Floats) -> Floats:
        by_band = np.zeros(len(firsts))
        np.maximum.at(by_band, band_of, values)
        return by_band

    bands = TransportRequesters(
        most_bills=highest(requesters.most_bills),
        affordable_gains=highest(requesters.affordable_gains),
        largest_reaches=highest(requesters.largest_reaches),
        follower_limits=requesters.follower_limits[firsts],
        weights=counts.astype(np.float64),
    )
    return bands, band_of


def _bands(values: Floats, ratio: float) -> Counts:
    bands: Counts = np.ceil(np.log1p(values) / np.log(ratio)).astype(np.int64)
    return bands
