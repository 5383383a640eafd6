"""The compiled loops of the Lagrangian bound.

`viewer_shares` is as in `RangeMultipliers`. The gain table covers all requesters, and an array over the participants
of a range may be shorter. A kernel that returns steps of work counts about one step for each nanosecond.
"""

from typing import NamedTuple

import numpy as np

from svneo.model.arrays import Counts, Floats, Indices
from svneo.pricing.terms.bounds.table_arrays import BoundTable
from svneo.pricing.terms.core.cutoff import Cutoff, cutoff
from svneo.pricing.terms.core.gain_kernels import OverlapArrays
from svneo.runtime.compilation import inlined, kernel

UNTRACKED = -1.0
"""Marks a group in `HiredFollows.group_worth` whose worth is not needed."""

_STEPS_PER_SIGHTING = 2
_STEPS_PER_FOLLOW = 12


class ScoredSuppliers(NamedTuple):
    rows: Indices
    """Each supplier's row in the gain table, or -1 if the supplier is not counted."""
    reaches: Counts
    follow_limits: Counts


class ScoringRequesters(NamedTuple):
    affordable_gains: Counts
    seen_already: Counts
    """The number of users who see each requester already."""
    worth: Floats
    """What one new viewer of each participant adds to a score."""


class HiredFollows(NamedTuple):
    """Totals over the best follows of the hired suppliers, from which the slopes of the bound follow."""

    gains: Floats
    """What the follows bring each participant. If this array is empty, nothing is recorded."""
    group_worth: Floats
    """What the follows earn with each group of viewers, or `UNTRACKED`."""


@kernel
def score_suppliers(
    table: BoundTable,
    suppliers: ScoredSuppliers,
    requesters: ScoringRequesters,
    viewer_shares: Floats,
    follows: HiredFollows,
) -> tuple[Floats, int]:
    """Return the worth of each supplier's best follows within the supplier's follow limit, and the steps of work."""
    participants = len(requesters.worth)
    scores = np.empty(len(suppliers.rows))
    gains = np.empty(participants)
    values = np.empty(participants)
    ones = np.ones(participants)
    scratch = np.empty(participants + 1, np.int32)
    steps = 0
    for at in range(len(scores)):
        row = suppliers.rows[at]
        if row >= 0:
            steps += _count_gains(table, row, requesters.affordable_gains, viewer_shares, gains)
        else:
            _assume_gains(suppliers.reaches[at], requesters, gains)
        for requester in range(participants):
            values[requester] = requesters.worth[requester] * gains[requester]
        best = cutoff(values, ones, float(suppliers.follow_limits[at]), scratch)
        scores[at] = best.total
        steps += _STEPS_PER_FOLLOW * participants

        if len(follows.gains):
            is_unlimited = suppliers.follow_limits[at] >= participants
            total_worth = _record_gains(best, is_unlimited, requesters.worth, gains, values, follows.gains)
            if row >= 0:
                steps += _record_group_worth(table, row, values, total_worth, follows.group_worth)
    return scores, steps


@inlined
def _count_gains(table: BoundTable, row: int, affordable_gains: Counts, viewer_shares: Floats, gains: Floats) -> int:
    """Set `gains` to what a counted supplier brings each participant, less the part that is counted once.

    A follow that is blocked, or that would pass a cap by itself, brings 0. Return the steps of work.
    """
    for requester in range(len(gains)):
        gains[requester] = 0.0
    seen = table.seen
    counted_once = 0.0
    steps = 0
    for at in range(table.group_offsets[row], table.group_offsets[row + 1]):
        group = table.groups[at]
        steps += 1
        if viewer_shares[group] < 1:
            counted_once += (1 - viewer_shares[group]) * table.group_sizes[group]
            # The single gains leave out the viewers who see a requester already, so those must not be taken off twice.
            steps += _add_for_each_sighting(seen, group, 1 - viewer_shares[group], gains)
    for requester in range(len(gains)):
        single_gain = table.single_gains[row, requester]
        is_possible = 0 < single_gain <= affordable_gains[requester]
        gains[requester] = (single_gain - counted_once + gains[requester]) * is_possible
    return steps


