"""Who follows whom at one price, improved pass by pass. matching_kernel.py explains tolls and passes."""

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from svneo.graph.adjacency import Adjacency, Lists
from svneo.model.arrays import Counts, Floats, Indices, Mask
from svneo.pricing.terms.core.size_classes import SizeClasses
from svneo.pricing.terms.core.term_arrays import TermArrays
from svneo.pricing.terms.core.visible_sets import Batch, VisibleSets
from svneo.pricing.terms.market.matching_kernel import (
    BatchChoices,
    MarketDemand,
    MarketRules,
    TurnSpace,
    choose_followers,
)
from svneo.pricing.terms.market.offer_kernels import GuessRules
from svneo.pricing.terms.market.output_kernels import CREDIT_LENGTH
from svneo.pricing.terms.market.supply import ClassTolls, MarketSupply, deal_spare_follows, line_up, pool_loads
from svneo.pricing.terms.market.tuning import TUNING, EnforcingPass
from svneo.runtime.threads import all_threads, on_threads


@dataclass(frozen=True, eq=False)
class WholeMarket:
    """What every matching of one market shares, whatever its price and its requesters."""

    terms: TermArrays
    classes: SizeClasses
    reach: Adjacency
    """For each supplier, the users that the supplier brings, numbered as in the visible sets."""
    users: int
    """A number above every user in `reach`."""
    visibility: Counts
    """The visibility of each requester."""


