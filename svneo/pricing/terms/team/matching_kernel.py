"""The matching kernel of a team: each requester in turn chooses which members of the team follow it.

Only the members' follow limits tie the requesters together. So each follow carries a *toll*, counted in viewers, and
each requester looks by itself for the most *surplus*, which is its new viewers less its tolls. A member's toll rises
while the member is booked past its follow limit, so scarce follows go to the requesters who gain most from them. Tolls
only steer the choice: nobody pays them, and gains are exact integers.

A *pass* gives every requester one turn. Early passes may overbook a member, and so find the tolls. Later passes
enforce the follow limits. Every pass keeps the caps, the follower limits and the blocks. A team is small, so a turn
can search the subsets of the team by branch and bound. assignment.py runs the passes. See "Choosing a team" in
docs/model.md.

A turn can take under 100 ns, so its parts are inlined: calls with so many arrays would double that time.
The steps that are counted here model the time of each loop, at about a nanosecond a step, for a `WorkBudget`.
"""

from typing import NamedTuple

import numpy as np

from svneo.model.arrays import Counts, Floats, Indices, Mask, Table
from svneo.pricing.terms.core.gain_kernels import (
    PartCounter,
    TeamArrays,
    count_follower,
    count_seen,
    overlap_with_followers,
    quotient,
)
from svneo.runtime.compilation import inlined, kernel

_ROUNDING_SLACK = 1e-9


class TeamDemand(NamedTuple):
    """The requesters. A pass updates `follows` and `gains`."""

    turns: Indices
    """The requesters in the order in which they choose."""
    affordable_gains: Counts
    follower_limits: Counts
    weights: Floats
    """How many requesters each requester of a sample stands for."""
    follows: Mask
    """Who follows whom, with a row for each requester and a column for each member."""
    gains: Counts


class TeamSupply(NamedTuple):
    """What a follow from each member costs. A pass updates `loads`."""

    follow_limits: Floats
    loads: Floats
    """The follows that are booked. A requester of a sample counts by its weight."""
    tolls: Floats
    """The toll of a member who is exactly at the follow limit."""
    stiffness: Floats
    """How much the toll rises with each follow past the limit, and falls with each follow short of it."""


class TeamRules(NamedTuple):
    is_first_pass: bool
    """Whether nobody has follows yet. Each load then starts at the limit, as if spread evenly over the requesters."""
    enforce_limits: bool
    """Whether the follow limits are enforced. If so, no member is past its limit after the pass."""
    extra_tries: int
    """How many offers the search for a subset may try, beyond one try for each offer."""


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


class SubsetSpace(NamedTuple):
    """The arrays that one turn works in, and that the next turn overwrites."""

    counter: PartCounter
    offers: MemberOffers
    path: SearchPath

    @classmethod
    def of(cls, counter: PartCounter, team_size: int) -> "SubsetSpace":
        offers = MemberOffers(
            members=np.empty(team_size, np.int64),
            gains=np.empty(team_size, np.int64),
            tolls=np.empty(team_size),
            priorities=np.empty(team_size),
            surplus_from=np.empty(team_size + 1),
            rate_from=np.empty(team_size + 1),
        )
        path = SearchPath(
            ranks=np.empty(team_size, np.int64),
            added_gains=np.empty(team_size, np.int64),
            best_members=np.empty(team_size, np.int64),
        )
        return cls(counter, offers, path)


@kernel
def choose_follows(
    team: TeamArrays, supply: TeamSupply, demand: TeamDemand, rules: TeamRules, space: SubsetSpace
) -> int:
    """Let each requester take the subset of the team with the most surplus within its terms. Return the steps taken."""
    # Arrays leave their tuples before the loop, because Numba counts a reference each time that one is taken out.
    counter, offers, path = space
    single_gains = team.single_gains
    new_viewers = counter.new_viewers
    follows = demand.follows
    best_members = path.best_members
    team_size = len(supply.tolls)
    total_weight = 0.0
    for weight in demand.weights:
        total_weight += weight

    steps = 0
    for row in demand.turns:
        requester = TeamChooser(row, demand.affordable_gains[row], demand.follower_limits[row], demand.weights[row])
        if rules.is_first_pass:
            _release_even_share(supply, requester.weight, total_weight)
        best = _release_follows(supply, follows, requester, demand.gains[row], rules, best_members)

        offer_count = _list_offers(supply, single_gains, requester, rules, offers)
        can_overlap = offer_count > 1
        if can_overlap:
            _rank_offers(offers, offer_count, requester)
            count_seen(team, row, new_viewers, -1)
        if offer_count:
            _bound_later_offers(offers, offer_count)
            best, search_steps = _best_subset(offers, offer_count, requester, best, rules.extra_tries, counter, path)
            steps += search_steps
        if can_overlap:
            count_seen(team, row, new_viewers, 1)
            steps += 2 * (team.seen_offsets[row + 1] - team.seen_offsets[row])

        _book_follows(supply, follows, requester, best_members, best.size)
        demand.gains[row] = best.gain
        steps += 30 + 8 * team_size + offer_count * offer_count
    return steps


