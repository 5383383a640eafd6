"""Compiled parts of the transport bound. docs/model.md derives it."""

from typing import NamedTuple

import numpy as np

from svneo.graph.adjacency import Lists
from svneo.model.arrays import Counts, Floats, Indices, Table
from svneo.pricing.terms.cutoff import cutoff
from svneo.runtime.compilation import kernel

_MOST_CUTS = 6
_CLOSE = 1e-3
_LONGEST_STEP = 0.25


class Buyers(NamedTuple):
    """Requesters, or groups of alike requesters, in one range of prices."""

    rooms: Floats
    """No bill passes the range's highest price times this."""
    fits: Floats
    """The most viewers that one follow may bring."""
    slots: Counts
    weights: Floats
    rows: Indices
    """In the tables of gains, if there are any."""


class Offer(NamedTuple):
    """Of each class's willing suppliers."""

    sizes: Floats
    """The largest reach."""
    counts: Floats
    capacities: Floats
    """The follows of those whom the budget allows."""


class ClassGains(NamedTuple):
    """For each requester and class, the most and the least that one supplier would bring. Without rows, unknown."""

    most: Table
    least: Table


@kernel
def fill_class_gains(
    visible: Lists, reached_by: Lists, order: Indices, class_of: Indices, reaches: Counts, gains: ClassGains
) -> None:
    seen = np.zeros(len(reaches), np.int32)
    for row in range(len(gains.most)):
        for user in visible.members[visible.offsets[row] : visible.offsets[row + 1]]:
            for at in range(np.uint64(reached_by.offsets[user]), np.uint64(reached_by.offsets[user + 1])):
                seen[np.uint32(reached_by.members[at])] += 1
        most, least = gains.most[row], gains.least[row]
        for supplier in order:
            gain, group, seen[supplier] = reaches[supplier] - seen[supplier], class_of[supplier], 0
            most[group], least[group] = max(most[group], gain), min(least[group], gain)


@kernel
def surpluses(buyers: Buyers, gains: ClassGains, offer: Offer, tolls: Floats, paces: Floats) -> tuple[float, Floats]:
    """A bound on the buyers' total of viewers less tolls; and the mean of the tolls that they met.

    With `paces` above 0 the total means nothing, and the tolls learn. After each buyer, a class's toll moves by its
    pace for each follow that the buyer took beyond its share of the class's capacity. Tolls that moved only after all
    the buyers would send them all to whichever class was cheapest.
    """
    sizes, counts, capacities = offer
    total, mean, groups = 0.0, np.zeros(len(sizes)), len(sizes)
    classes, order, taken = np.empty(groups, np.int64), np.empty(groups + 1, np.int32), np.empty((3, groups))
    gain, toll, many, values = np.empty(groups), np.empty(groups), np.empty(groups), np.empty(groups)
    is_learning, is_known = paces.any(), len(gains.most) > 0
    for buyer in range(len(buyers.rooms)):
        room, fit, weight, row = buyers.rooms[buyer], buyers.fits[buyer], buyers.weights[buyer], buyers.rows[buyer]
        options = 0
        for group in range(groups):
            most = min(sizes[group], room)
            if is_known:
                most = min(most, gains.most[row, group]) * (gains.least[row, group] <= fit)
            classes[options], gain[options], toll[options], many[options] = group, most, tolls[group], counts[group]
            options += most > tolls[group]

        # The bound is convex in the multiplier. Each choice of follows gives a line under it, and the lowest point is
        # sought where the last falling line (`short` of the room) meets the last rising one (`over` it).
        best, multiplier, short, over, trial = room, 1.0, 0, 1, 2
        short_gain = short_toll = over_gain = over_toll = 0.0
        taken[:2, :options] = 0
        for _ in range(_MOST_CUTS):
            for at in range(options):
                values[at] = multiplier * gain[at] - toll[at]
            surplus, least, share = cutoff(values[:options], many[:options], float(buyers.slots[buyer]), order)
            brought = paid = 0.0
            for at in range(options):
                taken[trial, at] = many[at] * ((values[at] > least) + share * (values[at] == least))
                brought, paid = brought + taken[trial, at] * gain[at], paid + taken[trial, at] * toll[at]
            best = min(best, (1 - multiplier) * room + surplus)
            if brought > room:
                over, trial, over_gain, over_toll = trial, over, brought, paid
            else:
                short, trial, short_gain, short_toll = trial, short, brought, paid
            if over_gain == 0:
                break
            multiplier = min(1.0, max(0.0, (over_toll - short_toll) / (over_gain - short_gain)))
            if best - ((1 - multiplier) * room + multiplier * short_gain - short_toll) <= _CLOSE * room:
                break
        total += weight * best
        if is_learning:
            mix = (room - short_gain) / (over_gain - short_gain) if over_gain else 0.0
            for at in range(options):
                follows = weight * (mix * taken[over, at] + (1 - mix) * taken[short, at])
                tolls[classes[at]] += min(paces[classes[at]] * follows, _LONGEST_STEP * gain[at])
            for group in range(groups):
                tolls[group] = max(0.0, tolls[group] - paces[group] * capacities[group] / len(buyers.rooms))
                mean[group] += tolls[group] / len(buyers.rooms)
    return total, mean
