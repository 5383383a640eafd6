"""Goes over every pair of a supplier and a requester, to work out the bound and to renew the shortlists.

The gains of one requester are counted afresh in each survey, so memory never grows with suppliers × requesters.
"""

from typing import NamedTuple

import numpy as np

from svneo.graph.adjacency import Lists
from svneo.model.arrays import Counts, Floats, Indices
from svneo.pricing.terms.bounds.overlap.arrays import Discounts, Multipliers, Shortlists
from svneo.pricing.terms.bounds.surplus import Options, least_surplus
from svneo.pricing.terms.core.chance import chance
from svneo.pricing.terms.core.cutoff import cutoff
from svneo.pricing.terms.core.gain_kernels import quotient
from svneo.runtime.compilation import inlined, kernel

_LEAST_SCALE = 0.05
"""A follow's loss is measured against at least this share of its gain, however small the multiplier is."""


class SurveyedMarket(NamedTuple):
    """The participants and the willing suppliers of a range of prices."""

    reaches: Indices
    """The size of each supplier's reach."""
    reaching: Lists
    """For each viewer, the suppliers who reach that viewer."""
    visible: Lists
    barred: Lists
    """The suppliers who must not follow each requester."""
    most_bills: Floats
    affordable_gains: Counts
    follower_limits: Counts
    vacancies: Counts
    """The most suppliers that join each requester's shortlist."""


class SurveyRules(NamedTuple):
    worst_loss: float
    """`OverlapTuning` describes this share."""
    lucks: Floats
    """Twice as many random shares as there are suppliers. Each requester adds a stretch of these to its ranking."""
    seed: int


class Findings(NamedTuple):
    """The survey fills these arrays. `Tangent` describes the first two, and arrays.py describes the others."""

    multipliers: Floats
    surpluses: Floats
    slot_tolls: Floats
    best_bids: Floats
    shortlists: Shortlists
    """These have space for each requester's vacancies, and for all the candidates that were in use."""


class _Offers(NamedTuple):
    """What each supplier offers the requester in hand."""

    gains: Indices
    """The new viewers that the supplier would bring by itself, or 0 if the follow is impossible."""
    worths: Floats
    """The gain, less the discounts on those viewers."""
    promises: Floats
    """A rank for the shortlist. Only a positive promise can get there."""


@kernel
def survey(
    market: SurveyedMarket,
    multipliers: Multipliers,
    discounts: Discounts,
    old: Shortlists,
    rules: SurveyRules,
    options: Options,
    findings: Findings,
) -> None:
    """Bound each requester's surplus. Its new shortlist has the candidates in use, and the most promising others."""
    supplier_count = len(market.reaches)
    offers = _Offers(np.empty(supplier_count, np.int32), np.empty(supplier_count), np.empty(supplier_count))
    new = findings.shortlists
    end = 0
    for requester in range(len(market.most_bills)):
        _count_gains(market, requester, offers.gains)
        for_certain = _take_off_discounts(discounts, requester, market.reaching, offers)
        _bound_surplus(market, requester, for_certain, offers, multipliers, options, findings)

        end = _keep_candidates_in_use(old, requester, offers.gains, new, end)
        _rank(requester, multipliers.tolls, rules, offers, findings)
        end = _add_most_promising(offers, market.vacancies[requester], options, new, end)
        new.candidates.offsets[requester + 1] = end


@inlined
def _count_gains(market: SurveyedMarket, requester: int, gains: Indices) -> None:
    """A supplier brings its reach, less the viewers in that reach who see the requester already."""
    reaches = market.reaches
    reaching = market.reaching
    visible = market.visible
    for supplier in range(len(gains)):
        gains[supplier] = reaches[supplier]
    for viewer in visible.members[visible.offsets[requester] : visible.offsets[requester + 1]]:
        for at in range(np.uint64(reaching.offsets[viewer]), np.uint64(reaching.offsets[viewer + 1])):
            gains[np.uint32(reaching.members[at])] -= 1

    affordable_gain = market.affordable_gains[requester]
    for supplier in range(len(gains)):
        gains[supplier] *= gains[supplier] <= affordable_gain
    barred = market.barred
    for supplier in barred.members[barred.offsets[requester] : barred.offsets[requester + 1]]:
        gains[supplier] = 0


