"""A bound on the takings of every plan at every price: the highest of the bounds on ranges of prices."""

import heapq
import math
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from svneo.model.arrays import Indices
from svneo.model.progress import BOUNDING, Progress
from svneo.pricing.common.audience import Audience
from svneo.pricing.common.deadline import Deadline
from svneo.pricing.common.reach import sum_over
from svneo.pricing.terms.bounds.relaxation import Facts, Multipliers, Relaxation
from svneo.pricing.terms.gain_table import GainTable
from svneo.pricing.terms.price_range import PriceRange
from svneo.pricing.terms.shortlist import Scout, first_of_each
from svneo.pricing.terms.team.planner import MOST_OVERLAPS
from svneo.pricing.terms.term_arrays import TermArrays
from svneo.pricing.terms.work_budget import WorkBudget

_MOST_PAIRS = 12_000_000
_STEPS_A_RANGE = 3000
_SLOWEST_PACE = 0.004
_SHORT = Fraction(99, 100)
"""The gap is measured from a little under the plan, so that the last of a small one is not chased."""


@dataclass(order=True)
class _Range:
    """The range with the highest bound sorts first."""

    rank: Fraction
    low: Fraction
    prices: PriceRange = field(compare=False)
    multipliers: Multipliers = field(compare=False)
    progress: float = field(default=math.inf, compare=False)
    """The share by which the last steps lowered the bound."""

    @property
    def bound(self) -> Fraction:
        return -self.rank


def gather_facts(audience: Audience, terms: TermArrays, scout: Scout, known: Fraction, deadline: Deadline) -> Facts:
    """For bounds on the plans that take more than `known`."""
    visibility, seen = audience.visibility_and_overlaps(terms.count)
    everyone = np.arange(terms.count, dtype=np.int32)
    close = GainTable.of(audience, terms, _suppliers_that_matter(audience, terms, scout, known, seen), everyone)
    return Facts(terms, close, audience.reach.sizes, visibility + 1, WorkBudget(1.2e9, deadline, worth_having=0.04))


def bound_ranges(facts: Facts, enough: Fraction, ceiling: Fraction, progress: Progress) -> dict[PriceRange, Fraction]:
    """Ranges that cover all prices, each with a bound of at most `ceiling`. None needs to be lower than `enough`.

    Work on whichever range is highest: improve its multipliers while that pays, and then split it.
    """

    def opened(prices: PriceRange, multipliers: Multipliers, most: Fraction) -> _Range:
        relaxation = Relaxation(facts, prices)
        bound, multipliers = relaxation.bound(multipliers)
        if bound > enough and relaxation.bound_by_suppliers() < bound:
            bound, multipliers = relaxation.bound(replace(multipliers, charged=np.ones(facts.terms.count)))
        return _Range(-min(most, prices.exactly(bound)), prices.low, prices, multipliers)

    ranges = [opened(PriceRange.whole(facts.terms), Multipliers.first(facts), ceiling)]
    while (top := ranges[0]).bound > enough and not facts.work.is_over:
        progress(BOUNDING, 0, None)
        prices = top.prices
        if prices.halves and (prices.width > 0.25 or top.progress < prices.width / 8):
            multipliers = replace(top.multipliers, pace=max(top.multipliers.pace, 0.1))
            heapq.heapreplace(ranges, opened(prices.halves[0], multipliers, top.bound))
            heapq.heappush(ranges, opened(prices.halves[1], multipliers, top.bound))
        elif top.multipliers.pace > _SLOWEST_PACE and top.progress:
            relaxation = Relaxation(facts, prices)
            bound, multipliers = relaxation.bound(relaxation.descend(top.multipliers, float(enough)))
            lowered = min(top.bound, prices.exactly(bound))
            gained = max(1 - float(lowered / top.bound), min(top.progress, 0.1) / 3)
            heapq.heapreplace(ranges, _Range(-lowered, prices.low, prices, multipliers, gained * (gained > 1e-6)))
        elif prices.halves:
            top.progress = 0
        else:
            break
        facts.work.spend(_STEPS_A_RANGE * len(ranges))
        facts.work.reach(_excess(ranges, enough))
    return {each.prices: each.bound for each in ranges}


def _excess(ranges: list[_Range], enough: Fraction) -> float:
    """The highest bound less `enough`, smoothed so that work on a range that is nearly as high counts too."""
    top, start = float(ranges[0].bound) or 1.0, float(enough * _SHORT)
    shares = (each.prices.width * (max(0, float(each.bound) - start) / top) ** 4 for each in ranges)
    return top * math.pow(math.fsum(shares), 0.25)


def _suppliers_that_matter(
    audience: Audience, terms: TermArrays, scout: Scout, known: Fraction, seen: Indices
) -> Indices:
    """Those for whom the bound gets exact gains: the most promising at each price that might win, while they fit."""
    most = max(1, min(_MOST_PAIRS // terms.count, 400 + 4 * audience.budget))
    if len(terms.follow_limits) <= most:
        suppliers = np.argsort(-audience.reach.sizes * terms.follow_limits, kind="stable").astype(np.int32)
    else:
        prices = [price for price in scout.prices() if scout.promise(price) > known] or [terms.bid(0)]
        lists = [scout.suppliers(price, most) for price in prices[:: 1 + len(prices) // 6]]
        turns = np.concatenate([np.arange(len(each)) for each in lists])
        suppliers = first_of_each(np.concatenate(lists)[np.argsort(turns, kind="stable")])[:most]
    costs = sum_over(audience.reach, suppliers, seen)
    suppliers, costs = suppliers[costs <= MOST_OVERLAPS / 4], costs[costs <= MOST_OVERLAPS / 4]
    return suppliers[np.cumsum(costs) <= MOST_OVERLAPS]
