"""Compiled loops over suppliers' reach, given as `offsets` and `members`. All sums are 64-bit integers."""

import heapq

import numpy as np
from numpy.typing import NDArray

from svneo.model.arrays import Counts, Indices
from svneo.model.compiled import kernel


@kernel
def renumber(members: Indices, users: int) -> Indices:
    """Replace each member by its rank among the distinct members, and return those."""
    ranks = np.zeros(users, np.int32)
    for member in members:
        ranks[member] = 1
    distinct = np.flatnonzero(ranks).astype(np.int32)
    for rank, member in enumerate(distinct):
        ranks[member] = rank
    for at, member in enumerate(members):
        members[at] = ranks[member]
    return distinct


@kernel
def _sum_row(offsets: Counts, members: Indices, row: int, values: Counts) -> int:
    total = 0
    for viewer in members[offsets[row] : offsets[row + 1]].view(np.uint32):
        total += values[viewer]
    return total


@kernel
def sum_rows(offsets: Counts, members: Indices, rows: Indices, values: Counts) -> Counts:
    sums = np.empty(len(rows), np.int64)
    for at, row in enumerate(rows):
        sums[at] = _sum_row(offsets, members, row, values)
    return sums


@kernel
def running_best(offsets: Counts, members: Indices, rows: Indices, values: Counts, budget: int) -> Counts:
    """For each `n`, the total of the `budget` largest row sums among the first `n` rows."""
    totals, best, most = np.zeros(len(rows) + 1, np.int64), [0] * budget, values.max()
    for at, row in enumerate(rows):
        totals[at + 1] = totals[at]
        if (offsets[row + 1] - offsets[row]) * most > best[0]:
            total = _sum_row(offsets, members, row, values)
            totals[at + 1] += total - heapq.heappushpop(best, total)
    return totals


@kernel
def lazy_greedy(offsets: Counts, members: Indices, pool: Indices, weights: Counts, budget: int) -> Indices:
    """Gains only shrink, so a stale gain is an upper bound, and only the top of the heap needs a fresh one."""
    uncovered, most = weights.copy(), weights.max()
    heap = [((offsets[supplier] - offsets[supplier + 1]) * most, supplier, -1) for supplier in pool]
    heapq.heapify(heap)
    chosen, count = np.empty(budget, np.int32), 0
    while count < budget and heap and heap[0][0] < 0:
        _, supplier, measured_at = heap[0]
        if measured_at < count:
            heapq.heapreplace(heap, (-_sum_row(offsets, members, supplier, uncovered), supplier, count))
            continue
        heapq.heappop(heap)
        for viewer in members[offsets[supplier] : offsets[supplier + 1]]:
            uncovered[viewer] = 0
        chosen[count] = supplier
        count += 1
    return chosen[:count]


@kernel
def _cover(offsets: Counts, members: Indices, row: int, weights: Counts, times: Indices, change: int) -> int:
    """Add or remove a supplier, and return the weight that it alone reaches."""
    alone = 0
    for viewer in members[offsets[row] : offsets[row + 1]].view(np.uint32):
        alone += weights[viewer] * (2 * times[viewer] + change == 1)
        times[viewer] += change
    return alone


@kernel
def best_subset(offsets: Counts, members: Indices, weights: Counts, last: int, size: int) -> tuple[int, Indices]:
    """Try every set of `size` rows whose highest is `last`, in the order of the tie rule, and keep the first best."""
    times, rows = np.zeros(len(weights), np.int32), np.zeros(size, np.int32)
    best, best_rows = -1, rows.copy()
    rows[0], depth = last, 0
    total = 0
    while True:
        total += _cover(offsets, members, rows[depth], weights, times, 1)
        if depth < size - 1:
            depth += 1
            rows[depth] = size - 1 - depth
            continue
        if total > best:
            best, best_rows = total, rows.copy()
        while depth:
            total -= _cover(offsets, members, rows[depth], weights, times, -1)
            rows[depth] += 1
            if rows[depth] < rows[depth - 1]:
                break
            depth -= 1
        if not depth:
            return best, best_rows


@kernel
def sum_marginal_gains(offsets: Counts, members: Indices, weights: Counts, orders: Counts) -> Counts:
    """Each row's gain when it joins those before it, added up over the orders."""
    gains, covered_in = np.zeros(orders.shape[1], np.int64), np.full(len(weights), -1, np.int64)
    for at in range(len(orders)):
        for row in orders[at]:
            for viewer in members[offsets[row] : offsets[row + 1]]:
                gains[row] += weights[viewer] * (covered_in[viewer] != at)
                covered_in[viewer] = at
    return gains