@inlined
def _take_off_discounts(discounts: Discounts, requester: int, reaching: Lists, offers: _Offers) -> float:
    """Work out the worth of each offer, and return the sum of the requester's discounts."""
    viewers, shares = discounts
    gains, worths, _ = offers
    for supplier in range(len(gains)):
        worths[supplier] = gains[supplier]
    total = 0.0
    for entry in range(viewers.offsets[requester], viewers.offsets[requester + 1]):
        share = shares[entry]
        viewer = viewers.members[entry]
        total += share
        for at in range(np.uint64(reaching.offsets[viewer]), np.uint64(reaching.offsets[viewer + 1])):
            worths[np.uint32(reaching.members[at])] -= share
    return total


@inlined
def _bound_surplus(
    market: SurveyedMarket,
    requester: int,
    for_certain: float,
    offers: _Offers,
    multipliers: Multipliers,
    options: Options,
    findings: Findings,
) -> None:
    """Find the best multiplier up to the requester's present one, at which few follows are worth their tolls.

    The requester is granted `for_certain` viewers whoever follows, so the follows need fill only the rest of the bill.
    """
    present = multipliers.bill_shares[requester]
    tolls = multipliers.tolls
    worths = offers.worths
    count = 0
    for supplier in range(len(worths)):
        if present * worths[supplier] > tolls[supplier]:
            options.gains[count] = present * worths[supplier]
            options.tolls[count] = tolls[supplier]
            count += 1

    rest_of_bill = present * max(0.0, market.most_bills[requester] - for_certain)
    surplus = least_surplus(options, count, rest_of_bill, float(market.follower_limits[requester]))
    multiplier = present * surplus.multiplier
    findings.multipliers[requester] = multiplier
    findings.surpluses[requester] = multiplier * for_certain + surplus.follows.total
    findings.slot_tolls[requester] = surplus.follows.least


@inlined
def _keep_candidates_in_use(old: Shortlists, requester: int, gains: Indices, new: Shortlists, end: int) -> int:
    """Copy the candidates who make some of a follow to `new`, from `end` on, and take their offers off `gains`."""
    for at in range(old.candidates.offsets[requester], old.candidates.offsets[requester + 1]):
        supplier = old.candidates.members[at]
        if old.follows[at] and gains[supplier]:
            new.candidates.members[end] = supplier
            new.gains[end] = gains[supplier]
            new.follows[end] = old.follows[at]
            gains[supplier] = 0
            end += 1
    return end


@inlined
def _rank(requester: int, tolls: Floats, rules: SurveyRules, offers: _Offers, findings: Findings) -> None:
    """Rank the suppliers by what a follow would earn or lose, as a share of its gain.

    Good tolls make many suppliers equally good. Some luck keeps the requesters from all listing the same ones.
    """
    gains, worths, promises = offers
    best_bids = findings.best_bids
    multiplier = findings.multipliers[requester]
    slot_toll = findings.slot_tolls[requester]
    scale = max(multiplier, _LEAST_SCALE)
    lucks = rules.lucks[int(chance(rules.seed, 0, requester) * len(gains)) :]
    for supplier in range(len(gains)):
        is_possible = gains[supplier] > 0
        bid = is_possible * (multiplier * worths[supplier] - slot_toll)
        best_bids[supplier] = max(best_bids[supplier], bid)
        profit = quotient(bid - tolls[supplier], scale * max(gains[supplier], 1))
        promises[supplier] = is_possible * (rules.worst_loss + profit + lucks[supplier])


@inlined
def _add_most_promising(offers: _Offers, vacancies: int, options: Options, new: Shortlists, end: int) -> int:
    gains, _, promises = offers
    least_promise = cutoff(promises, options.supplier_counts, float(vacancies), options.scratch).least
    last = end + vacancies
    for supplier in range(len(promises)):
        if promises[supplier] >= least_promise and promises[supplier] > 0 and end < last:
            new.candidates.members[end] = supplier
            new.gains[end] = gains[supplier]
            new.follows[end] = 0.0
            end += 1
    return end
