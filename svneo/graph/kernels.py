"""Compiled loops over a graph's `offsets` and `members` arrays."""

import numpy as np
from numpy.typing import NDArray

from svneo.model.arrays import Counts, Indices
from svneo.model.compiled import kernel

LANES = 64
"""The roots that one bit-parallel search carries: a bit of a machine word each."""

_LOW_HALF = 0xFFFFFFFF
_LOW_BIT_OF_EACH_BYTE = np.uint64(0x0101010101010101)


@kernel
def pack(rows: Indices, columns: Indices, size: int, both_ways: bool) -> tuple[Counts, Indices, int]:
    """Sort pairs into rows, dropping loops and repeats. Also returns the number of loops."""
    offsets = np.zeros(size + 2, np.int64)
    loops = 0
    for at in range(len(rows)):
        if rows[at] == columns[at]:
            loops += 1
            continue
        offsets[rows[at] + 2] += 1
        if both_ways:
            offsets[columns[at] + 2] += 1
    for row in range(size):
        offsets[row + 2] += offsets[row + 1]

    # `offsets[row + 1]` is the row's write cursor, and so ends up as its end.
    members = np.empty(offsets[-1], np.int32)
    for at in range(len(rows)):
        row, column = rows[at], columns[at]
        if row == column:
            continue
        members[offsets[row + 1]] = column
        offsets[row + 1] += 1
        if both_ways:
            members[offsets[column + 1]] = row
            offsets[column + 1] += 1

    last_row_of = np.full(size, -1, np.int32)
    start = kept = 0
    for row in range(size):
        for member in members[start : offsets[row + 1]]:
            members[kept] = member
            kept += last_row_of[member] != row
            last_row_of[member] = row
        start, offsets[row + 1] = offsets[row + 1], kept
    return offsets[:-1], members[:kept], loops


@kernel
def transpose(offsets: Counts, members: Indices) -> tuple[Counts, Indices]:
    """Turn every edge round."""
    size = len(offsets) - 1
    cursors = np.zeros(size + 2, np.int64)
    for member in members:
        cursors[member + 2] += 1
    for row in range(size):
        cursors[row + 2] += cursors[row + 1]
    turned = np.empty_like(members)
    for row in range(size):
        for member in members[offsets[row] : offsets[row + 1]]:
            turned[cursors[member + 1]] = row
            cursors[member + 1] += 1
    return cursors[:-1], turned


@kernel
def count_two_hop_walks(offsets: Counts, members: Indices, roots: Indices) -> Counts:
    walks = np.zeros(len(roots), np.int64)
    for at, root in enumerate(roots):
        for user in members[offsets[root] : offsets[root + 1]]:
            walks[at] += 1 + offsets[user + 1] - offsets[user]
    return walks


@kernel
def list_neighbourhoods(offsets: Counts, members: Indices, roots: Indices, hops: int, out: Indices) -> None:
    """Write the roots' neighbourhoods one after another. `out` has room for them all, and serves as the queue."""
    found_by = np.zeros(len(offsets) - 1, np.int32)
    end = 0
    for at, root in enumerate(roots):
        head, out[end], found_by[root] = end, root, at + 1
        end += 1
        for _ in range(hops):
            level_end = end
            for user in out[head:level_end]:
                for viewer in members[offsets[user] : offsets[user + 1]]:
                    if found_by[viewer] != at + 1:
                        found_by[viewer], out[end] = at + 1, viewer
                        end += 1
            head = level_end