@kernel
def merge_viewers(
    offsets: Counts, members: Indices, rows: Indices, weights: Counts
) -> tuple[Counts, Indices, Counts, Indices, Indices]:
    """Group the viewers of some weight by the exact subset of `rows` that reaches them.

    Returns the rows over groups, each group's weight, the viewers, and each viewer's group. Groups are numbered in
    order of their first viewer, so the order within a row has no effect.
    """
    entries = 0
    for row in rows:
        entries += offsets[row + 1] - offsets[row]
    # Each row splits every class that it meets. Class 0 is reached by none.
    class_of, classes = np.zeros(len(weights), np.int32), 1
    split_into, parent = np.zeros(entries + 1, np.int32), np.empty(entries + 1, np.int32)
    made_by = np.empty(entries + 1, np.int32)
    for at, row in enumerate(rows):
        first_new = classes
        for viewer in members[offsets[row] : offsets[row + 1]]:
            if weights[viewer]:
                old = class_of[viewer]
                if split_into[old] < first_new:
                    split_into[old], parent[classes], made_by[classes] = classes, old, at
                    classes += 1
                class_of[viewer] = split_into[old]

    viewers = np.flatnonzero(class_of).astype(np.int32)
    group_of_class, class_of_group = np.full(classes, -1, np.int32), np.empty(classes, np.int32)
    group_of, group_weights, groups = np.empty_like(viewers), np.zeros(classes, np.int64), 0
    for at, viewer in enumerate(viewers):
        if group_of_class[class_of[viewer]] < 0:
            group_of_class[class_of[viewer]], class_of_group[groups] = groups, class_of[viewer]
            groups += 1
        group_of[at] = group_of_class[class_of[viewer]]
        group_weights[group_of[at]] += weights[viewer]

    # A class's ancestors name the rows that reach it. The first pass counts them and the second writes them.
    cursors, merged = np.zeros(len(rows) + 2, np.int64), np.empty(entries, np.int32)
    for writing in (False, True):
        for group in range(groups):
            ancestor = class_of_group[group]
            while ancestor:
                if writing:
                    merged[cursors[made_by[ancestor] + 1]] = group
                cursors[made_by[ancestor] + 2 - writing] += 1
                ancestor = parent[ancestor]
        if not writing:
            cursors = np.cumsum(cursors)
    return cursors[:-1], merged[: cursors[-1]], group_weights[:groups], viewers, group_of


@kernel
def descend(
    offsets: Counts, members: Indices, weights: Counts, budget: int, start: NDArray[np.float64], aim: int, steps: int
) -> NDArray[np.float64]:
    """Projected subgradient steps on the multipliers, towards a bound of `aim`. Returns the best that it met.

    This only proposes multipliers. The bound that they give is computed afresh in integers.
    """
    shares, best, best_bound = start.copy(), start.copy(), np.inf
    slope, heading = np.empty(len(weights)), np.zeros(len(weights))
    values, pace, stalled = np.empty(len(weights)), 1.0, 0
    for _ in range(steps):
        bound = 0.0
        for viewer in range(len(weights)):
            values[viewer], slope[viewer] = shares[viewer] * weights[viewer], -1.0
            bound += weights[viewer] - values[viewer]
        leaders = [(-1.0, 0)] * budget  # A heap: Numba takes ten times as long to compile a sort.
        for row in range(len(offsets) - 1):
            score = 0.0
            for viewer in members[offsets[row] : offsets[row + 1]].view(np.uint32):
                score += values[viewer]
            heapq.heappushpop(leaders, (score, row))
        for score, row in leaders:
            bound += score
            for viewer in members[offsets[row] : offsets[row + 1]].view(np.uint32):
                slope[viewer] += 1.0

        stalled += 1
        if bound < best_bound:
            best, best_bound, stalled = shares.copy(), bound, 0
        elif stalled == 8:
            pace, stalled = pace / 2, 0

        norm = 0.0
        for viewer in range(len(weights)):
            # Keeping some of the last direction damps the zigzag.
            turn = slope[viewer] + 0.5 * heading[viewer]
            blocked = (turn < 0 and shares[viewer] >= 1) or (turn > 0 and shares[viewer] <= 0)
            heading[viewer] = 0.0 if blocked else turn
            norm += weights[viewer] * heading[viewer] ** 2
        if bound < aim + 0.5 or norm == 0 or pace < 0.002:
            break
        step = pace * (bound - aim) / norm
        for viewer in range(len(weights)):
            shares[viewer] = min(1.0, max(0.0, shares[viewer] - step * heading[viewer]))
    return best
