"""Compiled loops that count what given follows bring."""

import numpy as np

from svneo.model.arrays import Counts, Indices, Mask, Table
from svneo.runtime.compilation import kernel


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
def cover(offsets: Counts, parts: Indices, supplier: int, fresh: Counts, times: Indices, change: int) -> int:
    """Add or remove a follow, or with a `change` of 0 only look. Returns the fresh viewers that others bring too."""
    twice = 0
    for at in range(np.uint64(offsets[supplier]), np.uint64(offsets[supplier + 1])):
        part = np.uint32(parts[at])
        twice += fresh[part] * (times[part] + min(change, 0) > 0)
        times[part] += change
    return twice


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
                gains[requester] += single[supplier] - cover(offsets, parts, supplier, fresh, times, 1)
        for supplier in range(len(own) - 1, -1, -1):
            if own[supplier]:
                own[supplier] = cover(offsets, parts, supplier, fresh, times, -1) < single[supplier]
                cover(offsets, parts, supplier, fresh, times, int(own[supplier]))
        for supplier in range(len(own)):
            if own[supplier]:
                cover(offsets, parts, supplier, fresh, times, -1)
        for at in range(starts[requester], starts[requester + 1]):
            fresh[seen[at]] += counts[at]
    return gains
