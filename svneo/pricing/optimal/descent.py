"""Projected subgradient steps on the multipliers of the Lagrangian bound.

This only proposes multipliers. The bound that they give is computed afresh in integers.
"""

import heapq

import numpy as np
from numpy.typing import NDArray

from svneo.model.arrays import Counts, Indices
from svneo.runtime.compilation import inlined, kernel

Floats = NDArray[np.float64]


@kernel
def descend(
    offsets: Counts, members: Indices, weights: Counts, budget: int, start: Floats, aim: int, enough: int, steps: int
) -> Floats:
    """Head for a bound of `aim`, stop at `enough`, and return the best multipliers that were met.

    Most multipliers soon rest at 0 or 1, and most leaders stay. So scores and slopes follow what changes.
    """
    starts, reached_by = _turned(offsets, members, len(weights))
    shares, best, best_bound = start.copy(), start.copy(), np.inf
    scores, kept, led = np.zeros(len(offsets) - 1), 0.0, np.zeros(len(offsets) - 1, np.bool_)
    for viewer, weight in enumerate(weights):
        kept += weight * (1 - shares[viewer])
        _pass_on(starts, reached_by, viewer, weight * shares[viewer], scores)
    slope, heading, moving = np.full(len(weights), -1.0), np.zeros(len(weights)), np.empty(len(weights) + 1, np.uint32)
    pace, stalled = 1.0, 0
    for _ in range(steps):
        bound = kept + _follow_leaders(offsets, members, scores, budget, led, slope)
        stalled += 1
        if bound < best_bound:
            best, best_bound, stalled = shares.copy(), bound, 0
        elif stalled == 8:
            pace, stalled = pace / 2, 0

        for viewer in range(len(weights)):
            # Keeping some of the last direction damps the zigzag.
            turn, share = slope[viewer] + 0.5 * heading[viewer], shares[viewer]
            is_still = (turn < 0) & (share >= 1) | (turn > 0) & (share <= 0) | (abs(turn) < 0.01)
            heading[viewer] = 0.0 if is_still else turn
        count, norm = 0, 0.0
        for viewer in range(len(weights)):
            moving[np.uint64(count)] = viewer
            count += heading[viewer] != 0
        for viewer in moving[:count]:
            norm += weights[viewer] * heading[viewer] ** 2
        if bound < enough + 0.5 or norm == 0 or pace < 0.002:
            break
        step = pace * (bound - aim) / norm
        for viewer in moving[:count]:
            share = min(1.0, max(0.0, shares[viewer] - step * heading[viewer]))
            change, shares[viewer] = weights[viewer] * (share - shares[viewer]), share
            kept -= change
            _pass_on(starts, reached_by, viewer, change, scores)
    return best


@inlined
def _pass_on(starts: Counts, reached_by: NDArray[np.uint32], viewer: int, value: float, scores: Floats) -> None:
    for at in range(starts[viewer], starts[viewer + 1]):
        scores[reached_by[np.uint64(at)]] += value


@kernel
def _follow_leaders(
    offsets: Counts, members: Indices, scores: Floats, budget: int, led: NDArray[np.bool_], slope: Floats
) -> float:
    """The total of the best scores. `led` and `slope` change to match the rows that have them."""
    leaders = [(-1.0, 0)] * budget  # A heap: Numba takes ten times as long to compile a sort.
    for row, score in enumerate(scores):
        if score > leaders[0][0]:
            heapq.heappushpop(leaders, (score, row))
    leads, total = np.zeros(len(scores), np.bool_), 0.0
    for score, row in leaders:
        leads[row] = True
        total += score
    for row in range(len(scores)):
        if leads[row] != led[row]:
            led[row], change = leads[row], 1.0 if leads[row] else -1.0
            for viewer in members[offsets[row] : offsets[row + 1]].view(np.uint32):
                slope[viewer] += change
    return total


@kernel
def _turned(offsets: Counts, members: Indices, viewers: int) -> tuple[Counts, NDArray[np.uint32]]:
    """For each viewer, the rows that reach it."""
    cursors, rows = np.zeros(viewers + 2, np.int64), np.empty(len(members), np.uint32)
    for viewer in members.view(np.uint32):
        cursors[viewer + 2] += 1
    for at in range(viewers):
        cursors[at + 2] += cursors[at + 1]
    for row in range(len(offsets) - 1):
        for viewer in members[offsets[row] : offsets[row + 1]].view(np.uint32):
            rows[np.uint64(cursors[viewer + 1])] = row
            cursors[viewer + 1] += 1
    return cursors[:-1], rows
