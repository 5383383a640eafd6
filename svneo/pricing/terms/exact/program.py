"""Solves a small market exactly, as integer programs for HiGHS. docs/model.md has the program."""

import heapq
import math
from collections.abc import Mapping
from fractions import Fraction

import highspy
import numpy as np

from svneo.model.arrays import Counts, Mask
from svneo.model.parameters import ROUNDING_GAP
from svneo.pricing.common.deadline import Deadline
from svneo.pricing.common.highs import new_solver, solve
from svneo.pricing.terms.gain_table import GainTable
from svneo.pricing.terms.price_range import PriceRange
from svneo.pricing.terms.team_gains import Plan, Team
from svneo.pricing.terms.term_arrays import UNCAPPED, TermArrays

MOST_ENTRIES = 10_000
"""Of requesters times the entries of the merged reaches."""

# Limits on the work, and not on the time, keep the answer the same on any machine.
_MOST_SOLVES = 150
_MOST_NODES = 4_000
_NODES_FOR_ROUNDING = 150
"""A gap that is only the rounding of a price is closed if that takes little work."""
_DOUBT = 1e-6
"""The share by which HiGHS's bound is distrusted: ten times its tolerance on optimality."""


class SmallMarket:
    """`table` has every supplier and every requester."""

    def __init__(self, terms: TermArrays, table: GainTable, deadline: Deadline) -> None:
        self._terms, self._table, self._deadline = terms, table, deadline
        self._team = Team(table, np.arange(len(table.suppliers), dtype=np.int32), len(table.requesters))
        self._fresh = np.repeat(table.sizes[:, None], len(table.requesters), axis=1)
        self._fresh[table.seen.owners, table.seen.members] -= table.seen.counts
        self._reached_by = [table.reach.owners[table.reach.members == group] for group in range(len(table.sizes))]
        self._nodes_left = _MOST_NODES

    def best_at(self, price: Fraction) -> Plan:
        requesters = self._table.requesters[: self._terms.participants(price)]
        follows, gains, _ = self._solve(self._terms.affordable_gains(price, requesters), self._terms.willing(price))
        return Plan(price, self._team, follows, gains)

    def best(self, known: Fraction, ceiling: Fraction) -> tuple[list[Plan], Fraction]:
        """Plans that take more than `known`, and a bound on the takings of all.

        For the prices above `low` and up to `high`, take the caps of the one and the suppliers of the other. The plan
        with the most gain then holds up to some price, so it settles the range that far. The rest is split off.
        """
        terms, plans, settled = self._terms, list[Plan](), known
        ranges = [(-ceiling, PriceRange.whole(terms).low, terms.bid(0))]
        for _ in range(_MOST_SOLVES):
            if not ranges or not self._is_worth_solving(-ranges[0][0], settled):
                break
            rank, low, high = heapq.heappop(ranges)
            requesters = self._table.requesters[: terms.participants(low, above=True)]
            follows, gains, most = self._solve(terms.affordable_gains(low, requesters, above=True), terms.willing(high))
            reach, gain = high, int(gains.sum())
            if gain:
                plan = Plan(high, self._team, follows, gains)
                reach = min(high, *terms.highest_price(plan.requesters, gains))
                posted = terms.posted_price(plan.suppliers, plan.requesters, gains)
                if posted and posted * gain > known:
                    plans.append(Plan(posted, self._team, follows, gains))
                    known, settled = posted * gain, max(settled, posted * gain)
            if not math.isfinite(most):
                settled = max(settled, -rank)
                continue
            if not gain or terms.threshold(plan.suppliers) <= reach:
                settled = max(settled, min(-rank, reach * int(most)))
            elif reach >= terms.lowest:  # The plan's suppliers need a higher price than its requesters can pay.
                heapq.heappush(ranges, (max(rank, -reach * int(most)), low, reach))
            if most and (start := max(reach, settled / int(most))) < high:
                heapq.heappush(ranges, (max(rank, -high * int(most)), start, high))
        return plans, max([settled, *(-rank for rank, _, _ in ranges)])

    def _is_worth_solving(self, bound: Fraction, settled: Fraction) -> bool:
        if bound <= settled * (1 + self._terms.ladder.parameters.tolerated_gap):
            return False
        spared = _MOST_NODES - _NODES_FOR_ROUNDING if bound <= settled * (1 + ROUNDING_GAP) else 0
        return self._nodes_left > spared and not self._deadline.has_passed()

    def _solve(self, rooms: Counts, willing: Mask) -> tuple[Mask, Counts, float]:
        """The follows with the most gain for the first requesters, their gains recounted, and a bound on the gain."""
        table, follows = self._table, np.zeros(self._table.gains.T.shape, np.bool_)
        singles = table.gains[:, : len(rooms)]
        pairs = np.argwhere(willing[:, None] & (singles > 0) & (singles <= rooms)).tolist()
        if not pairs:
            return follows, self._team.count(follows), 0
        highs = self._model(pairs, rooms)
        highs.setOptionValue("mip_max_nodes", max(1, self._nodes_left))
        answer = solve(highs, self._deadline)
        self._nodes_left -= answer.nodes + len(pairs) // 4
        for (supplier, requester), value in zip(pairs, answer.values or (), strict=False):
            follows[requester, supplier] = value > 0.5
        gains = self._team.count(follows)
        if (gains[: len(rooms)] > rooms).any():  # HiGHS's tolerances are no excuse.
            follows[:], gains[:] = False, 0
        most = answer.most_gain * (1 + _DOUBT) + 0.01
        return follows, gains, math.floor(most) if math.isfinite(most) and most >= gains.sum() else math.inf

    def _model(self, pairs: list[list[int]], rooms: Counts) -> highspy.Highs:
        """A binary for each follow and each hire; and whether a requester gets a group that several could bring it."""
        terms, highs = self._terms, new_solver()

        def variable(*, whole: bool) -> int:
            highs.addVar(0, 1)
            if whole:
                highs.changeColIntegrality(highs.getNumCol() - 1, highspy.HighsVarType.kInteger)
            return highs.getNumCol() - 1

        def at_most(most: float, row: Mapping[int, float]) -> None:
            highs.addRow(-math.inf, most, len(row), np.array(list(row), np.int32), np.array(list(row.values()), float))

        follow = {(supplier, requester): variable(whole=True) for supplier, requester in pairs}
        hired = {supplier: variable(whole=True) for supplier in dict.fromkeys(supplier for supplier, _ in pairs)}
        given = terms.ladder.hired.tolist()
        at_most(
            terms.ladder.parameters.most_hires - len(given),
            {hire: 1 for each, hire in hired.items() if each not in given},
        )
        for supplier, hire in hired.items():
            own = [column for (each, _), column in follow.items() if each == supplier]
            at_most(0, dict.fromkeys(own, 1.0) | {hire: -min(len(own), terms.follow_limits[supplier])})
            for column in own:
                at_most(0, {column: 1, hire: -1})
        for requester, room in enumerate(rooms.tolist()):
            if terms.has_follower_limits:
                at_most(
                    terms.follower_limits[requester],
                    {column: 1 for (_, each), column in follow.items() if each == requester},
                )
            by_bringers: dict[tuple[int, ...], int] = {}
            for suppliers, fresh in zip(self._reached_by, self._fresh[:, requester].tolist(), strict=True):
                bringers = tuple(follow[each, requester] for each in suppliers.tolist() if (each, requester) in follow)
                if fresh and bringers:
                    by_bringers[bringers] = by_bringers.get(bringers, 0) + fresh
            gain, can_overflow = dict[int, float](), room < min(UNCAPPED, sum(by_bringers.values()))
            for bringers, fresh in by_bringers.items():
                column = bringers[0] if len(bringers) == 1 else variable(whole=False)
                gain[column] = fresh
                highs.changeColCost(column, -fresh)
                if len(bringers) > 1:
                    at_most(0, {column: 1} | dict.fromkeys(bringers, -1))
                    for each in bringers if can_overflow else ():  # A viewer that is brought is billed.
                        at_most(0, {each: 1, column: -1})
            if can_overflow:
                at_most(room, gain)
        return highs
