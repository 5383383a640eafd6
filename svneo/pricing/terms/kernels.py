"""Compiled loops that choose who follows whom. Gains are integers throughout; floats only steer the choice."""

import numpy as np
from numpy.typing import NDArray

from svneo.model.arrays import Counts, Indices, Mask
from svneo.runtime.compilation import kernel

Floats = NDArray[np.float64]
Table = NDArray[np.int32]

_SLACK = 1e-9


@kernel
def single_gains(
    offsets: Counts, groups: Indices, sizes: Counts, starts: Counts, seen: Indices, counts: Indices, requesters: int
) -> Table:
    gains = np.zeros((len(offsets) - 1, requesters), np.int32)
    for row in range(len(gains)):
        own, total = gains[row], 0
        for group in groups[offsets[row] : offsets[row + 1]]:
            total += sizes[group]
            for at in range(starts[group], starts[group + 1]):
                own[np.uint32(seen[at])] -= counts[at]
        for requester in range(requesters):
            own[requester] += total
    return gains


@kernel
def by_requester(
    groups: Indices, parts: Indices, starts: Counts, seen: Indices, counts: Indices, requesters: int
) -> tuple[Counts, Indices, Indices]:
    """Add up the sightings of `groups` by the part that each is in, a row a requester. `parts` is ascending."""
    cursors, last = np.zeros(requesters + 2, np.int64), np.full(requesters, -1, np.int32)
    members, totals = np.empty(0, np.int32), np.empty(0, np.int32)
    for writing in range(2):
        for place in range(len(groups)):
            part = parts[place]
            for at in range(starts[groups[place]], starts[groups[place] + 1]):
                requester = seen[at]
                if requester < requesters:
                    if last[requester] != part:
                        last[requester] = part
                        cursors[requester + 2 - writing] += 1
                    if writing:
                        members[cursors[requester + 1] - 1] = part
                        totals[cursors[requester + 1] - 1] += counts[at]
        if not writing:
            for requester in range(requesters):
                cursors[requester + 2] += cursors[requester + 1]
                last[requester] = -1
            members, totals = np.empty(cursors[-1], np.int32), np.zeros(cursors[-1], np.int32)
    return cursors[:-1], members, totals


@kernel
def _cover(offsets: Counts, parts: Indices, supplier: int, fresh: Counts, times: Indices, change: int) -> int:
    """Add or remove a follow, or with a `change` of 0 only look. Returns the fresh viewers that others bring too."""
    twice = 0
    for at in range(np.uint64(offsets[supplier]), np.uint64(offsets[supplier + 1])):
        part = np.uint32(parts[at])
        twice += fresh[part] * (times[part] + min(change, 0) > 0)
        times[part] += change
    return twice


