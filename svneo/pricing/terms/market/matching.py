"""Who follows whom at one price. Tolls stand in for the suppliers' limits, so each requester chooses for itself."""

from copy import copy
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from svneo.graph.adjacency import Adjacency, Lists
from svneo.model.arrays import Counts, Floats, Indices, Mask
from svneo.pricing.terms.market.choice_kernels import Demand, Rules, Supply, choose_followers
from svneo.pricing.terms.size_classes import SizeClasses
from svneo.pricing.terms.term_arrays import TermArrays
from svneo.pricing.terms.visible_sets import VisibleSets


@dataclass(frozen=True, eq=False)
class WholeMarket:
    terms: TermArrays
    classes: SizeClasses
    reach: Adjacency
    """As users."""
    users: int
    visibility: Counts
    """Of each requester."""


class Matching:
    """Of some requesters. In a sample, each stands for as many as its weight says, and no pass is strict."""

    def __init__(self, market: WholeMarket, sets: VisibleSets, weights: Floats, tries: int) -> None:
        self._market, self._sets, self._weights, self._tries = market, sets, weights, tries
        self.requesters = sets.requesters
        count, blocked = len(sets.requesters), market.terms.blocked
        self.price, self.pool = Fraction(), np.zeros(len(market.reach), np.bool_)
        self.tolls, self.gains = np.zeros(market.classes.count), np.zeros(count, np.int64)
        self.followers = Adjacency(np.zeros(count + 1, np.int64), np.empty(0, np.int32))
        self.credits = np.empty((0, 3), np.int32)
        self.steps = self._passes = 0
        self._rooms, self._freshness = np.zeros(count, np.int64), np.ones(count)
        turns = Adjacency(np.arange(count + 1), sets.requesters).row_of_each(market.terms.count)[blocked.members]
        suppliers, turns = blocked.owners[turns >= 0], turns[turns >= 0]
        self._blocked = Adjacency.of_sizes(
            np.bincount(turns, minlength=count), suppliers[np.argsort(turns, kind="stable")]
        )

    def at(self, price: Fraction, tolls: Floats | None = None, pool: Mask | None = None) -> "Matching":
        """The same requesters at another price. They start from the followers that they have here."""
        other, terms = copy(self), self._market.terms
        other.price, other.steps = price, 0
        other.pool = terms.willing(price) if pool is None else pool
        other.tolls = (self.tolls if tolls is None else tolls).copy()
        other.gains, other._freshness = self.gains.copy(), self._freshness.copy()
        other._rooms = terms.affordable_gains(price, self.requesters) * (self.requesters < terms.participants(price))
        return other

    @property
    def takings(self) -> Fraction:
        """After a strict pass."""
        return self.price * int(self.gains.sum())

    @property
    def follow_count(self) -> int:
        """Of all the requesters that these stand for."""
        return int((self._weights * self.followers.sizes).sum())

    def balance(self, stiffness: float = 1.0) -> float:
        """One pass in which a class may be overbooked at a rising toll. Returns about the takings of the best plan."""
        shake = 1.0 if self._passes % 2 else 0.4
        supply = self._pass(Rules(False, self._tries, shake, self._passes, False), stiffness, 1)
        over = supply.loads - supply.capacities
        charge = (self.tolls * over + supply.stiffness / 2 * np.maximum(over, 0) ** 2).sum()
        self.tolls = np.maximum(0, self.tolls + supply.stiffness * over)
        # No dot products: how BLAS rounds them depends on its threads.
        return float(self.price) * float((self._weights * self.gains).sum() - charge)

    def enforce(self, share: float, shake: float, *, crediting: bool = False) -> None:
        """One pass after which every term is kept. A follow must be worth this `share` of its toll."""
        self._pass(Rules(True, self._tries, shake, self._passes, crediting), 0, share)

    def narrow(self, size: int) -> None:
        """Keep so many suppliers on offer: the given hires, and those who would deliver most of what is in demand."""
        classes, members = self._market.classes, self._market.classes.members(self.pool)
        members = members[np.lexsort((-classes.limits[members], classes.class_of[members]))]
        groups, limits = classes.class_of[members], self._limits(members)
        ahead = np.cumsum(limits) - limits
        ahead -= ahead[np.searchsorted(groups, groups)]
        worth = np.zeros(len(self.pool))
        worth[members] = classes.reaches[members] * (np.clip(self._loads()[groups] - ahead, 0, limits) + 1e-3 * limits)
        worth[self._market.terms.ladder.hired] = np.inf
        self.pool = np.zeros_like(self.pool)
        self.pool[np.argsort(-worth, kind="stable")[: min(size, np.count_nonzero(worth))]] = True

    def _limits(self, members: Indices) -> Counts:
        return np.minimum(self._market.classes.limits[members], self._market.terms.participants(self.price))

    def _loads(self) -> Floats:
        on_offer = self.pool[self.followers.members]
        weights = self._weights[self.followers.owners[on_offer]]
        return self._market.classes.totals(self.followers.members[on_offer], weights)

    def _supply(self, strict: bool, stiffness: float, share: float) -> Supply:
        classes, reach = self._market.classes, self._market.reach
        members = classes.members(self.pool)
        spare = classes.limits - np.bincount(self.followers.members, minlength=len(self.pool))
        is_free = spare[members] > 0 if strict else np.ones(len(members), np.bool_)
        queue = members[np.lexsort((~is_free, classes.class_of[members]))]
        places = np.full(len(self.pool), -1, np.int32)
        places[queue] = np.arange(len(queue))
        sizes, capacities = classes.largest(members), classes.totals(members, self._limits(members))
        # A toll spans a supplier's whole worth as its class goes from full to twice that.
        rise = stiffness * np.minimum(sizes, self._rooms.max()) / np.maximum(capacities, 2 * self._weights.mean())
        rise[capacities >= classes.counts(members) * self._market.terms.participants(self.price)] = 0
        starts = np.cumsum(classes.counts(members)) - classes.counts(members)
        free, cursors = classes.counts(members[is_free]), np.full(classes.count, self._passes * 7919)
        tolls = np.where(rise > 0, self.tolls, 0) if stiffness else self.tolls * share
        lists = Lists(reach.offsets, reach.members)
        return Supply(
            lists,
            classes.class_of,
            sizes,
            capacities,
            starts,
            tolls,
            rise,
            self._loads(),
            queue,
            places,
            free,
            cursors,
            spare,
        )

    def _pass(self, rules: Rules, stiffness: float, share: float) -> Supply:
        supply, slots = (
            self._supply(rules.strict, stiffness, share),
            self._market.terms.follower_limits[self.requesters],
        )
        sizes, members, credits = [], [], [self.credits[:0]]
        for part, visible in self._sets:
            ends = slice(part.start, part.stop + 1)
            demand = Demand(
                Lists(visible.offsets, visible.members),
                Lists(self._blocked.offsets[ends], self._blocked.members),
                Lists(self.followers.offsets[ends], self.followers.members),
                self._rooms[part],
                slots[part],
                self._weights[part],
                self._freshness[part],
                self.gains[part],
            )
            offsets, chosen, credited, steps = choose_followers(supply, demand, rules, self._market.users)
            sizes.append(np.diff(offsets))
            members.append(chosen)
            credits.append(credited.reshape(-1, 3))
            self.steps += steps
        self.followers = Adjacency.of_sizes(np.concatenate(sizes), np.concatenate(members))
        self.credits, self._passes = np.concatenate(credits), self._passes + 1
        if stiffness:
            self.tolls = supply.tolls
        return supply
