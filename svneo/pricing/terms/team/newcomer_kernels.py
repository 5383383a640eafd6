"""Estimates what suppliers outside a team would add to it, so that only the best of them need to be tried."""

from typing import NamedTuple

import numpy as np

from svneo.model.arrays import Counts, Floats, Indices, Mask, Table
from svneo.runtime.compilation import kernel


class NewcomerTable(NamedTuple):
    """The members of a team and the newcomers, as rows of one gain table."""

    single_gains: Table
    """What each row alone would bring each requester."""
    members: Indices
    newcomers: Indices
    unshared: Floats
    """`unshared[n, m]` is the share of the reach of newcomer `n` that member `m` does not reach."""


class ServedRequesters(NamedTuple):
    """Some requesters, with what the team brings them at present."""

    follows: Mask
    gains: Counts
    affordable_gains: Counts
    follower_limits: Counts


@kernel
def newcomer_gains(table: NewcomerTable, requesters: ServedRequesters, tolls: Floats) -> Floats:
    """Estimate the surplus that each newcomer would add for each requester, with a row for each newcomer.

    A newcomer can follow in place of all the requester's followers, beside them, or in place of one of them.
    """
    single_gains, members, newcomers, unshared = table
    estimates = np.zeros((len(newcomers), len(requesters.gains)))
    followers = np.empty(len(members), np.int64)
    for requester in range(len(requesters.gains)):
        gain = requesters.gains[requester]
        affordable_gain = requesters.affordable_gains[requester]
        follower_limit = requesters.follower_limits[requester]
        follower_count = 0
        surplus = float(gain)
        for member in range(len(members)):
            if requesters.follows[requester, member]:
                followers[follower_count] = member
                follower_count += 1
                surplus -= tolls[member]

        for newcomer in range(len(newcomers)):
            single_gain = single_gains[newcomers[newcomer], requester]
            if not follower_limit or not 0 < single_gain <= affordable_gain:
                continue
            added_gain = float(single_gain)
            for at in range(follower_count):
                added_gain *= unshared[newcomer, followers[at]]

            in_place_of_all = single_gain - surplus
            fits_beside = gain + added_gain <= affordable_gain and follower_count < follower_limit
            best = max(in_place_of_all, added_gain if fits_beside else 0.0)
            for at in range(follower_count):
                replaced = followers[at]
                change = added_gain - single_gains[members[replaced], requester]
                if gain + change <= affordable_gain:
                    best = max(best, change + tolls[replaced])
            estimates[newcomer, requester] = best
    return estimates
