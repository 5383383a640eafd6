"""Lets each requester in turn choose its followers. Gains are counted exactly; floats only steer the choice.

`level` has an entry for each user. For the requester in hand it is under `base` for a user who would be a new viewer,
`base + c - 1` for one whom `c` of the chosen followers bring, and far above for one who sees the requester already.
Raising `base` forgets a requester without touching the array.
"""

from typing import NamedTuple

import numpy as np

from svneo.graph.adjacency import Lists
from svneo.model.arrays import Counts, Floats, Indices
from svneo.runtime.compilation import kernel

_SLACK = 1e-9
_CEILING = 2**31 - 1


class Demand(NamedTuple):
    """A batch of requesters."""

    visible: Lists
    blocked: Lists
    followers: Lists
    """From the last pass."""
    rooms: Counts
    slots: Counts
    weights: Floats
    freshness: Floats
    """About what share of a reach is new to each. A pass updates this and the gains."""
    gains: Counts


class Supply(NamedTuple):
    """The suppliers by class. A pass updates all that follows `stiffness`."""

    reach: Lists
    class_of: Indices
    sizes: Floats
    """The largest reach in each class."""
    capacities: Floats
    starts: Counts
    """Where each class begins in `queue`."""
    tolls: Floats
    stiffness: Floats
    """By how much a class's toll rises with each follow past its capacity."""
    loads: Floats
    queue: Indices
    """The suppliers of each class. Those with a follow to spare come first."""
    places: Indices
    """Of each supplier in `queue`; -1 for one who is not on offer."""
    free: Counts
    """How many of each class have a follow to spare."""
    cursors: Counts
    spare: Counts
    """For each supplier. It counts only in a strict pass."""


class Rules(NamedTuple):
    strict: bool
    """Whether each supplier's limit is enforced. Otherwise only the tolls hold the classes to their capacities."""
    tries: int
    """The suppliers whose gain is counted for each follow that is chosen."""
    shake: float
    """The chance that a follower is let go before the requester chooses again."""
    seed: int
    crediting: bool