@inlined
def _assume_gains(reach: int, requesters: ScoringRequesters, gains: Floats) -> None:
    """Set `gains` for a supplier who is not counted: as much of the reach as each participant can afford.

    The gain is 0 if the follow would surely pass the participant's cap.
    """
    for requester in range(len(gains)):
        affordable_gain = requesters.affordable_gains[requester]
        least_gain = reach - requesters.seen_already[requester]
        gains[requester] = min(reach, affordable_gain) * (least_gain <= affordable_gain)


@inlined
def _record_gains(
    best: Cutoff, is_unlimited: bool, worth: Floats, gains: Floats, values: Floats, total_gains: Floats
) -> float:
    """Add what one supplier's best follows bring to `total_gains`.

    Each of `values` is replaced by the participant's `worth` times the share of that follow which is made. Return the
    sum of the new values.
    """
    total_worth = 0.0
    for requester in range(len(values)):
        # Without a limit, even a follow that is worth nothing just now is made. Otherwise its worth could never rise.
        if values[requester] > best.least or (is_unlimited and gains[requester] > 0):
            share_made = 1.0
        else:
            share_made = best.tied_share * (values[requester] == best.least)
        total_gains[requester] += share_made * gains[requester]
        values[requester] = share_made * worth[requester]
        total_worth += values[requester]
    return total_worth


@inlined
def _record_group_worth(table: BoundTable, row: int, worth: Floats, total_worth: float, group_worth: Floats) -> int:
    """Add what one supplier's follows earn with each tracked group that it reaches. Return the steps of work."""
    seen = table.seen
    steps = 0
    for at in range(table.group_offsets[row], table.group_offsets[row + 1]):
        group = table.groups[at]
        if group_worth[group] != UNTRACKED:
            if_all_new = total_worth * table.group_sizes[group]
            group_worth[group] += max(0.0, _less_sightings(if_all_new, seen, group, worth))
            steps += _STEPS_PER_SIGHTING * (seen.offsets[group + 1] - seen.offsets[group])
    return steps


@kernel
def add_gains_counted_once(group_sizes: Counts, seen: OverlapArrays, viewer_shares: Floats, gains: Floats) -> int:
    """Add to each participant's gain the share of each new viewer that counts whoever brings it. Return the steps."""
    counted_once = 0.0
    steps = len(group_sizes)
    for group in range(len(group_sizes)):
        if viewer_shares[group] < 1:
            counted_once += (1 - viewer_shares[group]) * group_sizes[group]
            steps += _add_for_each_sighting(seen, group, viewer_shares[group] - 1, gains)
    for requester in range(len(gains)):
        gains[requester] += counted_once
    return steps


@kernel
def worth_once(group_sizes: Counts, seen: OverlapArrays, groups: Counts, worth: Floats) -> Floats:
    """Return what each of the groups would earn if it were brought exactly once to every participant."""
    total_worth = 0.0
    for requester in range(len(worth)):
        total_worth += worth[requester]
    earned = np.empty(len(groups))
    for at in range(len(groups)):
        group = groups[at]
        earned[at] = _less_sightings(total_worth * group_sizes[group], seen, group, worth)
    return earned


@kernel
def _add_for_each_sighting(seen: OverlapArrays, group: int, amount: float, gains: Floats) -> int:
    """Add `amount` to a participant's gain for each viewer of the group who sees it already. Return the steps."""
    for at in range(np.uint64(seen.offsets[group]), np.uint64(seen.offsets[group + 1])):
        if seen.members[at] < len(gains):
            gains[np.uint32(seen.members[at])] += amount * seen.counts[at]
    return _STEPS_PER_SIGHTING * int(seen.offsets[group + 1] - seen.offsets[group])


@kernel
def _less_sightings(earned: float, seen: OverlapArrays, group: int, worth: Floats) -> float:
    """Return `earned` less a participant's `worth` for each viewer of the group who sees that participant already."""
    for at in range(np.uint64(seen.offsets[group]), np.uint64(seen.offsets[group + 1])):
        if seen.members[at] < len(worth):
            earned -= worth[np.uint32(seen.members[at])] * seen.counts[at]
    return earned
