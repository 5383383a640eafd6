"""Who follows whom at one price, improved pass by pass. matching_kernel.py explains tolls and passes."""

from copy import copy
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from svneo.graph.adjacency import Adjacency, Lists
from svneo.model.arrays import Counts, Floats, Indices, Mask
from svneo.pricing.terms.core.size_classes import SizeClasses
from svneo.pricing.terms.core.term_arrays import TermArrays
from svneo.pricing.terms.core.visible_sets import VisibleSets
from svneo.pricing.terms.market.matching_kernel import MarketDemand, MarketRules, TurnSpace, choose_followers
from svneo.pricing.terms.market.offer_kernels import GuessRules
from svneo.pricing.terms.market.output_kernels import CREDIT_LENGTH
from svneo.pricing.terms.market.supply import ClassTolls, MarketSupply, line_up
from svneo.pricing.terms.market.tuning import TUNING, EnforcingPass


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
    """

    def __init__(self, market: WholeMarket, sets: VisibleSets, weights: Floats) -> None:
        """Start without a price and without followers. `at` sets the price."""
        count = len(sets.requesters)
        self._market = market
        self._sets = sets
        self._weights = weights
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
        supply = self._supply(self.tolls, stiffening, enforce_limits=False)
        classes = supply.classes
        classes.tolls[classes.stiffness == 0] = 0
        drop_chances = TUNING.balancing_drop_chances
        drop_chance = drop_chances[self._passes_done % len(drop_chances)]
        rules = MarketRules(enforce_limits=False, drop_chance=drop_chance, count_credits=False, guesses=self._guesses())
        self._run_pass(supply, rules)

        overload = classes.loads - classes.capacities
        self.tolls = np.maximum(0, classes.tolls + classes.stiffness * overload)
        # These sums avoid dot products, because how BLAS rounds them depends on its number of threads.
        charge = (classes.tolls * overload + classes.stiffness / 2 * np.maximum(overload, 0) ** 2).sum()
        improvement = (self._weights * self.gains).sum()
        return float(self.price) * float(improvement - charge)

    def enforce(self, enforcing_pass: EnforcingPass, *, count_credits: bool = False) -> None:
        """Run a pass after which every term is kept."""
        supply = self._supply(self.tolls * enforcing_pass.toll_share, stiffening=0, enforce_limits=True)
        rules = MarketRules(
            enforce_limits=True,
            drop_chance=enforcing_pass.drop_chance,
            count_credits=count_credits,
            guesses=self._guesses(),
        )
        self._run_pass(supply, rules)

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

    def _supply(self, tolls: Floats, stiffening: float, *, enforce_limits: bool) -> MarketSupply:
        classes = self._market.classes
        offered = classes.members(self.pool)
        largest_reaches = classes.largest(offered)
        capacities = classes.totals(offered, self._usable_follows(offered))

        # A toll rises by a follow's whole worth as its class goes from full to twice full.
        follow_worth = np.minimum(largest_reaches, self._affordable_gains.max())
        stiffness = stiffening * follow_worth / np.maximum(capacities, 2 * self._weights.mean())
        can_follow_everyone = capacities >= classes.counts(offered) * self._market.terms.participants(self.price)
        stiffness[can_follow_everyone] = 0

        spare_follows = classes.limits - np.bincount(self.followers.members, minlength=len(self.pool))
        return MarketSupply(
            ClassTolls(largest_reaches, capacities, loads=self._loads(), tolls=tolls.copy(), stiffness=stiffness),
            line_up(classes, offered, spare_follows, self._passes_done, enforce_limits=enforce_limits),
        )

    def _guesses(self) -> GuessRules:
        return GuessRules(
            seed=self._passes_done,
            least_guess_factor=TUNING.least_guess_factor,
            guess_factor_spread=TUNING.guess_factor_spread,
            freshness_inertia=TUNING.freshness_inertia,
            least_freshness=TUNING.least_freshness,
        )

    def _run_pass(self, supply: MarketSupply, rules: MarketRules) -> None:
        """Give every requester one turn, batch after batch."""
        batches = [
            choose_followers(supply, self._demand(turns, visible), rules, self._turn_space())
            for turns, visible in self._sets
        ]
        follower_counts = np.concatenate([np.diff(batch.followers.offsets) for batch in batches])
        followers = np.concatenate([batch.followers.members for batch in batches])
        self.followers = Adjacency.of_sizes(follower_counts, followers)
        self.credits = np.concatenate([batch.credits for batch in batches]).reshape(-1, CREDIT_LENGTH)
        self.steps += sum(batch.steps for batch in batches)
        self._passes_done += 1

    def _demand(self, turns: slice, visible: Adjacency) -> MarketDemand:
        """Return one batch of requesters. Its arrays are views, so the kernel updates this matching."""
        offsets = slice(turns.start, turns.stop + 1)
        return MarketDemand(
            visible=visible.as_lists(),
            blocked=Lists(self._blocked.offsets[offsets], self._blocked.members),
            followers=Lists(self.followers.offsets[offsets], self.followers.members),
            affordable_gains=self._affordable_gains[turns],
            follower_limits=self._follower_limits[turns],
            weights=self._weights[turns],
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
    suppliers = terms.blocked.owners[turns >= 0]
    turns = turns[turns >= 0]
    block_counts = np.bincount(turns, minlength=len(requesters))
    return Adjacency.of_sizes(block_counts, suppliers[np.argsort(turns, kind="stable")])
