"""Compiled loops that choose who follows whom. Gains are integers throughout; floats only steer the choice."""

import numpy as np

from svneo.model.arrays import Counts, Floats, Indices, Mask, Table
from svneo.pricing.terms.gain_kernels import cover
from svneo.runtime.compilation import kernel

_SLACK = 1e-9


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
                more = single[supplier] - (cover(offsets, parts, supplier, fresh, times, 0) if depth else 0)
                steps += 8 + 2 * (offsets[supplier + 1] - offsets[supplier])
                crowded = crowded or gain + more > room
                if more > toll[supplier] and gain + more <= room:
                    cover(offsets, parts, supplier, fresh, times, 1)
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
                cover(offsets, parts, supplier, fresh, times, -1)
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
