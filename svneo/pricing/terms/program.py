"""Solves a small market exactly, as integer programs for HiGHS. docs/model.md has the program."""

import heapq
import math
from collections.abc import Mapping
from fractions import Fraction

import highspy
import numpy as np

from svneo.model.arrays import Counts, Mask
from svneo.pricing.deadline import Deadline
from svneo.pricing.program import run_highs
from svneo.pricing.terms.book import UNCAPPED, Book
from svneo.pricing.terms.field import Field
from svneo.pricing.terms.team import Plan, Team

MOST_PAIRS = 200
MOST_ENTRIES = 10_000
"""Of requesters times the entries of the merged reaches."""

# Limits on the work, and not on the time, keep the answer the same on any machine.
_MOST_SOLVES = 150
_MOST_NODES = 4_000
_DOUBT = 1e-6
"""The share by which HiGHS's bound is distrusted: ten times its tolerance on optimality."""


class SmallMarket:
    """`field` has every supplier and every requester."""

    def __init__(self, book: Book, field: Field, deadline: Deadline) -> None:
        self._book, self._field, self._deadline = book, field, deadline
        self._team = Team(field, np.arange(len(field.suppliers), dtype=np.int32), len(field.requesters))
        self._fresh = np.repeat(field.sizes[:, None], len(field.requesters), axis=1)
        self._fresh[field.seen.owners, field.seen.members] -= field.seen.counts
        self._reached_by = [field.reach.owners[field.reach.members == group] for group in range(len(field.sizes))]
        self._nodes_left = _MOST_NODES

    def best_at(self, price: Fraction) -> Plan:
        requesters = self._field.requesters[: self._book.participants(price)]
        follows, gains, _ = self._solve(self._book.rooms(price, requesters), self._book.willing(price))
        return Plan(price, self._team, follows, gains)

    def best(self, known: Fraction, ceiling: Fraction) -> tuple[list[Plan], Fraction]:
        """Plans that take more than `known`, and a bound on the takings of all.

        For the prices above `low` and up to `high`, take the caps of the one and the suppliers of the other. The plan
        with the most gain then holds up to some price, so it settles the range that far. The rest is split off.
        """
        book, plans, settled = self._book, list[Plan](), known
        ranges = [(-ceiling, book.lowest * (1 - Fraction(1, 10**9)), book.bid(0))]
        for _ in range(_MOST_SOLVES):
            if not ranges or -ranges[0][0] <= settled or self._nodes_left <= 0 or self._deadline.has_passed():
                break
            rank, low, high = heapq.heappop(ranges)
            requesters = self._field.requesters[: book.participants(low, above=True)]
            follows, gains, most = self._solve(book.rooms(low, requesters, above=True), book.willing(high))
            reach, gain = high, int(gains.sum())
            if gain:
                plan = Plan(high, self._team, follows, gains)
                reach = min(high, *book.highest_price(plan.requesters, gains))
                posted = book.posted_price(plan.suppliers, plan.requesters, gains)
                if posted and posted * gain > known:
                    plans.append(Plan(posted, self._team, follows, gains))
                    known, settled = posted * gain, max(settled, posted * gain)
            if not math.isfinite(most):
                settled = max(settled, -rank)
                continue
            if not gain or book.threshold(plan.suppliers) <= reach:
                settled = max(settled, min(-rank, reach * int(most)))
            elif reach >= book.lowest:  # The plan's suppliers need a higher price than its requesters can pay.
                heapq.heappush(ranges, (max(rank, -reach * int(most)), low, reach))
            if most and (start := max(reach, settled / int(most))) < high:
                heapq.heappush(ranges, (max(rank, -high * int(most)), start, high))
        return plans, max([settled, *(-rank for rank, _, _ in ranges)])

    def _solve(self, rooms: Counts, willing: Mask) -> tuple[Mask, Counts, float]:
        """The follows with the most gain for the first requesters, their gains recounted, and a bound on the gain."""
        field, follows = self._field, np.zeros(self._field.gains.T.shape, np.bool_)
        singles = field.gains[:, : len(rooms)]
        pairs = np.argwhere(willing[:, None] & (singles > 0) & (singles <= rooms)).tolist()
        if not pairs:
            return follows, self._team.count(follows), 0
        highs = self._model(pairs, rooms)
        highs.setOptionValue("time_limit", max(self._deadline.remaining(), 1e-3))
        highs.setOptionValue("mip_max_nodes", max(1, self._nodes_left))
        run_highs(highs)
        info = highs.getInfo()
        self._nodes_left -= info.mip_node_count + len(pairs) // 4
        if highs.getSolution().value_valid:
            for (supplier, requester), value in zip(pairs, highs.getSolution().col_value, strict=False):
                follows[requester, supplier] = value > 0.5
        gains = self._team.count(follows)
        if (gains[: len(rooms)] > rooms).any():  # HiGHS's tolerances are no excuse.
            follows[:], gains[:] = False, 0
        if highs.getModelStatus() == highspy.HighsModelStatus.kTimeLimit:
            self._deadline.was_hit = True
        most = -info.mip_dual_bound * (1 + _DOUBT) + 0.01
        return follows, gains, math.floor(most) if math.isfinite(most) and most >= gains.sum() else math.inf

    def _model(self, pairs: list[list[int]], rooms: Counts) -> highspy.Highs:
        """A binary for each follow and each hire; and whether a requester gets a group that several could bring it."""
        book, highs = self._book, highspy.Highs()
        highs.silent()
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.HandleUserInterrupt = True

        def variable(*, whole: bool) -> int:
            highs.addVar(0, 1)
            if whole:
                highs.changeColIntegrality(highs.getNumCol() - 1, highspy.HighsVarType.kInteger)
            return highs.getNumCol() - 1

        def at_most(most: float, terms: Mapping[int, float]) -> None:
            highs.addRow(
                -math.inf, most, len(terms), np.array(list(terms), np.int32), np.array(list(terms.values()), float)
            )

        follow = {(supplier, requester): variable(whole=True) for supplier, requester in pairs}
        hired = {supplier: variable(whole=True) for supplier in dict.fromkeys(supplier for supplier, _ in pairs)}
        given = book.ladder.hired.tolist()
        at_most(
            book.ladder.parameters.budget - len(given), {hire: 1 for each, hire in hired.items() if each not in given}
        )
        for supplier, hire in hired.items():
            own = [column for (each, _), column in follow.items() if each == supplier]
            at_most(0, dict.fromkeys(own, 1.0) | {hire: -min(len(own), book.limits[supplier])})
            for column in own:
                at_most(0, {column: 1, hire: -1})
        for requester, room in enumerate(rooms.tolist()):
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
