"""Compiled loops over the suppliers' reach, in which each supplier has a row. All sums are 64-bit integers."""

import heapq

import numpy as np
from numpy.typing import NDArray

from svneo.graph.adjacency import UnsignedLists
from svneo.model.arrays import Counts, Indices
from svneo.runtime.compilation import kernel


@kernel
def row_members(lists: UnsignedLists, row: int) -> NDArray[np.uint32]:
    return lists.members[lists.offsets[row] : lists.offsets[row + 1]]


@kernel
def times_listed(reach: UnsignedLists, rows: Indices, viewer_count: int) -> Counts:
    """Count, for each viewer, how many of the rows hold the viewer."""
    times = np.zeros(viewer_count, np.int64)
    for row in rows:
        for viewer in row_members(reach, row):
            times[viewer] += 1
    return times


@kernel
def sum_row(reach: UnsignedLists, row: int, values: Counts | Indices) -> int:
    """Return the total value of the viewers in one row."""
    total = 0
    for viewer in row_members(reach, row):
        total += values[viewer]
    return total


@kernel
def sum_rows(offsets: Counts, members: Indices, rows: Indices, values: Counts | Indices) -> Counts:
    """Return the total value of the viewers in each of the rows."""
    reach = UnsignedLists(offsets, members.view(np.uint32))
    sums = np.empty(len(rows), np.int64)
    for position, row in enumerate(rows):
        sums[position] = sum_row(reach, row, values)
    return sums


@kernel
def running_best(reach: UnsignedLists, rows: Indices, at_most: Counts, values: Counts, budget: int) -> Counts:
    """Return, for each `n`, the total of the `budget` largest row sums among the first `n` rows.

    `at_most` bounds each row's sum, so most rows need not be added up.
    """
    totals = np.zeros(len(rows) + 1, np.int64)
    largest_sums = [0] * budget  # This is a heap, with the smallest sum first.
    for position, row in enumerate(rows):
        totals[position + 1] = totals[position]
        if at_most[position] > largest_sums[0]:
            row_sum = sum_row(reach, row, values)
            displaced = heapq.heappushpop(largest_sums, row_sum)
            totals[position + 1] += row_sum - displaced
    return totals
