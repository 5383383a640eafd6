"""Lets the requesters exchange follows, in small circles that are dealt anew for each round.

In a matching pass, a requester can take only a follow that is spare. Where supply is short, no good follow is. An
exchange finds the pairs of requesters who would each gain more from the other's follower. A circle owns its tickets, so
the circles run on all cores, and the result does not depend on the number of threads.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from svneo.graph.adjacency import Adjacency
from svneo.model.arrays import Indices, Mask
from svneo.model.progress import Advance
from svneo.pricing.common.deadline import Deadline
from svneo.pricing.terms.core.term_arrays import TermArrays
from svneo.pricing.terms.core.viewer_lists import ViewerLists
from svneo.pricing.terms.market.exchange.annealing import (
    MOST_FOLLOWERS,
    NOBODY,
    AnnealingRules,
    Circle,
    Surroundings,
    anneal,
)
from svneo.pricing.terms.market.exchange.tuning import TUNING
from svneo.runtime.compilation import working_time
from svneo.runtime.threads import all_threads, on_threads

_SPARE_PER_CIRCLE = 2
"""A supplier's spare follows are dealt only until each circle could have this many."""


class ExchangedPlan(NamedTuple):
    followers: Adjacency
    """For every requester, the suppliers who follow that requester."""
    improvement: int


class Exchange:
    """The exchange at one price, among the suppliers in `pool`."""

    def __init__(self, terms: TermArrays, lists: ViewerLists, price: Fraction, pool: Mask) -> None:
        self._terms = terms
        self._reaches = lists.reach.sizes
        self._follow_limits = terms.follow_limits * (pool & (self._reaches > 0))
        affordable_gains = terms.affordable_gains(price, np.arange(terms.participants(price), dtype=np.int32))
        follower_limits = np.minimum(terms.follower_limits[: len(affordable_gains)], MOST_FOLLOWERS)
        self._buyers = np.flatnonzero(affordable_gains * follower_limits).astype(np.int32)
        self._surroundings = Surroundings(
            reach=lists.reach.as_lists(),
            visible=lists.visible.as_lists(),
            barred=terms.barred.as_lists(),
            affordable_gains=affordable_gains,
            follower_limits=follower_limits,
            viewer_count=lists.viewer_count,
        )
        circle_size = min(TUNING.circle_size, 2 + TUNING.most_cells // lists.viewer_count)
        self._circle_count = -(-len(self._buyers) // circle_size)

    def improve(self, plan: ExchangedPlan, deadline: Deadline, advance: Advance) -> ExchangedPlan:
        """Return the best plan that any round ends with, or `plan` itself if no round improves on it."""
        moves = self._moves_per_round(plan.followers)
        if not moves:
            return plan
        best = plan
        round_seconds = 0.0
        for seed, heat in enumerate(np.geomspace(TUNING.first_heat, TUNING.last_heat, TUNING.rounds)):
            if deadline.is_within(round_seconds):
                break
            started = working_time()
            plan = self._round(plan.followers, AnnealingRules(seed, moves, heat, TUNING.gift_chance))
            round_seconds = working_time() - started
            advance(1)
            if plan.improvement > best.improvement:
                best = plan
        return best

    def _moves_per_round(self, followers: Adjacency) -> int:
        """Return the moves of each circle in a round, or 0 if the exchange is not worth its work."""
        follow_count = len(followers.members)
        if not follow_count or followers.sizes.max() > MOST_FOLLOWERS:
            return 0
        steps_per_move = TUNING.steps_per_move + TUNING.steps_per_viewer * self._reaches[followers.members].mean()
        moves = min(TUNING.most_steps / steps_per_move, TUNING.most_moves_per_follow * follow_count)
        if moves < TUNING.least_moves_per_follow * follow_count:
            return 0
        return int(moves / TUNING.rounds / self._circle_count)

    def _round(self, followers: Adjacency, rules: AnnealingRules) -> ExchangedPlan:
        # NumPy promises the same numbers from `RandomState` in every version.
        circles = self._deal(followers, np.random.RandomState(rules.seed))

        def anneal_circle(number: int) -> None:
            anneal(circles[number], self._surroundings, rules._replace(seed=rules.seed * len(circles) + number))

        list(on_threads(anneal_circle, range(len(circles)), all_threads()))
        requesters = np.concatenate([each.requesters[each.holders[each.holders != NOBODY]] for each in circles])
        suppliers = np.concatenate([each.suppliers[each.holders != NOBODY] for each in circles])
        improvement = sum(int(each.gains.sum()) for each in circles)
        return ExchangedPlan(Adjacency.of_pairs(requesters, suppliers, self._terms.count), improvement)

    def _deal(self, followers: Adjacency, random: np.random.RandomState) -> list[Circle]:
        """Deal the requesters with their tickets into circles, as cards are dealt, and then some spare tickets."""
        count = self._circle_count
        deck = random.permutation(self._buyers)
        place_in_deck = np.zeros(self._terms.count, np.int32)
        place_in_deck[deck] = np.arange(len(deck))
        places = place_in_deck[followers.owners]
        spare = self._spare_tickets(followers, random)

        suppliers = np.r_[followers.members, spare]
        holders = np.r_[places // count, np.full(len(spare), NOBODY)].astype(np.int64)
        circle_of = np.r_[places, np.arange(len(spare))] % count
        order = np.lexsort((random.random_sample(len(suppliers)), self._reaches[suppliers], circle_of))
        tickets = Adjacency.of_sizes(np.bincount(circle_of, minlength=count), order.astype(np.int32))

        circles = []
        for number in np.flatnonzero(tickets.sizes).tolist():
            requesters = deck[number::count].copy()
            gains = np.zeros(len(requesters), np.int64)
            circles.append(Circle(requesters, suppliers[tickets[number]], holders[tickets[number]], gains))
        return circles

    def _spare_tickets(self, followers: Adjacency, random: np.random.RandomState) -> Indices:
        """Return the supplier of each of some spare follows, in random order."""
        spare_follows = self._follow_limits - np.bincount(followers.members, minlength=len(self._reaches))
        on_offer = np.minimum(spare_follows, _SPARE_PER_CIRCLE * self._circle_count)
        tickets = np.repeat(np.arange(len(on_offer), dtype=np.int32), on_offer)
        wanted = len(self._buyers) + int(TUNING.spare_share * len(followers.members))
        return random.permutation(tickets)[:wanted]
