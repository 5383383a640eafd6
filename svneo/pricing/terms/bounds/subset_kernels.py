"""Compiled parts of the bound on small teams. A subset of a team is a number, with a bit for each seat."""

from typing import NamedTuple

import numpy as np

from svneo.model.arrays import Counts, Floats, Indices, Table
from svneo.pricing.terms.cutoff import cutoff
from svneo.runtime.compilation import kernel

_BARRED = -1e300
_SWEEPS = 2


class Buyers(NamedTuple):
    """The requesters of a range of prices."""

    rooms: Indices
    slots: Indices
    prices: Floats
    caps: Floats


class Seats(NamedTuple):
    """A team whose first seats are filled. Each other seat is open to any one supplier of some box."""

    exact: Table
    """For each subset of the filled seats and each requester, the gain."""
    least: Table
    most: Table
    """For each seat and requester, the least and the most that its supplier would bring alone."""
    shared: Table
    """For two seats, the most viewers that their suppliers can have in common."""
    beyond: Table
    """For two seats, the most viewers that the first one's supplier can have and the second one's lack."""
    limits: Floats


@kernel
def subset_gains(
    offsets: Counts,
    groups: Indices,
    sizes: Counts,
    starts: Counts,
    seen: Indices,
    counts: Indices,
    rows: Indices,
    requesters: int,
) -> Table:
    """The gain of each requester from each subset of some rows of a gain table."""
    subsets = 1 << len(rows)
    reached_by, fresh = np.zeros(len(sizes), np.int32), np.zeros((subsets, requesters), np.int32)
    for seat, row in enumerate(rows):
        for group in groups[offsets[row] : offsets[row + 1]]:
            reached_by[group] |= 1 << seat
    totals = np.zeros(subsets, np.int32)
    for group, reachers in enumerate(reached_by):
        if reachers:
            totals[reachers] += sizes[group]
            for at in range(np.uint64(starts[group]), np.uint64(starts[group + 1])):
                fresh[reachers, np.uint32(seen[at])] -= counts[at]
    # Add up over subsets, so that each row counts the viewers whom nobody outside its subset reaches.
    for subset in range(subsets):
        for requester in range(requesters):
            fresh[subset, requester] += totals[subset]
    for seat in range(len(rows)):
        for subset in range(subsets):
            if subset >> seat & 1:
                own, smaller = fresh[subset], fresh[subset ^ 1 << seat]
                for requester in range(requesters):
                    own[requester] += smaller[requester]
    gains = np.empty_like(fresh)
    for subset in range(subsets):
        own, everyone, others = gains[subset], fresh[subsets - 1], fresh[subsets - 1 - subset]
        for requester in range(requesters):
            own[requester] = everyone[requester] - others[requester]
    return gains


@kernel
def _most_bills(seats: Seats, buyers: Buyers) -> Floats:
    """The most that each requester can be billed for each subset, or far under 0 if it cannot have the subset."""
    count, team = len(buyers.rooms), len(seats.limits)
    bills, low, high = np.empty((1 << team, count)), np.empty(count, np.int32), np.empty(count, np.int32)
    for subset in range(1 << team):
        filled = subset & (len(seats.exact) - 1)
        exact, size = seats.exact[filled], 0
        for requester in range(count):
            low[requester] = high[requester] = exact[requester]
        for seat in range(team):
            if subset >> seat & 1:
                size, least, most = size + 1, seats.least[seat], seats.most[seat]
                if filled >> seat & 1:  # A follow that is blocked has a gain of 0.
                    for requester in range(count):
                        high[requester] = high[requester] if most[requester] else -(2**30)
                    continue
                shared, beyond = np.int32(0), np.int32(2**30)
                for other in range(seat):
                    if subset >> other & 1:
                        shared, beyond = (
                            np.int32(shared + seats.shared[seat, other]),
                            min(beyond, seats.beyond[seat, other]),
                        )
                for requester in range(count):
                    low[requester] = max(low[requester] + max(least[requester] - shared, 0), least[requester])
                    high[requester] += min(most[requester], beyond)
        own, rooms, slots, prices, caps = bills[subset], buyers.rooms, buyers.slots, buyers.prices, buyers.caps
        for requester in range(count):
            fits = (low[requester] <= rooms[requester]) & (size <= slots[requester]) & (high[requester] >= 0)
            own[requester] = min(caps[requester], prices[requester] * high[requester]) if fits else _BARRED
    return bills


@kernel
def _best_surplus(bills: Floats, tolls: Floats, seat: int, has_it: int, best: Floats) -> None:
    """Each requester's highest bill less tolls, among the subsets that have the seat or that lack it."""
    best[:] = _BARRED
    for subset in range(len(bills)):
        if subset >> seat & 1 == has_it:
            toll, own = 0.0, bills[subset]
            for other in range(len(tolls)):
                toll += tolls[other] * (subset >> other & 1 and other != seat)
            for requester in range(len(best)):
                best[requester] = max(best[requester], own[requester] - toll)


@kernel
def bound_team(seats: Seats, buyers: Buyers, tolls: Floats, enough: float) -> tuple[float, int]:
    """A bound on the takings of every such team, and the passes made. Unless `enough` is reached, the tolls improve.

    With the other tolls fixed, the best toll for a seat with k follows is what the k-th keenest requester gains by it.
    """
    bills, count, team = _most_bills(seats, buyers), len(buyers.rooms), len(tolls)
    without, keenness, ones, order = np.empty(count), np.empty(count), np.ones(count), np.empty(count + 1, np.int32)
    bound, passes = np.inf, 0
    for turn in range(_SWEEPS * team):
        seat = turn % team
        if turn and seats.limits[seat] >= count:
            continue
        _best_surplus(bills, tolls, seat, 0, without)
        _best_surplus(bills, tolls, seat, 1, keenness)
        total, passes = without.sum(), passes + 1
        for requester in range(count):
            keenness[requester] = max(0.0, keenness[requester] - without[requester])
        gained, tolls[seat], _ = cutoff(keenness, ones, seats.limits[seat], order)
        for other in range(team):
            total += gained if other == seat else tolls[other] * seats.limits[other]
        bound = min(bound, total)
        if bound <= enough:
            break
    return bound, passes
