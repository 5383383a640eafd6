"""The prices with which the search for the best price of a whole market begins and ends."""

from fractions import Fraction

import numpy as np

from svneo.pricing.terms.core.size_classes import SizeClasses
from svneo.pricing.terms.core.term_arrays import TermArrays
from svneo.pricing.terms.market.tuning import TUNING


def first_prices(terms: TermArrays, classes: SizeClasses) -> list[Fraction]:
    """Spread prices over the bids, and over the orders of magnitude below, where caps can make a low price best.

    The prices nearest to the median bid are the likeliest to win, and come first in case the time runs out.
    """
    highest = terms.bids[0]
    end_of_span = highest / TUNING.price_span
    spread = np.geomspace(max(float(terms.lowest), end_of_span), highest, TUNING.spread_prices)
    prices = [terms.near(price) for price in spread]
    prices += [terms.bid(int(share * terms.count)) for share in TUNING.bid_quantiles]
    prices += _prices_for_small_caps(terms, classes, below=end_of_span)
    median_bid = terms.bid(terms.count // 2)

    def distance_from_median(price: Fraction) -> Fraction:
        return max(price / median_bid, median_bid / price) if price else Fraction()

    return sorted(_thinned_out(terms, prices), key=distance_from_median)


def major_thresholds(terms: TermArrays, classes: SizeClasses, *, around: Fraction) -> list[Fraction]:
    """Return the prices near a price at which the largest suppliers become willing.

    The takings jump at such a price, so the best price is often one of them, and a search by halving steps past it.
    """
    width = 1 + TUNING.threshold_width
    capacities = classes.reaches * classes.limits
    on_offer = capacities[terms.willing(around)].sum()
    is_near = terms.willing(around * width) & ~terms.willing(around / width)
    major = np.flatnonzero(is_near & (capacities > TUNING.major_share * on_offer)).astype(np.int32)
    largest = major[np.argsort(-capacities[major], kind="stable")][: TUNING.most_thresholds]
    return sorted({terms.near(terms.threshold(np.array([supplier]))) for supplier in largest} - {around})


def _prices_for_small_caps(terms: TermArrays, classes: SizeClasses, below: float) -> list[Fraction]:
    """If a typical cap pays for few viewers even at the price `below`, go on down until it buys the largest reach."""
    caps = terms.caps[terms.caps > 0]
    if not len(caps) or not classes.count:
        return []
    typical_cap = np.median(caps)
    if typical_cap >= below * np.mean(classes.reaches):
        return []
    lowest = typical_cap / classes.reaches.max() / 2
    return [terms.near(price) for price in np.geomspace(lowest, below, TUNING.low_prices)]


def _thinned_out(terms: TermArrays, prices: list[Fraction]) -> list[Fraction]:
    """Go down the prices, and skip each price that differs little from the last price kept."""
    kept: list[Fraction] = []
    for price in sorted(prices, reverse=True):
        if not kept or _differ_much(terms, higher=kept[-1], lower=price):
            kept.append(price)
    return kept


def _differ_much(terms: TermArrays, *, higher: Fraction, lower: Fraction) -> bool:
    if lower * TUNING.least_price_ratio < higher:
        return True
    return terms.participants(lower) > TUNING.many_more_participants * terms.participants(higher)