class Matching:
    """The followers of some requesters at one price. Arrays over the requesters are in the order of their turns.

    In a sample, each requester stands for as many requesters as its weight says, and the limits are never enforced.

    The requesters can be dealt into *lanes*, which run on all cores. For the length of a pass, each lane is a sample of
    the market with a share of the spare follows. So no lane waits for another, and threads cannot change the result.
    The first batch always chooses in one lane. Its requesters have the largest caps, and compete for the largest
    suppliers, who are too few to be shared out.
    """

    def __init__(self, market: WholeMarket, sets: VisibleSets, weights: Floats, lanes: int = 1) -> None:
        """Start without a price and without followers. `at` sets the price."""
        count = len(sets.requesters)
        self._market = market
        self._sets = sets
        self._weights = weights
        self._lane_count = lanes
        self._blocked = _blocked_suppliers(market.terms, sets.requesters)
        self._follower_limits = market.terms.follower_limits[sets.requesters]
        self._affordable_gains = np.zeros(count, np.int64)
        self._freshness = np.ones(count)
        self._passes_done = 0
        self.requesters = sets.requesters
        self.price = Fraction()
        self.pool = np.zeros(len(market.reach), np.bool_)
        """Which suppliers are on offer."""
        self.tolls = np.zeros(market.classes.count)
        """The toll of each size class."""
        self.followers = Adjacency(np.zeros(count + 1, np.int64), np.empty(0, np.int32))
        self.gains = np.zeros(count, np.int64)
        self.credits = np.empty((0, CREDIT_LENGTH), np.int32)
        """A row for each credit, if the last pass counted the credits. They give the Shapley values."""
        self.keeps_limits = False
        """Whether the last pass enforced the follow limits."""
        self.steps = 0
        """The work of the passes at this price."""

    def at(self, price: Fraction, tolls: Floats | None = None, pool: Mask | None = None) -> "Matching":
        """Return the same requesters at another price. They start from the followers that they have here."""
        terms = self._market.terms
        takes_part = self.requesters < terms.participants(price)
        moved = copy(self)
        moved.price = price
        moved.steps = 0
        moved.pool = terms.willing(price) if pool is None else pool
        moved.tolls = (self.tolls if tolls is None else tolls).copy()
        moved.gains = self.gains.copy()
        moved._freshness = self._freshness.copy()
        moved._affordable_gains = terms.affordable_gains(price, self.requesters) * takes_part
        return moved

    @property
    def takings(self) -> Fraction:
        """The price times the improvement, which is meaningful only after `enforce`."""
        return self.price * int(self.gains.sum())

    @property
    def follow_count(self) -> int:
        """The number of follows, scaled up from a sample to all the requesters."""
        return int((self._weights * self.followers.sizes).sum())

    def balance(self, stiffening: float = 1.0) -> float:
        """Run a pass in which a class may be overbooked at a rising toll. Estimate the takings of the best plan.

        The estimate charges the follows past a class's capacity at the toll, and credits the spare follows.
        """
        classes = self._class_tolls(self.tolls, stiffening)
        classes.tolls[classes.stiffness == 0] = 0
        drop_chances = TUNING.balancing_drop_chances
        drop_chance = drop_chances[self._passes_done % len(drop_chances)]
        rules = MarketRules(enforce_limits=False, drop_chance=drop_chance, count_credits=False, guesses=self._guesses())
        self._run_pass(classes, rules)

        overload = self._loads() - classes.capacities
        self.tolls = np.maximum(0, classes.tolls + classes.stiffness * overload)
        # These sums avoid dot products, because how BLAS rounds them depends on its number of threads.
        charge = (classes.tolls * overload + classes.stiffness / 2 * np.maximum(overload, 0) ** 2).sum()
        improvement = (self._weights * self.gains).sum()
        return float(self.price) * float(improvement - charge)

    def enforce(self, enforcing_pass: EnforcingPass, *, count_credits: bool = False) -> None:
        """Run a pass after which every term is kept."""
        classes = self._class_tolls(self.tolls * enforcing_pass.toll_share, stiffening=0)
        rules = MarketRules(
            enforce_limits=True,
            drop_chance=enforcing_pass.drop_chance,
            count_credits=count_credits,
            guesses=self._guesses(),
        )
        self._run_pass(classes, rules)

    @property
    def followers_by_requester(self) -> Adjacency:
        """A row for every requester of the market, in the order of the ladder."""
        owners = self.requesters[self.followers.owners]
        return Adjacency.of_pairs(owners, self.followers.members, self._market.terms.count)

    def take_over(self, followers_by_requester: Adjacency) -> None:
        """Let the next pass start from other followers."""
        self.followers = followers_by_requester.take(self.requesters)

    def narrow(self, pool_size: int) -> None:
        """Keep so many suppliers on offer: the given hires, and whoever would deliver most of what is in demand."""
        worth = self._worth_of_suppliers()
        worth[self._market.terms.ladder.hired] = np.inf
        kept = np.argsort(-worth, kind="stable")[: min(pool_size, np.count_nonzero(worth))]
        self.pool = np.zeros_like(self.pool)
        self.pool[kept] = True

    def _worth_of_suppliers(self) -> Floats:
        """Return the viewers that each supplier would deliver if a class's load went to its highest limits first."""
        classes = self._market.classes
        offered = classes.members(self.pool)
        offered = offered[np.lexsort((-classes.limits[offered], classes.class_of[offered]))]
        class_of = classes.class_of[offered]
        limits = self._usable_follows(offered)
        follows_ahead = np.cumsum(limits) - limits
        follows_ahead_in_class = follows_ahead - follows_ahead[np.searchsorted(class_of, class_of)]
        wanted_follows = np.clip(self._loads()[class_of] - follows_ahead_in_class, 0, limits)
        worth = np.zeros(len(self.pool))
        worth[offered] = classes.reaches[offered] * (wanted_follows + TUNING.idle_follow_worth * limits)
        return worth

    def _usable_follows(self, suppliers: Indices) -> Counts:
        """Return each supplier's follow limit, or the number of participants if that is lower."""
        return np.minimum(self._market.classes.limits[suppliers], self._market.terms.participants(self.price))

    def _loads(self) -> Floats:
        """Return the follows that are booked in each class, by the suppliers on offer."""
        is_on_offer = self.pool[self.followers.members]
        weights = self._weights[self.followers.owners[is_on_offer]]
        return self._market.classes.totals(self.followers.members[is_on_offer], weights)

    def _class_tolls(self, tolls: Floats, stiffening: float) -> ClassTolls:
        classes = self._market.classes
        offered = classes.members(self.pool)
        largest_reaches = classes.largest(offered)
        capacities = classes.totals(offered, self._usable_follows(offered))

        # A toll rises by a follow's whole worth as its class goes from full to twice full.
        follow_worth = np.minimum(largest_reaches, self._affordable_gains.max())
        stiffness = stiffening * follow_worth / np.maximum(capacities, 2 * self._weights.mean())
        can_follow_everyone = capacities >= classes.counts(offered) * self._market.terms.participants(self.price)
        stiffness[can_follow_everyone] = 0
        return ClassTolls(largest_reaches, capacities, loads=self._loads(), tolls=tolls.copy(), stiffness=stiffness)

    def _guesses(self) -> GuessRules:
        return GuessRules(
            seed=self._passes_done,
            least_guess_factor=TUNING.least_guess_factor,
            guess_factor_spread=TUNING.guess_factor_spread,
            freshness_inertia=TUNING.freshness_inertia,
            least_freshness=TUNING.least_freshness,
        )

    def _run_pass(self, classes: ClassTolls, rules: MarketRules) -> None:
        """Give every requester one turn, batch after batch."""
        batches = iter(self._sets)
        self.credits = np.empty((0, CREDIT_LENGTH), np.int32)
        if self._lane_count > 1:
            self._run_lanes([next(batches)], classes, rules, lane_count=1)
        self._run_lanes(batches, classes, rules, self._lane_count)
        self.keeps_limits = rules.enforce_limits
        self._passes_done += 1

    def _run_lanes(self, batches: Iterable[Batch], classes: ClassTolls, rules: MarketRules, lane_count: int) -> None:
        """Give the requesters of some consecutive batches their turns."""
        supplies: list[MarketSupply] = []

        def run_lane(batch: Batch, lane: int) -> tuple[Counts, BatchChoices]:
            demand = self._demand(batch, lane, lane_count)
            return batch.turns.start + demand.turns, choose_followers(supplies[lane], demand, rules, self._turn_space())

        done: list[tuple[Counts, BatchChoices]] = []
        for batch in batches:
            supplies = supplies or self._supply_by_lane(classes, rules, batch.turns.start, lane_count)
            done += on_threads(partial(run_lane, batch), range(lane_count), all_threads())
            pool_loads(supplies)
        if done:
            turns, choices = zip(*done, strict=True)
            chosen = Adjacency.stacked([Adjacency(*each.followers) for each in choices])
            self.followers = self.followers.replaced(np.concatenate(turns), chosen)
            self.credits = np.vstack([self.credits, *(each.credits.reshape(-1, CREDIT_LENGTH) for each in choices)])
            self.steps += sum(each.steps for each in choices)

    def _supply_by_lane(
        self, tolls: ClassTolls, rules: MarketRules, first_turn: int, lane_count: int
    ) -> list[MarketSupply]:
        """Share out the follows among the lanes, but for those that the requesters before `first_turn` hold."""
        classes = self._market.classes
        turns, suppliers = self.followers.owners, self.followers.members
        is_to_come = turns >= first_turn
        limits = classes.limits - np.bincount(suppliers[~is_to_come], minlength=len(self.pool))
        held = np.zeros((lane_count, len(self.pool)), np.int64)
        np.add.at(held, (turns[is_to_come] % lane_count, suppliers[is_to_come]), 1)

        offered = classes.members(self.pool)
        loads = self._loads()
        supplies = []
        for lane, spare_follows in enumerate(deal_spare_follows(limits, held, self._passes_done)):
            seed = self._passes_done * lane_count + lane
            queues = line_up(classes, offered, spare_follows, seed, enforce_limits=rules.enforce_limits)
            supplies.append(MarketSupply(tolls._replace(loads=loads.copy()), queues))
        return supplies

    def _demand(self, batch: Batch, lane: int, lane_count: int) -> MarketDemand:
        """Return one lane's part of a batch. `freshness` and `gains` are views, so the kernel updates this matching."""
        turns, visible = batch
        offsets = slice(turns.start, turns.stop + 1)
        return MarketDemand(
            turns=np.arange((lane - turns.start) % lane_count, turns.stop - turns.start, lane_count),
            visible=visible.as_lists(),
            blocked=Lists(self._blocked.offsets[offsets], self._blocked.members),
            followers=Lists(self.followers.offsets[offsets], self.followers.members),
            affordable_gains=self._affordable_gains[turns],
            follower_limits=self._follower_limits[turns],
            weights=self._weights[turns] * lane_count,
            freshness=self._freshness[turns],
            gains=self.gains[turns],
        )

    def _turn_space(self) -> TurnSpace:
        market = self._market
        has_few_requesters = market.terms.count <= TUNING.few_requesters
        length = TUNING.long_shortlist_length if has_few_requesters else TUNING.shortlist_length
        reach = market.reach.as_lists()
        return TurnSpace.of(reach, users=market.users, classes=market.classes.count, shortlist_length=length)


def _blocked_suppliers(terms: TermArrays, requesters: Indices) -> Adjacency:
    """Return, for each of the requesters, the suppliers who must not follow the requester."""
    turn_of = np.full(terms.count, -1, np.int32)
    turn_of[requesters] = np.arange(len(requesters))
    turns = turn_of[terms.blocked.members]
    return Adjacency.of_pairs(turns[turns >= 0], terms.blocked.owners[turns >= 0], len(requesters))