@kernel
def search_singly(
    offsets: Counts, members: Indices, roots: Indices, hops: int, cells: Counts, first_stamp: int, sizes: Counts
) -> None:
    """Search from each root in turn, counting as it goes.

    The high half of `cells[v]` is the stamp of the last root to find `v`, and the low half counts those that did, so
    a visit is one load and one store. Stamps rise. A user whose 32-bit count is negative adds nothing to `sizes`.
    """
    queue = np.empty(len(cells) + 1, np.uint32)
    # Unsigned indices spare every access Numba's test for a negative one.
    viewers = members.view(np.uint32)
    for at, root in enumerate(roots):
        stamp = (first_stamp + at) << 32
        queue[0], head, end = root, 0, 1
        size = ~cells[root] >> 31 & 1
        cells[root] = stamp | (cells[root] & _LOW_HALF) + 1
        for hops_left in range(hops - 1, -1, -1):
            level_end = end
            for user in queue[head:level_end]:
                # Whether a viewer is new cannot be predicted, so nothing branches on it.
                for viewer in viewers[offsets[user] : offsets[user + 1]]:
                    cell = cells[viewer]
                    is_new = cell < stamp
                    cells[viewer] = stamp | (cell & _LOW_HALF) + is_new
                    size += is_new & ~cell >> 31
                    if hops_left:
                        queue[end] = viewer
                        end += is_new
            head = level_end
        sizes[at] = size


@kernel
def search_in_lanes(
    offsets: Counts, members: Indices, roots: Indices, hops: int, counts: Indices, sizes: Counts
) -> None:
    """Search from `LANES` roots at once, so that they share each edge they have in common (multi-source BFS).

    A user whose count is negative adds nothing to `sizes`.
    """
    users = len(counts)
    seen = np.zeros(users, np.uint64)  # The roots that have found each user,
    fresh = np.zeros(users, np.uint64)  # and those among them that found it in this level.
    found = np.empty(users + 1, np.uint32)
    level = np.empty(users + 1, np.uint32)
    frontier = np.empty(users, np.uint32)
    frontier_lanes = np.empty(users, np.uint64)
    viewers = members.view(np.uint32)

    for first in range(0, len(roots), LANES):
        batch = roots[first : first + LANES]
        n_found = n_level = 0
        for lane, root in enumerate(batch):
            found[n_found] = level[n_level] = root
            n_found = n_level = n_found + (seen[root] == 0)
            fresh[root] = seen[root] = seen[root] | np.uint64(1) << np.uint64(lane)

        for hops_left in range(hops - 1, -1, -1):
            n_frontier, n_level = n_level, 0
            for at in range(n_frontier):
                user = frontier[at] = level[at]
                frontier_lanes[at], fresh[user] = fresh[user], 0
            for at in range(n_frontier):
                user, lanes = frontier[at], frontier_lanes[at]
                # Lists grow without a branch: always write, and keep the entry only if it is new.
                for viewer in viewers[offsets[user] : offsets[user + 1]]:
                    before = seen[viewer]
                    seen[viewer] = before | lanes
                    found[np.uint64(n_found)] = viewer
                    n_found += before == 0
                    if hops_left and lanes & ~before:
                        level[n_level] = viewer
                        n_level += fresh[viewer] == 0
                        fresh[viewer] |= lanes & ~before

        _collect(found[:n_found], seen, counts, sizes[first : first + LANES])


@kernel
def _collect(found: NDArray[np.uint32], seen: NDArray[np.uint64], counts: Indices, sizes: Counts) -> None:
    """Add up the bits of `seen` by user and by lane, and clear them."""
    for start in range(0, len(found), 255):
        # Byte `j` of `sums[i]` counts lane `8j + i`: eight additions cover all lanes, until a byte is full.
        sums = np.zeros(8, np.uint64)
        for user in found[start : start + 255]:
            lanes = seen[user] * np.uint64(counts[user] >= 0)
            seen[user] = 0
            per_byte = np.uint64(0)
            for bit in range(8):
                ones = lanes >> np.uint64(bit) & _LOW_BIT_OF_EACH_BYTE
                sums[bit] += ones
                per_byte += ones
            counts[user] += per_byte * _LOW_BIT_OF_EACH_BYTE >> np.uint64(56)
        for lane in range(len(sizes)):
            sizes[lane] += np.int64(sums[lane % 8] >> np.uint64(lane // 8 * 8) & np.uint64(255))
