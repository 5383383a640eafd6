"""The compiled loops of the branching on the team. A subset of a team is a number, with a bit for each seat."""

from typing import NamedTuple

import numpy as np

from svneo.model.arrays import Floats, Indices, Table
from svneo.pricing.terms.bounds.table_arrays import BoundTable
from svneo.pricing.terms.core.cutoff import cutoff
from svneo.runtime.compilation import inlined, kernel

_BARRED = -1e300
"""The bill for a subset that a requester cannot have. No toll can make such a subset the best."""
_HUGE_GAIN = 2**30
"""More than any gain, and small enough that adding a gain does not overflow 32 bits."""


class RangeRequesters(NamedTuple):
    """The participants of a range of prices, each on the most generous terms of that range."""

    affordable_gains: Indices
    follower_limits: Indices
    per_viewer: Floats
    """The most that each participant pays for a viewer."""
    most_bills: Floats


class SeatGains(NamedTuple):
    """A team whose first seats are filled. Each other seat is open to any one supplier of some box."""

    exact: Table
    """For each subset of the filled seats and each requester, the gain."""
    least: Table
    most: Table
    """For each seat and requester, the least and the most that the seat's supplier would bring alone."""
    shared: Table
    """For two seats, the most viewers that their suppliers can have in common."""
    beyond: Table
    """For two seats, the most viewers that the first seat's supplier can have and the second seat's supplier lack."""
    follow_limits: Floats


@kernel
def subset_gains(table: BoundTable, rows: Indices, requesters: int) -> Table:
    """Return the gain of each requester from each subset of the seats, whose suppliers are these rows of the table."""
    viewers = _new_viewers_by_seats(table, rows, requesters)
    _add_up_over_subsets(viewers, len(rows))
    # A subset brings all that the team brings, less the viewers whom only seats outside the subset reach.
    whole_team = len(viewers) - 1
    gains = np.zeros((len(viewers), requesters), np.int32)
    for subset in range(len(viewers)):
        for requester in range(requesters):
            gains[subset, requester] = viewers[whole_team, requester] - viewers[whole_team - subset, requester]
    return gains


@inlined
def _new_viewers_by_seats(table: BoundTable, rows: Indices, requesters: int) -> Table:
    """Count, for each subset and requester, the new viewers whom exactly the seats of that subset reach."""
    subset_of = np.zeros(len(table.group_sizes), np.int32)
    for seat in range(len(rows)):
        for at in range(table.group_offsets[rows[seat]], table.group_offsets[rows[seat] + 1]):
            subset_of[table.groups[at]] |= 1 << seat

    seen = table.seen
    reached = np.zeros(1 << len(rows), np.int32)
    viewers = np.zeros((len(reached), requesters), np.int32)
    for group in range(len(subset_of)):
        subset = subset_of[group]
        if subset:
            reached[subset] += table.group_sizes[group]
            for sighting in range(np.uint64(seen.offsets[group]), np.uint64(seen.offsets[group + 1])):
                viewers[subset, np.uint32(seen.members[sighting])] -= seen.counts[sighting]
    for row in range(len(reached)):
        for requester in range(requesters):
            viewers[row, requester] += reached[row]
    return viewers


@inlined
def _add_up_over_subsets(viewers: Table, seats: int) -> None:
    """Make each subset's row the sum of the rows of all its subsets: the viewers whom no seat outside it reaches."""
    for seat in range(seats):
        for subset in range(len(viewers)):
            if (subset >> seat) & 1:
                with_seat = viewers[subset]
                without_seat = viewers[subset ^ (1 << seat)]
                for requester in range(len(with_seat)):
                    with_seat[requester] += without_seat[requester]


@kernel
def bound_teams(
    seats: SeatGains, requesters: RangeRequesters, tolls: Floats, enough: float, sweeps: int
) -> tuple[float, int]:
    """Return a bound on the takings of every team that fits the seats, and the number of passes made.

    Each pass improves one seat's toll in place, until the bound is down to `enough`. With the other tolls fixed, the
    best toll for a seat with k follows is what the k-th keenest requester gains by that seat.
    """
    bills = _most_bills(seats, requesters)
    participants = len(requesters.per_viewer)
    without_seat = np.empty(participants)
    keenness = np.empty(participants)
    ones = np.ones(participants)
    scratch = np.empty(participants + 1, np.int32)
    bound = np.inf
    passes = 0
    for turn in range(sweeps * len(tolls)):
        seat = turn % len(tolls)
        if turn and seats.follow_limits[seat] >= participants:  # A limit that cannot bind needs no toll.
            continue
        passes += 1
        _best_surpluses(bills, tolls, seat, without_seat, keenness)
        total = 0.0
        for requester in range(participants):
            total += without_seat[requester]
            keenness[requester] = max(0.0, keenness[requester] - without_seat[requester])
        keenest = cutoff(keenness, ones, seats.follow_limits[seat], scratch)
        tolls[seat] = keenest.least
        for other in range(len(tolls)):
            total += keenest.total if other == seat else tolls[other] * seats.follow_limits[other]
        bound = min(bound, total)
        if bound <= enough:
            break
    return bound, passes


