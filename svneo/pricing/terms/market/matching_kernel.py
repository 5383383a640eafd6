"""The matching kernel of the whole market: each requester in turn chooses its followers.

Only the suppliers' follow limits tie the requesters together. So each follow carries a *toll*, counted in viewers, and
each requester looks by itself for the most *surplus*, which is its new viewers less its tolls. Suppliers with about
the same reach form a size class and share one toll, which rises while the class is overbooked. Scarce suppliers thus
go to the requesters who gain most from them. Tolls only steer the choice: nobody pays them, and gains are exact.

A *pass* gives every requester one turn, which starts from the requester's followers of the last pass. Early passes
may overbook a class, and so find the tolls. Later passes enforce each supplier's follow limit. Every pass keeps the
caps, the follower limits and the blocks. matching.py runs the passes. See "The whole market" in docs/model.md.

The steps that are counted here model the time of each loop, so that the planner can ration passes without a clock.
"""

from typing import NamedTuple

import numpy as np

from svneo.graph.adjacency import Lists
from svneo.model.arrays import Counts, Floats, Indices
from svneo.pricing.terms.core.chance import chance
from svneo.pricing.terms.market.offer_kernels import (
    Chooser,
    ClassOffers,
    GuessRules,
    Probes,
    Vacancy,
    best_offer,
    quote_classes,
    shortlist_classes,
)
from svneo.pricing.terms.market.output_kernels import append_credits, append_followers
from svneo.pricing.terms.market.supply import (
    NO_SUPPLIER,
    ClassQueues,
    MarketSupply,
    book_follows,
    can_follow,
    release_follows,
)
from svneo.pricing.terms.market.viewer_marks import (
    ViewerMarks,
    add_follower,
    loss_if_removed,
    marks_for_next_requester,
    remove_follower,
)
from svneo.runtime.compilation import kernel

_ROUNDING_SLACK = 1e-9


class MarketDemand(NamedTuple):
    """A batch of requesters, in the order of their turns. A pass updates `freshness` and `gains`."""

    turns: Counts
    """The requesters of the batch who choose now. The others belong to other lanes."""
    visible: Lists
    """The users who see each requester already."""
    blocked: Lists
    """The suppliers who must not follow each requester."""
    followers: Lists
    """Each requester's followers from the last pass."""
    affordable_gains: Counts
    follower_limits: Counts
    weights: Floats
    """How many requesters each requester of a sample stands for."""
    freshness: Floats
    """About what share of a supplier's reach is new to each requester."""
    gains: Counts


class MarketRules(NamedTuple):
    enforce_limits: bool
    """Whether each supplier's follow limit is enforced. Otherwise only the tolls hold back the classes' loads."""
    drop_chance: float
    """The chance that an old follower is dropped before the requester chooses again."""
    count_credits: bool
    guesses: GuessRules


class TurnSpace(NamedTuple):
    """The arrays that one turn works in, and that the next turn overwrites."""

    viewers: ViewerMarks
    offers: ClassOffers
    old_followers: Indices
    new_followers: Indices
    by_sharers: Indices

    @classmethod
    def of(cls, reach: Lists, *, users: int, classes: int, shortlist_length: int) -> "TurnSpace":
        suppliers = len(reach.offsets) - 1
        offers = ClassOffers(
            tolls=np.empty(classes),
            most_gains=np.empty(classes),
            guessed_gains=np.empty(classes),
            barred_in_turn=np.full(suppliers, -1),
            shortlist=np.empty(shortlist_length, np.int64),
            promises=np.empty(shortlist_length),
        )
        return cls(
            viewers=ViewerMarks(reach, marks=np.zeros(users, np.int32), base=0),
            offers=offers,
            old_followers=np.empty(suppliers, np.int32),
            new_followers=np.empty(suppliers, np.int32),
            by_sharers=np.zeros(suppliers + 1, np.int32),
        )


class FollowerSet(NamedTuple):
    suppliers: Indices
    gain: int


class BatchChoices(NamedTuple):
    followers: Lists
    """A row for each of the turns."""
    credits: Indices
    """The credits that output_kernels.py describes, one after another, if the rules ask for them."""
    steps: int