@inlined
def _release_even_share(supply: TeamSupply, weight: float, total_weight: float) -> None:
    """Take out of each load the share of the follow limit that stood in for a requester before its first turn."""
    for member in range(len(supply.loads)):
        supply.loads[member] -= weight * quotient(supply.follow_limits[member], total_weight)


@inlined
def _release_follows(
    supply: TeamSupply, follows: Mask, requester: TeamChooser, gain: int, rules: TeamRules, best_members: Counts
) -> BestSubset:
    """Give back the requester's follows of the last pass, and return the subset that the search has to beat.

    That subset is the old followers if the limits are enforced and allow them all. Otherwise it is empty.
    """
    size = 0
    surplus = float(gain)
    may_keep = rules.enforce_limits
    for member in range(len(supply.loads)):
        if follows[requester.row, member]:
            follows[requester.row, member] = False
            supply.loads[member] -= requester.weight
            may_keep &= _has_follow_to_spare(supply, member, requester.weight)
            surplus -= _toll(supply, member, requester.weight)
            best_members[size] = member
            size += 1
    return BestSubset(size, gain, surplus) if may_keep else BestSubset(0, 0, 0.0)


@kernel
def _toll(supply: TeamSupply, member: int, weight: float) -> float:
    """Return the member's toll at the load halfway through booking a follow of this weight."""
    overload = supply.loads[member] + weight - supply.follow_limits[member]
    return float(max(0.0, supply.tolls[member] + supply.stiffness[member] * (overload - weight / 2)))


@kernel
def _has_follow_to_spare(supply: TeamSupply, member: int, weight: float) -> bool:
    overload = supply.loads[member] + weight - supply.follow_limits[member]
    return bool(overload < 0.5)  # Loads are whole numbers in floats.


@inlined
def _list_offers(
    supply: TeamSupply, single_gains: Table, requester: TeamChooser, rules: TeamRules, offers: MemberOffers
) -> int:
    """List the members who may follow, are worth their toll, and fit the requester's cap. Return their number."""
    count = 0
    for member in range(len(supply.loads)):
        gain = single_gains[requester.row, member]
        toll = _toll(supply, member, requester.weight)
        may_follow = _has_follow_to_spare(supply, member, requester.weight) or not rules.enforce_limits
        if may_follow and toll < gain <= requester.affordable_gain:
            offers.members[count] = member
            offers.gains[count] = gain
            offers.tolls[count] = toll
            count += 1
    return count


@inlined
def _rank_offers(offers: MemberOffers, count: int, requester: TeamChooser) -> None:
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


@inlined
def _bound_later_offers(offers: MemberOffers, count: int) -> None:
    """Fill in `surplus_from` and `rate_from`, which bound what the offers from each rank on can add."""
    offers.surplus_from[count] = 0.0
    offers.rate_from[count] = 0.0
    for rank in range(count - 1, -1, -1):
        surplus = offers.gains[rank] - offers.tolls[rank]
        offers.surplus_from[rank] = offers.surplus_from[rank + 1] + surplus
        offers.rate_from[rank] = max(offers.rate_from[rank + 1], quotient(surplus, float(offers.gains[rank])))


@inlined
def _best_subset(
    offers: MemberOffers,
    count: int,
    requester: TeamChooser,
    best: BestSubset,
    extra_tries: int,
    counter: PartCounter,
    path: SearchPath,
) -> tuple[BestSubset, int]:
    """Search depth first for a subset of the offers that beats `best`. Return the best subset and the steps taken.

    This is a knapsack whose size is the affordable gain, and in which an offer adds less where it overlaps others.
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


@inlined
def _book_follows(supply: TeamSupply, follows: Mask, requester: TeamChooser, members: Counts, count: int) -> None:
    for at in range(count):
        follows[requester.row, members[at]] = True
        supply.loads[members[at]] += requester.weight
