"""Compiled loops of the Lagrangian bound under terms."""

import numpy as np

from svneo.model.arrays import Counts, Floats, Indices, Table
from svneo.pricing.terms.cutoff import cutoff
from svneo.runtime.compilation import kernel


@kernel
def _take_seen(group: int, scale: float, starts: Counts, seen: Indices, counts: Indices, out: Floats) -> int:
    """Take `scale` off each requester for each of the group's viewers that it has already."""
    for at in range(np.uint64(starts[group]), np.uint64(starts[group + 1])):
        if seen[at] < len(out):
            out[np.uint32(seen[at])] -= scale * counts[at]
    return int(starts[group + 1] - starts[group])


@kernel
def _fresh_worth(
    group: int, everyone: float, sizes: Counts, starts: Counts, seen: Indices, counts: Indices, worth: Floats
) -> float:
    """The group's viewers who are new to each requester, weighted by `worth`, which adds up to `everyone`."""
    total: float = everyone * sizes[group]
    for at in range(np.uint64(starts[group]), np.uint64(starts[group + 1])):
        if seen[at] < len(worth):
            total -= worth[np.uint32(seen[at])] * counts[at]
    return total


@kernel
def kept_gains(sizes: Counts, starts: Counts, seen: Indices, counts: Indices, passed: Floats, gains: Floats) -> int:
    """Add to each requester's gain the part of each new viewer that is not `passed` on to suppliers."""
    kept, steps = 0.0, len(sizes)
    for group in range(len(sizes)):
        if passed[group] < 1:
            kept += (1 - passed[group]) * sizes[group]
            steps += 2 * _take_seen(group, 1 - passed[group], starts, seen, counts, gains)
    for requester in range(len(gains)):
        gains[requester] += kept
    return steps


@kernel
def score(
    offsets: Counts,
    groups: Indices,
    sizes: Counts,
    starts: Counts,
    seen: Indices,
    counts: Indices,
    singles: Table,
    rows: Indices,
    reaches: Counts,
    limits: Counts,
    rooms: Counts,
    most_seen: Counts,
    worth: Floats,
    passed: Floats,
    gains: Floats,
    demand: Floats,
) -> tuple[Floats, int]:
    """Each supplier's best follows by themselves. One with no row is taken to bring all of its reach that fits.

    If `gains` is not empty, the suppliers are the chosen ones. It then gets what their follows bring each requester,
    and `demand` what they ask of each group.
    """
    count, scores, steps = len(worth), np.zeros(len(rows)), 0
    brought, values, ones, order = np.empty(count), np.empty(count), np.ones(count), np.empty(count + 1, np.int32)
    for at, row in enumerate(rows):
        own, lost = groups[offsets[row] : offsets[row + 1]] if row >= 0 else groups[:0], 0.0
        for requester in range(count):
            brought[requester] = 0.0
        for group in own:
            if passed[group] < 1:
                lost += (1 - passed[group]) * sizes[group]
                steps += 2 * _take_seen(group, passed[group] - 1, starts, seen, counts, brought)
        for requester in range(count):
            room = rooms[requester]
            if row >= 0:
                single = singles[row, requester]
                brought[requester] = (single - lost + brought[requester]) * (0 < single <= room)
            else:
                brought[requester] = min(reaches[at], room) * (reaches[at] - most_seen[requester] <= room)
            values[requester] = worth[requester] * brought[requester]
        scores[at], least, share = cutoff(values, ones, float(limits[at]), order)
        steps += 12 * count + len(own)
        if len(gains):
            everyone = 0.0
            for requester in range(count):
                taken = 1.0 if values[requester] > least else share * (values[requester] == least)
                # A follow that is worth nothing just now is taken where there is no limit, or its worth would not move.
                taken = 1.0 if limits[at] >= count and brought[requester] > 0 else taken
                gains[requester] += taken * brought[requester]
                values[requester] = taken * worth[requester]
                everyone += values[requester]
            for group in own:
                if demand[group] >= 0:
                    demand[group] += max(0.0, _fresh_worth(group, everyone, sizes, starts, seen, counts, values))
                    steps += 2 * (starts[group + 1] - starts[group])
    return scores, steps


@kernel
def supply(groups: Counts, sizes: Counts, starts: Counts, seen: Indices, counts: Indices, worth: Floats) -> Floats:
    everyone, found = 0.0, np.empty(len(groups))
    for each in worth:
        everyone += each
    for at, group in enumerate(groups):
        found[at] = _fresh_worth(group, everyone, sizes, starts, seen, counts, worth)
    return found