@kernel
def _best_surpluses(bills: Floats, tolls: Floats, seat: int, without_seat: Floats, with_seat: Floats) -> None:
    """Find each requester's highest bill less tolls, among the subsets without the seat and among those with it.

    The seat's own toll is left out.
    """
    for requester in range(len(with_seat)):
        without_seat[requester] = _BARRED
        with_seat[requester] = _BARRED
    for subset in range(len(bills)):
        toll = 0.0
        for other in range(len(tolls)):
            if (subset >> other) & 1 and other != seat:
                toll += tolls[other]
        best = with_seat if (subset >> seat) & 1 else without_seat
        subset_bills = bills[subset]
        for requester in range(len(best)):
            best[requester] = max(best[requester], subset_bills[requester] - toll)


@kernel
def _most_bills(seats: SeatGains, requesters: RangeRequesters) -> Floats:
    """Return the most that each requester can be billed for each subset, or `_BARRED` if it cannot have the subset."""
    participants = len(requesters.per_viewer)
    team_size = len(seats.follow_limits)
    bills = np.empty((1 << team_size, participants))
    least_gains = np.empty(participants, np.int32)
    most_gains = np.empty(participants, np.int32)
    for subset in range(len(bills)):
        filled = subset & (len(seats.exact) - 1)
        exact_gains = seats.exact[filled]
        for requester in range(participants):
            least_gains[requester] = exact_gains[requester]
            most_gains[requester] = exact_gains[requester]
        followers = 0
        for seat in range(team_size):
            followers += (subset >> seat) & 1
            if (filled >> seat) & 1:
                _bar_blocked(seats.most[seat], most_gains)
            elif (subset >> seat) & 1:
                _add_open_seat(seats, seat, subset, least_gains, most_gains)
        _bill(requesters, followers, least_gains, most_gains, bills[subset])
    return bills


@inlined
def _bar_blocked(single_gains: Indices, most_gains: Indices) -> None:
    """Make the gain negative for each requester whom a filled seat cannot follow, as a single gain of 0 shows."""
    for requester in range(len(most_gains)):
        most_gains[requester] = most_gains[requester] if single_gains[requester] else -_HUGE_GAIN


@inlined
def _add_open_seat(seats: SeatGains, seat: int, subset: int, least_gains: Indices, most_gains: Indices) -> None:
    """Add the least and the most that an open seat can bring beyond the earlier seats of the subset."""
    shared = np.int32(0)
    beyond = np.int32(_HUGE_GAIN)
    for earlier in range(seat):
        if (subset >> earlier) & 1:
            shared = np.int32(shared + seats.shared[seat, earlier])
            beyond = min(beyond, seats.beyond[seat, earlier])
    least_alone = seats.least[seat]
    most_alone = seats.most[seat]
    for requester in range(len(least_gains)):
        surely_added = max(least_alone[requester] - shared, 0)
        least_gains[requester] = max(least_gains[requester] + surely_added, least_alone[requester])
        most_gains[requester] += min(most_alone[requester], beyond)


@inlined
def _bill(
    requesters: RangeRequesters, followers: int, least_gains: Indices, most_gains: Indices, bills: Floats
) -> None:
    """Set `bills` to the most that each requester pays for one subset, which has this number of followers."""
    affordable_gains, follower_limits, per_viewer, most_bills = requesters
    for requester in range(len(bills)):
        is_possible = (
            (least_gains[requester] <= affordable_gains[requester])
            & (followers <= follower_limits[requester])
            & (most_gains[requester] >= 0)
        )
        bill = min(most_bills[requester], per_viewer[requester] * most_gains[requester])
        bills[requester] = bill if is_possible else _BARRED