@kernel
def _chance(seed: int, one: int, other: int) -> float:
    """From 0 to 1, and the same everywhere."""
    mixed = np.uint64(seed * 1_000_003 + one) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(other)
    mixed = (mixed ^ (mixed >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
    return float((mixed ^ (mixed >> np.uint64(29))) * np.uint64(0x94D049BB133111EB) >> np.uint64(40)) / 2**24


@kernel
def _worth(gain: float, cost: float, room: float, slots: int) -> float:
    """The surplus if the rest of the room or the slots went to such follows. Of equals, the larger wins."""
    return min(float(slots), room / gain) * (gain - cost) + 1e-6 * gain


@kernel
def _count(reach: Lists, supplier: int, level: Indices, low: int, high: int) -> int:
    """The supplier's viewers whose level is at least `low` and under `high`."""
    found = 0
    for at in range(np.uint64(reach.offsets[supplier]), np.uint64(reach.offsets[supplier + 1])):
        found += low <= level[np.uint32(reach.members[at])] < high
    return found


@kernel
def _add(reach: Lists, supplier: int, level: Indices, base: int) -> int:
    gain = 0
    for at in range(np.uint64(reach.offsets[supplier]), np.uint64(reach.offsets[supplier + 1])):
        user = np.uint32(reach.members[at])
        gain += level[user] < base
        level[user] = max(level[user] + 1, base)
    return gain


@kernel
def _remove(reach: Lists, supplier: int, level: Indices, base: int) -> int:
    loss = 0
    for at in range(np.uint64(reach.offsets[supplier]), np.uint64(reach.offsets[supplier + 1])):
        user = np.uint32(reach.members[at])
        loss += level[user] == base
        level[user] -= 1
    return loss


@kernel
def _book(supply: Supply, supplier: int, follows: int, weight: float, strict: bool) -> None:
    """Take a follow of the supplier, or with -1 give one back."""
    group, place = supply.class_of[supplier], supply.places[supplier]
    supply.loads[group] += follows * weight
    if strict:
        supply.spare[supplier] -= follows
        if supply.spare[supplier] == (follows < 0):  # Its last follow went, or came back.
            edge = supply.starts[group] + supply.free[group] - (follows > 0)
            other = supply.queue[edge]
            supply.queue[place], supply.queue[edge] = other, supplier
            supply.places[other], supply.places[supplier] = place, edge
            supply.free[group] -= follows


@kernel
def _prune(supply: Supply, costs: Floats, chosen: Indices, count: int, level: Indices, base: int) -> tuple[int, int]:
    """Let go of each follower who adds no more than it costs. Returns how many stay, and the viewers lost."""
    lost = 0
    for at in range(count - 1, -1, -1):
        if _count(supply.reach, chosen[at], level, base, base + 1) <= costs[supply.class_of[chosen[at]]]:
            lost += _remove(supply.reach, chosen[at], level, base)
            count -= 1
            chosen[at] = chosen[count]
    return count, lost


@kernel
def _shortlist(
    supply: Supply, costs: Floats, bounds: Floats, shares: Floats, room: int, slots: int, classes: Counts, keys: Floats
) -> int:
    """Fill `classes` with those that promise most, the best first, and return their number."""
    count = 0
    for group in range(len(costs)):
        guess = min(bounds[group], supply.sizes[group] * shares[group])
        if guess <= room and min(bounds[group], room) > costs[group] and supply.free[group]:
            key, to = _worth(guess, costs[group], room, slots), count
            if count == len(classes):
                if key <= keys[-1]:
                    continue
                to -= 1
            count = min(count + 1, len(classes))
            while to and keys[to - 1] < key:
                keys[to], classes[to], to = keys[to - 1], classes[to - 1], to - 1
            keys[to], classes[to] = key, group
    return count


@kernel
def _next_supplier(supply: Supply, group: int, barred: Counts, turn: int) -> int:
    """The class's free suppliers take turns. -1 if the requester can have none of them."""
    for _ in range(supply.free[group]):
        supply.cursors[group] = (supply.cursors[group] + 1) % supply.free[group]
        supplier = supply.queue[supply.starts[group] + supply.cursors[group]]
        if barred[supplier] != turn:
            return int(supplier)
    return -1


@kernel
def choose_followers(supply: Supply, demand: Demand, rules: Rules, users: int) -> tuple[Counts, Indices, Indices, int]:
    """Each requester lets some followers go, fills up greedily, and keeps the better of the old set and the new.

    Returns the new lists of followers, as offsets and members; any credits; and the steps taken. A credit is three
    numbers: a supplier, a number of followers, and the new viewers that the supplier brings as one of so many.
    """
    reach, suppliers, groups = supply.reach, len(supply.class_of), len(supply.sizes)
    level, base, stride = np.zeros(users, np.int32), 0, 2 * suppliers + 4
    chosen, best, barred = np.empty(suppliers, np.int32), np.empty(suppliers, np.int32), np.full(suppliers, -1)
    costs, bounds, shares = np.empty(groups), np.empty(groups), np.empty(groups)
    classes, keys, by_sharers = (
        np.empty(rules.tries, np.int64),
        np.empty(rules.tries),
        np.zeros(suppliers + 1, np.int64),
    )
    offsets, members, credits = np.zeros(len(demand.rooms) + 1, np.int64), np.empty(0, np.int32), np.empty(0, np.int32)
    credited = steps = 0

    for turn in range(len(demand.rooms)):
        room, slots, weight = demand.rooms[turn], demand.slots[turn], demand.weights[turn]
        old = demand.followers.members[demand.followers.offsets[turn] : demand.followers.offsets[turn + 1]]
        for supplier in old:
            if supply.places[supplier] >= 0:
                _book(supply, supplier, -1, weight, rules.strict)
        offsets[turn + 1], demand.gains[turn] = offsets[turn], 0
        if not room or not slots:
            continue
        if base > _CEILING - 3 * stride:
            level[:], base = 0, 0
        base += stride
        visible = demand.visible.members[demand.visible.offsets[turn] : demand.visible.offsets[turn + 1]]
        for user in visible:
            level[np.uint32(user)] = base + stride // 2
        barred[demand.blocked.members[demand.blocked.offsets[turn] : demand.blocked.offsets[turn + 1]]] = turn
        for group in range(groups):
            over = supply.loads[group] + weight / 2 - supply.capacities[group]
            costs[group], bounds[group] = (
                max(0.0, supply.tolls[group] + supply.stiffness[group] * over),
                supply.sizes[group],
            )
            shares[group] = min(1.0, demand.freshness[turn] * (0.95 + 0.25 * _chance(rules.seed, turn, -group - 1)))
        steps += len(visible) + 8 * groups

        # The old set, as far as it is still allowed and worth its cost.
        count = gain = 0
        for supplier in old:
            if supply.places[supplier] >= 0 and (supply.spare[supplier] > 0 or not rules.strict):
                chosen[count], count, gain = supplier, count + 1, gain + _add(reach, supplier, level, base)
                if gain > room:
                    count, gain = count - 1, gain - _remove(reach, supplier, level, base)
        count, lost = _prune(supply, costs, chosen, count, level, base)
        gain -= lost
        best[:count], kept, best_gain, best_value = chosen[:count], count, gain, float(gain)
        count = 0
        for supplier in best[:kept]:
            best_value -= costs[supply.class_of[supplier]]
            steps += 3 * int(supply.sizes[supply.class_of[supplier]])
            if _chance(rules.seed, turn, supplier) < rules.shake:
                gain -= _remove(reach, supplier, level, base)
            else:
                chosen[count], barred[supplier], count = supplier, turn, count + 1

        fresh, looked = 8 * demand.freshness[turn], 8.0
        while count < slots and gain < room:
            winner, most, left = -1, 0.0, room - gain
            for group in classes[: _shortlist(supply, costs, bounds, shares, left, slots - count, classes, keys)]:
                if _worth(min(bounds[group], left), costs[group], left, slots - count) <= most:
                    continue
                supplier = _next_supplier(supply, group, barred, turn)
                if supplier < 0:
                    bounds[group] = 0
                    continue
                more, size = (
                    _count(reach, supplier, level, -1, base),
                    reach.offsets[supplier + 1] - reach.offsets[supplier],
                )
                fresh, looked, steps = fresh + more / size, looked + 1, steps + size + 20
                if supply.free[group] == 1:  # Its gain can only fall.
                    bounds[group], shares[group] = more, 1.0
                worth = _worth(more, costs[group], left, slots - count) if costs[group] < more <= left else 0.0
                if worth > most:
                    winner, most = supplier, worth
            steps += 3 * groups
            if winner < 0:
                break
            chosen[count], barred[winner], count = winner, turn, count + 1
            gain += _add(reach, winner, level, base)
        demand.freshness[turn] = max(0.02, fresh / looked)
        count, lost = _prune(supply, costs, chosen, count, level, base)
        value = float(gain - lost)
        for supplier in chosen[:count]:
            value -= costs[supply.class_of[supplier]]
        if value > best_value - _SLACK:
            best[:count], kept, best_gain = chosen[:count], count, gain - lost

        for supplier in best[:kept]:
            _book(supply, supplier, 1, weight, rules.strict)
        offsets[turn + 1], demand.gains[turn] = offsets[turn] + kept, best_gain
        members = _with_room(members, offsets[turn + 1])
        members[offsets[turn] : offsets[turn + 1]] = best[:kept]
        if rules.crediting:
            for supplier in chosen[:count]:
                _remove(reach, supplier, level, base)
            credits, credited = _credit(reach, best[:kept], level, base, by_sharers, credits, credited)
    return offsets, members[: offsets[-1]], credits[:credited], steps


@kernel
def _credit(
    reach: Lists, followers: Indices, level: Indices, base: int, by_sharers: Counts, credits: Indices, end: int
) -> tuple[Indices, int]:
    """Append those of one requester's followers at `end`."""
    for supplier in followers:
        _add(reach, supplier, level, base)
    for supplier in followers:
        most = 0
        for user in reach.members[reach.offsets[supplier] : reach.offsets[supplier + 1]]:
            count = level[user] - base + 1
            if count <= len(followers):
                by_sharers[count], most = by_sharers[count] + 1, max(most, count)
        credits = _with_room(credits, end + 3 * most)
        for sharers in range(1, most + 1):
            if by_sharers[sharers]:
                credits[end], credits[end + 1], credits[end + 2] = supplier, sharers, by_sharers[sharers]
                by_sharers[sharers], end = 0, end + 3
    return credits, end


@kernel
def _with_room(values: Indices, length: int) -> Indices:
    if length <= len(values):
        return values
    longer = np.empty(2 * length, np.int32)
    longer[: len(values)] = values
    return longer
