"""Compiled loops over suppliers' reach, given as `offsets` and `members`. All sums are 64-bit integers."""

import heapq

import numpy as np

from svneo.model.arrays import Counts, Indices, Mask
from svneo.runtime.compilation import kernel


@kernel
def mark_members(members: Indices, is_member: Mask) -> None:
    for member in members.view(np.uint32):
        if not is_member[member]:  # Threads that only read a cache line can share it.
            is_member[member] = True


@kernel
def replace_members(members: Indices, by: Indices) -> None:
    for at, member in enumerate(members.view(np.uint32)):
        members[at] = by[member]


@kernel
def times_listed(offsets: Counts, members: Indices, rows: Indices, viewers: int) -> Counts:
    times = np.zeros(viewers, np.int64)
    for row in rows:
        for viewer in members[offsets[row] : offsets[row + 1]].view(np.uint32):
            times[viewer] += 1
    return times


@kernel
def _sum_row(offsets: Counts, members: Indices, row: int, values: Counts | Indices) -> int:
    total = 0
    for viewer in members[offsets[row] : offsets[row + 1]].view(np.uint32):
        total += values[viewer]
    return total


@kernel
def sum_rows(offsets: Counts, members: Indices, rows: Indices, values: Counts | Indices) -> Counts:
    sums = np.empty(len(rows), np.int64)
    for at, row in enumerate(rows):
        sums[at] = _sum_row(offsets, members, row, values)
    return sums


@kernel
def running_best(
    offsets: Counts, members: Indices, rows: Indices, at_most: Counts, values: Counts, budget: int
) -> Counts:
    """For each `n`, the total of the `budget` largest row sums among the first `n` rows.

    `at_most` bounds each sum, which spares adding up most of them.
    """
    totals, best = np.zeros(len(rows) + 1, np.int64), [0] * budget
    for at, row in enumerate(rows):
        totals[at + 1] = totals[at]
        if at_most[at] > best[0]:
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
    order of their first viewer, so the order within a row has no effect on them.
    """
    entries = 0
    for row in rows:
        entries += offsets[row + 1] - offsets[row]
    # Each row splits every class that it meets. Class 0 is reached by none.
    class_of, classes = np.zeros(len(weights), np.uint32), 1
    split_into = np.empty(entries + 2, np.uint32)
    split_into[:2] = 0
    for row in rows:
        first_new = classes
        for viewer in members[offsets[row] : offsets[row + 1]].view(np.uint32):
            old = class_of[viewer]
            is_first = split_into[old] < first_new
            class_of[viewer] = split_into[old] = classes if is_first else split_into[old]
            classes += is_first
            split_into[np.uint64(classes)] = 0

    # A group's first viewer stands for it in the rows.
    group_of_class, stands_for = np.full(classes, -1, np.int32), np.full(len(weights), -1, np.int32)
    viewers, group_of = np.empty(len(weights), np.int32), np.empty(len(weights), np.int32)
    group_weights, groups, count = np.zeros(min(classes, len(weights)), np.int64), 0, 0
    for viewer, its_class in enumerate(class_of):
        if its_class and weights[viewer]:
            if group_of_class[its_class] < 0:
                group_of_class[its_class] = stands_for[viewer] = groups
                groups += 1
            viewers[count], group_of[count] = viewer, group_of_class[its_class]
            group_weights[group_of[count]] += weights[viewer]
            count += 1

    ends, merged, end = np.zeros(len(rows) + 1, np.int64), np.empty(entries + 1, np.int32), 0
    for at, row in enumerate(rows):
        for viewer in members[offsets[row] : offsets[row + 1]].view(np.uint32):
            merged[np.uint64(end)] = stands_for[viewer]
            end += stands_for[viewer] >= 0
        ends[at + 1] = end
    return ends, merged[:end], group_weights[:groups], viewers[:count], group_of[:count]