@kernel
def choose_follows(
    offsets: Counts,
    parts: Indices,
    sizes: Counts,
    starts: Counts,
    seen: Indices,
    counts: Indices,
    singles: Table,
    rooms: Counts,
    slots: Counts,
    weights: Floats,
    limits: Floats,
    tolls: Floats,
    stiffness: Floats,
    follows: Mask,
    gains: Counts,
    loads: Floats,
    turns: Indices,
    mode: int,
    patience: int,
) -> int:
    """Let each requester in turn take the subset of the team with the most gain, less tolls, that fits its room and
    its slots.

    `offsets` and `parts` are each supplier's shared parts, and `singles` has a row a requester. A supplier's toll
    rises by its `stiffness` with each follow past its limit. In `mode` 0 nobody has follows yet, and those still to
    come are expected to use up the limits evenly. In mode 2 no limit may be passed, and none is passed afterwards.
    The search for a subset backtracks `patience` times. Returns the steps taken.
    """
    team, fresh, times = len(limits), sizes.copy(), np.zeros(len(sizes), np.int32)
    order, path, best = np.empty(team, np.int64), np.empty(team, np.int64), np.empty(team, np.int64)
    toll, keys, added = np.empty(team), np.empty(team), np.empty(team, np.int64)
    rest, ratio, everyone, steps = np.zeros(team + 1), np.zeros(team + 1), 0.0, 0
    for weight in weights:
        everyone += weight

    for requester in turns:
        single, own, room, weight = singles[requester], follows[requester], rooms[requester], weights[requester]
        options, kept, total, free, may_keep = 0, 0, 0, True, mode == 2
        best_value, best_gain = float(gains[requester]), gains[requester]
        for supplier in range(team):
            loads[supplier] -= weight * (limits[supplier] / everyone if mode == 0 else own[supplier])
            over = loads[supplier] + weight - limits[supplier]
            toll[supplier] = max(0.0, tolls[supplier] + stiffness[supplier] * (over - weight / 2))
            allowed = mode != 2 or over < 0.5
            if own[supplier]:
                best[kept], own[supplier], may_keep = supplier, False, may_keep and allowed
                best_value -= toll[supplier]
                kept += 1
            if allowed and toll[supplier] < single[supplier] <= room:
                order[options], free = supplier, free and toll[supplier] == 0
                total += single[supplier]
                options += 1
        if not may_keep:
            kept, best_value, best_gain = 0, 0.0, 0

        # Where the room is short, the best use of it comes first; otherwise the largest surplus.
        if slots[requester] < options:
            total = min(total, slots[requester] * single[order[:options]].max())
        for place in range(options):
            supplier, to = order[place], place
            key = single[supplier] - toll[supplier]
            key = key / single[supplier] + _SLACK * single[supplier] if total > room else key
            while to and keys[to - 1] < key:
                keys[to], order[to], to = keys[to - 1], order[to - 1], to - 1
            keys[to], order[to] = key, supplier
        rest[options] = ratio[options] = 0.0
        for place in range(options - 1, -1, -1):
            surplus = single[order[place]] - toll[order[place]]
            rest[place], ratio[place] = rest[place + 1] + surplus, max(ratio[place + 1], surplus / single[order[place]])

        shares = range(starts[requester], starts[requester + 1] if options > 1 else 0)
        for at in shares:
            fresh[seen[at]] -= counts[at]
        depth, place, gain, value, tries, crowded = 0, 0, 0, 0.0, 0, False
        while True:
            hope = value + min(rest[place], (room - gain) * ratio[place])
            crowded = crowded or (depth == slots[requester] and place < options)
            if (
                depth < slots[requester]
                and place < options
                and tries < options + patience
                and hope > best_value + _SLACK
            ):
                supplier, tries = order[place], tries + 1
                more = single[supplier] - (_cover(offsets, parts, supplier, fresh, times, 0) if depth else 0)
                steps += 8 + 2 * (offsets[supplier + 1] - offsets[supplier])
                crowded = crowded or gain + more > room
                if more > toll[supplier] and gain + more <= room:
                    _cover(offsets, parts, supplier, fresh, times, 1)
                    path[depth], added[depth], depth = place, more, depth + 1
                    gain, value = gain + more, value + more - toll[supplier]
                    if value > best_value + _SLACK:
                        kept, best_value, best_gain = depth, value, gain
                        for level in range(depth):
                            best[level] = order[path[level]]
                place += 1
            elif depth:
                if free and not crowded and place == options:  # It has all that there is.
                    tries = options + patience
                depth -= 1
                supplier, place = order[path[depth]], path[depth] + 1
                _cover(offsets, parts, supplier, fresh, times, -1)
                gain, value = gain - added[depth], value - added[depth] + toll[supplier]
            else:
                break
        for at in shares:
            fresh[seen[at]] += counts[at]

        gains[requester] = best_gain
        for supplier in best[:kept]:
            own[supplier] = True
            loads[supplier] += weight
        steps += 30 + 8 * team + options * options + 2 * len(shares)
    return steps