@kernel
def choose_followers(supply: MarketSupply, demand: MarketDemand, rules: MarketRules, space: TurnSpace) -> BatchChoices:
    """Let each requester drop some followers, fill up greedily, and keep the better of the old set and the new set."""
    # Arrays leave their tuples before the loop, because Numba counts a reference each time that one is taken out.
    classes, queues = supply
    viewers, offers, old_followers, new_followers, by_sharers = space
    class_of = queues.class_of
    tolls = offers.tolls
    offsets = np.zeros(len(demand.turns) + 1, np.int64)
    followers = np.empty(0, np.int32)
    credits = np.empty(0, np.int32)
    credits_end = 0
    steps = 0

    for row, turn in enumerate(demand.turns):
        requester = Chooser(
            turn=turn,
            affordable_gain=demand.affordable_gains[turn],
            follower_limit=demand.follower_limits[turn],
            weight=demand.weights[turn],
            freshness=demand.freshness[turn],
        )
        last_followers = _row(demand.followers, turn)
        release_follows(supply, last_followers, requester.weight, rules.enforce_limits)
        if not requester.affordable_gain or not requester.follower_limit:
            demand.gains[turn] = 0
            offsets[row + 1] = offsets[row]
            continue

        visible = _row(demand.visible, turn)
        viewers = marks_for_next_requester(viewers, visible)
        quote_classes(classes, requester, rules.guesses, offers)
        for supplier in _row(demand.blocked, turn):
            offers.barred_in_turn[supplier] = turn
        steps += len(visible) + 8 * len(classes.tolls)

        old = _take_back(last_followers, queues, viewers, requester, rules, old_followers)
        old = _drop_unprofitable(old, class_of, tolls, viewers)
        for supplier in old.suppliers:
            steps += 3 * int(classes.largest_reaches[class_of[supplier]])

        new = _drop_at_random(old, viewers, turn, rules, new_followers)
        new, probes = _fill_up(new, queues, offers, viewers, requester, rules.guesses, new_followers)
        new = _drop_unprofitable(new, class_of, tolls, viewers)
        demand.freshness[turn] = max(rules.guesses.least_freshness, probes.new_shares / probes.suppliers)
        steps += probes.steps

        old_surplus = _surplus(old, class_of, tolls)
        new_surplus = _surplus(new, class_of, tolls)
        best = new if new_surplus > old_surplus - _ROUNDING_SLACK else old
        book_follows(supply, best.suppliers, requester.weight, rules.enforce_limits)
        demand.gains[turn] = best.gain
        followers = append_followers(followers, offsets[row], best.suppliers)
        offsets[row + 1] = offsets[row] + len(best.suppliers)

        if rules.count_credits:
            for supplier in new.suppliers:
                remove_follower(viewers, supplier)
            credits, credits_end = append_credits(best.suppliers, viewers, by_sharers, credits, credits_end)
    return BatchChoices(Lists(offsets, followers[: offsets[-1]]), credits[:credits_end], steps)


@kernel
def _take_back(
    last_followers: Indices,
    queues: ClassQueues,
    viewers: ViewerMarks,
    requester: Chooser,
    rules: MarketRules,
    into: Indices,
) -> FollowerSet:
    """Add the followers of the last pass again, as far as they can still follow and the requester can afford them."""
    count = 0
    gain = 0
    for supplier in last_followers:
        if can_follow(queues, supplier, rules.enforce_limits):
            gain += add_follower(viewers, supplier)
            if gain > requester.affordable_gain:
                gain -= remove_follower(viewers, supplier)
            else:
                into[count] = supplier
                count += 1
    return FollowerSet(into[:count], gain)


@kernel
def _drop_unprofitable(followers: FollowerSet, class_of: Indices, tolls: Floats, viewers: ViewerMarks) -> FollowerSet:
    """Drop each follower who adds no more viewers than the toll. This overwrites the array of `followers`."""
    suppliers, gain = followers
    count = len(suppliers)
    for at in range(count - 1, -1, -1):
        supplier = suppliers[at]
        if loss_if_removed(viewers, supplier) <= tolls[class_of[supplier]]:
            gain -= remove_follower(viewers, supplier)
            count -= 1
            suppliers[at] = suppliers[count]
    return FollowerSet(suppliers[:count], gain)


@kernel
def _drop_at_random(
    followers: FollowerSet, viewers: ViewerMarks, turn: int, rules: MarketRules, into: Indices
) -> FollowerSet:
    """Drop some followers, to make way for better suppliers. The remaining followers are copied to `into`."""
    count = 0
    gain = followers.gain
    for supplier in followers.suppliers:
        if chance(rules.guesses.seed, turn, supplier) < rules.drop_chance:
            gain -= remove_follower(viewers, supplier)
        else:
            into[count] = supplier
            count += 1
    return FollowerSet(into[:count], gain)


@kernel
def _fill_up(
    followers: FollowerSet,
    queues: ClassQueues,
    offers: ClassOffers,
    viewers: ViewerMarks,
    requester: Chooser,
    rules: GuessRules,
    into: Indices,
) -> tuple[FollowerSet, Probes]:
    """Add the best offer until the requester is full or no offer is worth its toll. `into` starts with `followers`."""
    count = len(followers.suppliers)
    gain = followers.gain
    for supplier in followers.suppliers:
        offers.barred_in_turn[supplier] = requester.turn
    probes = Probes(rules.freshness_inertia, rules.freshness_inertia * requester.freshness, 0)
    while count < requester.follower_limit and gain < requester.affordable_gain:
        vacancy = Vacancy(requester.turn, requester.affordable_gain - gain, requester.follower_limit - count)
        shortlisted = shortlist_classes(queues, offers, vacancy)
        winner, probes = best_offer(queues, offers, shortlisted, viewers, vacancy, probes)
        if winner == NO_SUPPLIER:
            break
        offers.barred_in_turn[winner] = requester.turn
        gain += add_follower(viewers, winner)
        into[count] = winner
        count += 1
    return FollowerSet(into[:count], gain), probes


@kernel
def _surplus(followers: FollowerSet, class_of: Indices, tolls: Floats) -> float:
    surplus = float(followers.gain)
    for supplier in followers.suppliers:
        surplus -= tolls[class_of[supplier]]
    return surplus


@kernel
def _row(lists: Lists, row: int) -> Indices:
    return lists.members[lists.offsets[row] : lists.offsets[row + 1]]
