"""Finds the subset of a team that gives one requester the most surplus, by a short branch and bound.

follow_kernels.py explains tolls and surplus. The search works like one for a knapsack, whose size is the requester's
affordable gain. It differs in that an offer adds less where its reach overlaps the offers that are taken already.
"""

from typing import NamedTuple

from svneo.model.arrays import Counts, Floats
from svneo.pricing.terms.core.gain_kernels import PartCounter, count_follower, overlap_with_followers, quotient
from svneo.runtime.compilation import kernel

_ROUNDING_SLACK = 1e-9


class TeamChooser(NamedTuple):
    """The requester whose turn it is."""

    row: int
    affordable_gain: int
    follower_limit: int
    weight: float


class MemberOffers(NamedTuple):
    """The members who could follow the requester whose turn it is. Each array is indexed by the offer's rank."""

    members: Counts
    gains: Counts
    """What the member alone would bring."""
    tolls: Floats
    priorities: Floats
    surplus_from: Floats
    """The total surplus of this offer and all later offers, if their reaches did not overlap."""
    rate_from: Floats
    """The highest surplus per viewer among this offer and all later offers."""


class SearchPath(NamedTuple):
    """The offers that the search for a subset has taken so far, and the best subset that it has found."""

    ranks: Counts
    added_gains: Counts
    best_members: Counts


class BestSubset(NamedTuple):
    """The best followers so far, who are the first `size` of `SearchPath.best_members`."""

    size: int
    gain: int
    surplus: float


@kernel
def rank_offers(offers: MemberOffers, count: int, requester: TeamChooser) -> None:
    """Sort the offers by falling surplus, or by falling surplus per viewer if the requester's cap could bind."""
    total_gain = 0
    largest_gain = 0
    for rank in range(count):
        total_gain += offers.gains[rank]
        largest_gain = max(largest_gain, offers.gains[rank])
    cap_could_bind = min(total_gain, requester.follower_limit * largest_gain) > requester.affordable_gain

    for unsorted in range(count):  # An insertion sort.
        member = offers.members[unsorted]
        gain = offers.gains[unsorted]
        toll = offers.tolls[unsorted]
        priority = gain - toll
        if cap_could_bind:
            priority = quotient(priority, float(gain)) + _ROUNDING_SLACK * gain  # The larger gain breaks a tie.
        rank = unsorted
        while rank and offers.priorities[rank - 1] < priority:
            offers.members[rank] = offers.members[rank - 1]
            offers.gains[rank] = offers.gains[rank - 1]
            offers.tolls[rank] = offers.tolls[rank - 1]
            offers.priorities[rank] = offers.priorities[rank - 1]
            rank -= 1
        offers.members[rank] = member
        offers.gains[rank] = gain
        offers.tolls[rank] = toll
        offers.priorities[rank] = priority


@kernel
def bound_later_offers(offers: MemberOffers, count: int) -> None:
    """Fill in `surplus_from` and `rate_from`, which bound what the offers from each rank on can add."""
    offers.surplus_from[count] = 0.0
    offers.rate_from[count] = 0.0
    for rank in range(count - 1, -1, -1):
        surplus = offers.gains[rank] - offers.tolls[rank]
        offers.surplus_from[rank] = offers.surplus_from[rank + 1] + surplus
        offers.rate_from[rank] = max(offers.rate_from[rank + 1], quotient(surplus, float(offers.gains[rank])))


@kernel
def best_subset(
    offers: MemberOffers,
    count: int,
    requester: TeamChooser,
    best: BestSubset,
    extra_tries: int,
    counter: PartCounter,
    path: SearchPath,
) -> tuple[BestSubset, int]:
    """Search depth first for a subset of the offers that beats `best`. Return the best subset and the steps taken.

    The search takes each offer that fits, in the order of rank. When the later offers cannot beat the best subset,
    the search gives back the last offer that it took, and goes on without that offer.
    """
    are_all_free = True
    for rank in range(count):
        are_all_free &= offers.tolls[rank] == 0
    tries_left = count + extra_tries
    has_hit_a_term = False
    rank = 0
    size = 0
    gain = 0
    surplus = 0.0
    steps = 0

    while True:
        gain_left = requester.affordable_gain - gain
        most_surplus = surplus + min(offers.surplus_from[rank], gain_left * offers.rate_from[rank])
        has_offer = rank < count
        is_full = size == requester.follower_limit
        has_hit_a_term |= has_offer and is_full

        if has_offer and not is_full and tries_left > 0 and most_surplus > best.surplus + _ROUNDING_SLACK:
            # Try the offer at this rank.
            member = offers.members[rank]
            added_gain = offers.gains[rank]
            if size:
                added_gain -= overlap_with_followers(counter, member)
            tries_left -= 1
            steps += 8 + 2 * (counter.parts_of.offsets[member + 1] - counter.parts_of.offsets[member])
            if added_gain > gain_left:
                has_hit_a_term = True
            elif added_gain > offers.tolls[rank]:
                count_follower(counter, member, 1)
                path.ranks[size] = rank
                path.added_gains[size] = added_gain
                size += 1
                gain += added_gain
                surplus = surplus + added_gain - offers.tolls[rank]
                if surplus > best.surplus + _ROUNDING_SLACK:
                    best = BestSubset(size, gain, surplus)
                    for at in range(size):
                        path.best_members[at] = offers.members[path.ranks[at]]
        elif size:
            # Give back the last offer taken.
            if are_all_free and not has_offer and not has_hit_a_term:
                tries_left = 0  # The requester has every viewer on offer for no toll, which nothing can beat.
            size -= 1
            rank = path.ranks[size]
            count_follower(counter, offers.members[rank], -1)
            gain -= path.added_gains[size]
            surplus = surplus - path.added_gains[size] + offers.tolls[rank]
        else:
            return best, steps
        rank += 1