@kernel
def count_follows(
    offsets: Counts,
    parts: Indices,
    sizes: Counts,
    starts: Counts,
    seen: Indices,
    counts: Indices,
    singles: Table,
    follows: Mask,
) -> Counts:
    """Each requester's gain. Drops each follow that adds no viewer to the others, from the last supplier down."""
    fresh, times, gains = sizes.copy(), np.zeros(len(sizes), np.int32), np.zeros(len(follows), np.int64)
    for requester in range(len(follows)):
        own, single = follows[requester], singles[requester]
        for at in range(starts[requester], starts[requester + 1]):
            fresh[seen[at]] -= counts[at]
        for supplier in range(len(own)):
            own[supplier] &= single[supplier] > 0
            if own[supplier]:
                gains[requester] += single[supplier] - _cover(offsets, parts, supplier, fresh, times, 1)
        for supplier in range(len(own) - 1, -1, -1):
            if own[supplier]:
                own[supplier] = _cover(offsets, parts, supplier, fresh, times, -1) < single[supplier]
                _cover(offsets, parts, supplier, fresh, times, int(own[supplier]))
        for supplier in range(len(own)):
            if own[supplier]:
                _cover(offsets, parts, supplier, fresh, times, -1)
        for at in range(starts[requester], starts[requester + 1]):
            fresh[seen[at]] += counts[at]
    return gains


@kernel
def newcomer_gains(
    gains: Table,
    rows: Indices,
    team: Indices,
    apart: Floats,
    follows: Mask,
    had: Counts,
    rooms: Counts,
    slots: Counts,
    tolls: Floats,
) -> Floats:
    """About what each requester would gain from each of `rows`: as one more follower, in place of one, or alone.

    `apart[i, t]` is the share of the reach of `rows[i]` that `team[t]` does not have too.
    """
    found, own = np.zeros((len(rows), len(had))), np.empty(len(team), np.int64)
    for requester in range(len(had)):
        count, room, surplus = 0, rooms[requester], float(had[requester])
        for member in range(len(team)):
            if follows[requester, member]:
                own[count], count, surplus = member, count + 1, surplus - tolls[member]
        for at in range(len(rows)):
            single = gains[rows[at], requester]
            if 0 < single <= room and slots[requester]:
                more = float(single)
                for member in own[:count]:
                    more *= apart[at, member]
                best = max(single - surplus, more * (had[requester] + more <= room and count < slots[requester]))
                for member in own[:count]:
                    change = more - gains[team[member], requester]
                    if had[requester] + change <= room:
                        best = max(best, change + tolls[member])
                found[at, requester] = best
    return found


@kernel
def cutoff(values: Floats, weights: Floats, limit: float, order: Indices) -> tuple[float, float, float]:
    """Take the largest values, up to `limit` in weight. Returns their weighted sum, the least value that is taken,
    and the share taken of those equal to it. `order` is scratch space."""
    high, total, weight = 0, 0.0, 0.0
    for at in range(len(values)):
        order[high] = at
        high += values[at] > 0
        total, weight = total + weights[at] * max(values[at], 0.0), weight + weights[at] * (values[at] > 0)
    if weight <= limit:
        return total, 0.0, 0.0
    total, left = 0.0, limit
    while high:  # Quickselect: `order[:high]` are those still in doubt.
        pivot, above, equal, above_total = values[order[high // 2]], 0.0, 0.0, 0.0
        for at in order[:high].view(np.uint32):
            larger = weights[at] * (values[at] > pivot)
            above, above_total, equal = (
                above + larger,
                above_total + larger * values[at],
                equal + weights[at] * (values[at] == pivot),
            )
        if above <= left <= above + equal:
            return total + above_total + (left - above) * pivot, pivot, (left - above) / equal
        sign, kept = 1.0 if above > left else -1.0, 0
        if above < left:
            total, left = total + above_total + equal * pivot, left - above - equal
        for place in range(high):
            order[kept] = order[place]
            kept += sign * (values[order[place]] - pivot) > 0
        high = kept
    return total, 0.0, 0.0


@kernel
def best_totals(values: Floats, weights: Floats, limits: Floats) -> tuple[Floats, Floats]:
    """The first two answers of `cutoff`, for each row."""
    totals, cutoffs, order = np.empty(len(limits)), np.empty(len(limits)), np.empty(len(weights) + 1, np.int32)
    for row in range(len(limits)):
        totals[row], cutoffs[row], _ = cutoff(values[row], weights, limits[row], order)
    return totals, cutoffs
