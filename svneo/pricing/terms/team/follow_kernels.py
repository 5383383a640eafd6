"""The matching kernel of a team: each requester in turn chooses which members of the team follow it.

Only the members' follow limits tie the requesters together. So each follow carries a *toll*, counted in viewers, and
each requester looks by itself for the most *surplus*, which is its new viewers less its tolls. A member's toll rises
while the member is booked past its follow limit, so scarce follows go to the requesters who gain most from them. Tolls
only steer the choice: nobody pays them, and gains are exact integers.

A *pass* gives every requester one turn. Early passes may overbook a member, and so find the tolls. Later passes
enforce the follow limits. Every pass keeps the caps, the follower limits and the blocks. A team is small, so a turn
can search the subsets of the team by branch and bound. assignment.py runs the passes. See "Choosing a team" in
docs/model.md.

The steps that are counted here model the time of each loop, at about a nanosecond a step, for a `WorkBudget`.
"""

from typing import NamedTuple

import numpy as np

from svneo.model.arrays import Counts, Floats, Indices, Mask, Table
from svneo.pricing.terms.core.gain_kernels import PartCounter, TeamArrays, count_seen, quotient
from svneo.pricing.terms.team.subset_search import (
    BestSubset,
    MemberOffers,
    SearchPath,
    TeamChooser,
    best_subset,
    bound_later_offers,
    rank_offers,
)
from svneo.runtime.compilation import kernel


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
            rank_offers(offers, offer_count, requester)
            count_seen(team, row, new_viewers, -1)
        if offer_count:
            bound_later_offers(offers, offer_count)
            best, search_steps = best_subset(offers, offer_count, requester, best, rules.extra_tries, counter, path)
            steps += search_steps
        if can_overlap:
            count_seen(team, row, new_viewers, 1)
            steps += 2 * (team.seen_offsets[row + 1] - team.seen_offsets[row])

        _book_follows(supply, follows, requester, best_members, best.size)
        demand.gains[row] = best.gain
        steps += 30 + 8 * team_size + offer_count * offer_count
    return steps


@kernel
def _release_even_share(supply: TeamSupply, weight: float, total_weight: float) -> None:
    """Take out of each load the share of the follow limit that stood in for a requester before its first turn."""
    for member in range(len(supply.loads)):
        supply.loads[member] -= weight * quotient(supply.follow_limits[member], total_weight)


@kernel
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


@kernel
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


@kernel
def _book_follows(supply: TeamSupply, follows: Mask, requester: TeamChooser, members: Counts, count: int) -> None:
    for at in range(count):
        follows[requester.row, members[at]] = True
        supply.loads[members[at]] += requester.weight
