"""Improves the follows of one circle of requesters, by simulated annealing.

A *ticket* is one follow that a supplier can make. A requester of the circle holds the ticket, or nobody does. A move
gives a ticket to another holder, or lets two holders swap tickets, so no move can pass a follow limit. A move that
would pass a cap, a follower limit or a block is refused. A move that loses viewers is made only by chance, and the more
rarely the lower the heat.

Nobody is treated as one more holder, who has no limits and gains nothing.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from svneo.graph.adjacency import Lists
from svneo.model.arrays import Counts, Indices
from svneo.pricing.terms.core.chance import chance
from svneo.pricing.terms.core.gain_kernels import quotient
from svneo.runtime.compilation import inlined, kernel

NOBODY = -1
MOST_FOLLOWERS = 2**16 - 2
"""The table has 16 bits for the followers who bring a viewer."""

_NO_TICKET = -1


class Circle(NamedTuple):
    """Some requesters, with the tickets that they may exchange. Annealing updates `holders`, and fills `gains`."""

    requesters: Indices
    suppliers: Indices
    """The supplier of each ticket. The tickets are sorted by reach, so that neighbours are worth about the same."""
    holders: Counts
    """The holder of each ticket, as a place in `requesters`, or `NOBODY`."""
    gains: Counts


class Surroundings(NamedTuple):
    """What all circles share. Each list or array has a row for every supplier, or for every requester."""

    reach: Lists
    visible: Lists
    barred: Lists
    affordable_gains: Counts
    follower_limits: Counts
    viewer_count: int


class AnnealingRules(NamedTuple):
    """`ExchangeTuning` describes the last two fields."""

    seed: int
    moves: int
    heat: float
    gift_chance: float


class _Table(NamedTuple):
    columns: Lists
    """For each ticket, the columns of the viewers that the ticket brings."""
    bringers: NDArray[np.uint16]
    """For each requester and viewer, the tickets that bring the viewer. Seeing the requester already counts as one."""


class _Side(NamedTuple):
    """What a move does to one holder. Either ticket may be `_NO_TICKET`."""

    holder: int
    given: int
    received: int


@kernel
def anneal(circle: Circle, surroundings: Surroundings, rules: AnnealingRules) -> None:
    """Try some moves. In the end, no requester holds a ticket that brings no viewer of its own."""
    holders = circle.holders
    table = _empty_table(circle, surroundings)
    follower_counts = np.zeros(len(circle.requesters), np.int64)
    for ticket in range(len(holders)):
        first_holder = _Side(holders[ticket], _NO_TICKET, ticket)
        _finish(first_holder, _try_out(table, first_holder), table, circle, follower_counts)

    for move in range(rules.moves):
        receiver = _propose(holders, len(circle.requesters), rules, move)
        giver = _Side(holders[receiver.received], receiver.received, receiver.given)
        if receiver.holder == giver.holder or not _has_slot(receiver, circle, surroundings, follower_counts):
            continue
        receivers_change = _try_out(table, receiver)
        if _is_allowed(receiver, receivers_change, circle, surroundings):
            givers_change = _try_out(table, giver)
            is_accepted = _is_accepted(receivers_change + givers_change, table.columns, giver.given, rules, move)
            if is_accepted and _is_allowed(giver, givers_change, circle, surroundings):
                _finish(receiver, receivers_change, table, circle, follower_counts)
                _finish(giver, givers_change, table, circle, follower_counts)
                continue
            _mark(table, giver.holder, giver.given)
        _mark(table, receiver.holder, receiver.given)

    for ticket in range(len(holders)):
        if _try_out(table, _Side(holders[ticket], ticket, _NO_TICKET)):
            _mark(table, holders[ticket], ticket)
        else:
            holders[ticket] = NOBODY


@inlined
def _propose(holders: Counts, requester_count: int, rules: AnnealingRules, move: int) -> _Side:
    """Pick a ticket and its receiver, who is any requester or else the holder of another ticket, mostly a near one."""
    ticket = int(chance(rules.seed, move, 0) * len(holders))
    pick = chance(rules.seed, move, 1)
    if chance(rules.seed, move, 2) < rules.gift_chance:
        return _Side(int(pick * requester_count), _NO_TICKET, ticket)
    distance = 1 + int(len(holders) * pick**3)
    other_ticket = ticket + distance if move & 1 else ticket - distance
    if not 0 <= other_ticket < len(holders):
        other_ticket = ticket
    return _Side(holders[other_ticket], other_ticket, ticket)


@inlined
def _has_slot(receiver: _Side, circle: Circle, surroundings: Surroundings, follower_counts: Counts) -> bool:
    if receiver.given != _NO_TICKET:
        return True
    return bool(follower_counts[receiver.holder] < surroundings.follower_limits[circle.requesters[receiver.holder]])


@inlined
def _is_allowed(side: _Side, change: int, circle: Circle, surroundings: Surroundings) -> bool:
    """Return whether the holder can afford the change in its gain, and has not blocked the new follower."""
    is_allowed = True
    if side.holder != NOBODY and side.received != _NO_TICKET:
        requester = circle.requesters[side.holder]
        barred = surroundings.barred
        is_allowed = circle.gains[side.holder] + change <= surroundings.affordable_gains[requester]
        for at in range(barred.offsets[requester], barred.offsets[requester + 1]):
            is_allowed &= barred.members[at] != circle.suppliers[side.received]
    return is_allowed


@inlined
def _is_accepted(change: int, columns: Lists, ticket: int, rules: AnnealingRules, move: int) -> bool:
    """The heat grows with the root of the reach, as do the chance differences in a ticket's overlaps."""
    if change >= 0:
        return True
    heat = rules.heat * math.sqrt(columns.offsets[ticket + 1] - columns.offsets[ticket])
    return chance(rules.seed, move, 3) < math.exp(quotient(float(change), heat))


