"""A bound on the takings of every plan at every price: the highest of the bounds on ranges of prices."""

import heapq
import math
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from svneo.model.arrays import Indices
from svneo.model.progress import BOUNDING, Progress
from svneo.pricing.audience import Audience
from svneo.pricing.deadline import Deadline
from svneo.pricing.reach import sum_over
from svneo.pricing.terms.gain_table import GainTable
from svneo.pricing.terms.planner import MOST_SIGHTINGS
from svneo.pricing.terms.relaxation import Facts, Multipliers, Relaxation
from svneo.pricing.terms.shortlist import Scout, first_of_each
from svneo.pricing.terms.term_arrays import TermArrays, rounded
from svneo.pricing.terms.work_budget import WorkBudget

_MOST_PAIRS = 12_000_000
_NARROWEST = 1e-3
_SLOWEST_PACE = 0.004
_SHORT = Fraction(99, 100)
"""The gap is measured from a little under the plan, so that the last of a small one is not chased."""


@dataclass(order=True)
class _Range:
    """The prices above `low`, up to `high`. The range with the highest bound sorts first."""

    rank: Fraction
    low: Fraction
    high: Fraction
    multipliers: Multipliers = field(compare=False)
    progress: float = field(default=math.inf, compare=False)
    """The share by which the last steps lowered the bound."""

    @property
    def bound(self) -> Fraction:
        return -self.rank


def bound_takings(
    audience: Audience,
    terms: TermArrays,
    scout: Scout,
    known: Fraction,
    ceiling: Fraction,
    deadline: Deadline,
    progress: Progress,
) -> Fraction:
    """Work on whichever range is highest: improve its multipliers while that pays, and then split it.

    Some plan takes `known`, and none takes more than `ceiling`.
    """
    work = WorkBudget(1.2e9, deadline, worth_having=0.04)
    visibility, seen = audience.visibility_and_overlaps(terms.count)
    everyone = np.arange(terms.count, dtype=np.int32)
    close = GainTable.of(audience, terms, _suppliers_that_matter(audience, terms, scout, known, seen), everyone)
    facts = Facts(terms, close, audience.reach.sizes, visibility + 1, work)

    def opened(low: Fraction, high: Fraction, multipliers: Multipliers, most: Fraction) -> _Range:
        relaxation = Relaxation(facts, low, high)
        bound, multipliers = relaxation.bound(multipliers)
        if bound > known and relaxation.bound_by_suppliers() < bound:
            bound, multipliers = relaxation.bound(replace(multipliers, charged=np.ones(terms.count)))
        return _Range(-min(most, _exactly(terms, bound, low, high)), low, high, multipliers)

    ranges = [opened(terms.lowest * (1 - Fraction(1, 10**9)), terms.bid(0), Multipliers.first(facts), ceiling)]
    while (top := ranges[0]).bound > known and not work.is_over:
        progress(BOUNDING, 0, None)
        middle, width = _middle(terms, top.low, top.high), 1 - float(top.low / top.high)
        if middle is not None and (width > 0.25 or top.progress < width / 8):
            multipliers = replace(top.multipliers, pace=max(top.multipliers.pace, 0.1))
            heapq.heapreplace(ranges, opened(top.low, middle, multipliers, top.bound))
            heapq.heappush(ranges, opened(middle, top.high, multipliers, top.bound))
        elif top.multipliers.pace > _SLOWEST_PACE and top.progress:
            relaxation = Relaxation(facts, top.low, top.high)
            bound, multipliers = relaxation.bound(relaxation.descend(top.multipliers, float(known)))
            lowered = min(top.bound, _exactly(terms, bound, top.low, top.high))
            gained = max(1 - float(lowered / top.bound), min(top.progress, 0.1) / 3)
            heapq.heapreplace(ranges, _Range(-lowered, top.low, top.high, multipliers, gained * (gained > 1e-6)))
        elif middle is not None:
            top.progress = 0
        else:
            break
        work.reach(_excess(ranges, known))
    return max(known, ranges[0].bound)


def _excess(ranges: list[_Range], known: Fraction) -> float:
    """The highest bound less `known`, smoothed so that work on a range that is nearly as high counts too."""
    top, start = float(ranges[0].bound) or 1.0, float(known * _SHORT)
    shares = (float(1 - each.low / each.high) * (max(0, float(each.bound) - start) / top) ** 4 for each in ranges)
    return top * math.pow(math.fsum(shares), 0.25)


def _exactly(terms: TermArrays, bound: float, low: Fraction, high: Fraction) -> Fraction:
    """Without caps the best price is a bid. Where the range holds just one, the takings are a multiple of it."""
    if not terms.has_caps and terms.participants(low, above=True) == terms.participants(high):
        return high * (Fraction(bound) // high)
    return Fraction(bound)


def _middle(terms: TermArrays, low: Fraction, high: Fraction) -> Fraction | None:
    """Where to split a range, if that can help."""
    middle = Fraction(math.sqrt(low * high) or float(high) / 8)
    inside = range(terms.participants(high), terms.participants(low, above=True))
    if inside and (not terms.has_caps or len(inside) <= 4):
        return terms.bid(min(max(terms.participants(middle), inside[0]), inside[-1]))
    return rounded(middle, 9) if terms.has_caps and high > low * (1 + Fraction(_NARROWEST)) else None


def _suppliers_that_matter(
    audience: Audience, terms: TermArrays, scout: Scout, known: Fraction, seen: Indices
) -> Indices:
    """Those for whom the bound gets exact gains: the most promising at each price that might win, while they fit."""
    most = max(1, min(_MOST_PAIRS // terms.count, 400 + 4 * audience.budget))
    if len(terms.limits) <= most:
        suppliers = np.argsort(-audience.reach.sizes * terms.limits, kind="stable").astype(np.int32)
    else:
        prices = [price for price in scout.prices() if scout.promise(price) > known] or [terms.bid(0)]
        lists = [scout.suppliers(price, most) for price in prices[:: 1 + len(prices) // 6]]
        turns = np.concatenate([np.arange(len(each)) for each in lists])
        suppliers = first_of_each(np.concatenate(lists)[np.argsort(turns, kind="stable")])[:most]
    costs = sum_over(audience.reach, suppliers, seen)
    suppliers, costs = suppliers[costs <= MOST_SIGHTINGS / 4], costs[costs <= MOST_SIGHTINGS / 4]
    return suppliers[np.cumsum(costs) <= MOST_SIGHTINGS]