@inlined
def _try_out(table: _Table, side: _Side) -> int:
    """Take the given ticket off the table, and return how the holder's gain would change with the received ticket."""
    columns, bringers = table
    change = 0
    if side.holder != NOBODY:
        row = np.uint32(side.holder)
        if side.given != _NO_TICKET:
            for at in range(np.uint64(columns.offsets[side.given]), np.uint64(columns.offsets[side.given + 1])):
                column = np.uint32(columns.members[at])
                bringers[row, column] -= 1
                change -= bringers[row, column] == 0
        if side.received != _NO_TICKET:
            for at in range(np.uint64(columns.offsets[side.received]), np.uint64(columns.offsets[side.received + 1])):
                change += bringers[row, np.uint32(columns.members[at])] == 0
    return change


@inlined
def _finish(side: _Side, change: int, table: _Table, circle: Circle, follower_counts: Counts) -> None:
    """Complete what `_try_out` began."""
    _mark(table, side.holder, side.received)
    if side.received != _NO_TICKET:
        circle.holders[side.received] = side.holder
    if side.holder != NOBODY:
        circle.gains[side.holder] += change
        follower_counts[side.holder] += int(side.received != _NO_TICKET) - int(side.given != _NO_TICKET)


@inlined
def _mark(table: _Table, holder: int, ticket: int) -> None:
    columns, bringers = table
    if holder != NOBODY and ticket != _NO_TICKET:
        row = np.uint32(holder)
        for at in range(np.uint64(columns.offsets[ticket]), np.uint64(columns.offsets[ticket + 1])):
            bringers[row, np.uint32(columns.members[at])] += 1


@inlined
def _empty_table(circle: Circle, surroundings: Surroundings) -> _Table:
    """Return a table without tickets. Column 0 stands for all the viewers whom no ticket of the circle brings."""
    reach = surroundings.reach
    offsets = np.zeros(len(circle.suppliers) + 1, np.int64)
    for ticket, supplier in enumerate(circle.suppliers):
        offsets[ticket + 1] = offsets[ticket] + reach.offsets[supplier + 1] - reach.offsets[supplier]

    columns = np.empty(offsets[-1], np.int32)
    column_of = np.zeros(surroundings.viewer_count, np.int32)
    column_count = 1
    for ticket, supplier in enumerate(circle.suppliers):
        for at, viewer in enumerate(reach.members[reach.offsets[supplier] : reach.offsets[supplier + 1]]):
            if not column_of[viewer]:
                column_of[viewer] = column_count
                column_count += 1
            columns[offsets[ticket] + at] = column_of[viewer]

    visible = surroundings.visible
    bringers = np.zeros((len(circle.requesters), column_count), np.uint16)
    for row, requester in enumerate(circle.requesters):
        for viewer in visible.members[visible.offsets[requester] : visible.offsets[requester + 1]]:
            bringers[row, column_of[viewer]] = 1
    return _Table(Lists(offsets, columns), bringers)
