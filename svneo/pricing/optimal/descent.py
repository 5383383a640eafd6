"""Projected subgradient steps on the multipliers of the Lagrangian bound, whose words bound.py explains.

The *leaders* are the suppliers with the highest scores, as many as the budget allows. Raising a viewer's multiplier
takes its weight out of what is kept, and adds the weight to the score of each leader who reaches the viewer. So the
bound's *slope* for that viewer, per unit of weight, is the number of those leaders less 1.

Most multipliers soon rest at 0 or 1, and most leaders stay. So scores and slopes are updated only where they change.

This module only proposes multipliers. The bound that they give is computed afresh in integers.
"""

import heapq
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from svneo.graph.adjacency import UnsignedLists
from svneo.model.arrays import Counts, Floats, Mask
from svneo.pricing.common.coverage import MergedCoverage
from svneo.pricing.common.kernels import row_members
from svneo.pricing.optimal.tuning import TUNING
from svneo.runtime.compilation import inlined, kernel

_ROUNDING_MARGIN = 0.5
"""An improvement is a whole number, so a bound that is less than this above `enough` is low enough."""


class DescentGoal(NamedTuple):
    aim: int
    """The steps are sized to bring the bound down to this improvement."""
    enough: int
    """The descent stops once the bound is down to this improvement."""


class _DescentProblem(NamedTuple):
    reach: UnsignedLists
    reached_by: UnsignedLists
    """Each viewer's row holds the suppliers who reach the viewer."""
    weights: Counts
    budget: int


class _DescentState(NamedTuple):
    """The arrays that the steps change. `scores` and `is_leader` are by supplier, and the others are by viewer."""

    multipliers: Floats
    slopes: Floats
    headings: Floats
    """A heading is the slope plus a share of the last heading. A step moves each multiplier against its heading."""
    moving: NDArray[np.uint32]
    """This is space in which to list the viewers whose heading is not 0."""
    scores: Floats
    is_leader: Mask


class _DescentRules(NamedTuple):
    """The fields of `OptimumTuning` that the kernel needs."""

    steps: int
    momentum: float
    least_heading: float
    patience: int
    least_pace: float


def descend(coverage: MergedCoverage, start: Floats, goal: DescentGoal) -> Floats:
    """Take steps from the multipliers `start`, and return the multipliers with the lowest bound on the way."""
    viewer_count = len(coverage.weights)
    supplier_count = len(coverage.reach)
    reach = coverage.reach.as_unsigned_lists()
    problem = _DescentProblem(reach, _transpose(reach, viewer_count), coverage.weights, coverage.size)
    state = _DescentState(
        multipliers=start.copy(),
        slopes=np.full(viewer_count, -1.0),
        headings=np.zeros(viewer_count),
        moving=np.empty(viewer_count + 1, np.uint32),
        scores=np.zeros(supplier_count),
        is_leader=np.zeros(supplier_count, np.bool_),
    )
    rules = _DescentRules(
        steps=TUNING.steps,
        momentum=TUNING.momentum,
        least_heading=TUNING.least_heading,
        patience=TUNING.patience,
        least_pace=TUNING.least_pace,
    )
    return _take_steps(problem, state, goal, rules)


@kernel
def _take_steps(problem: _DescentProblem, state: _DescentState, goal: DescentGoal, rules: _DescentRules) -> Floats:
    kept = _split_weights(problem, state)
    best_multipliers = state.multipliers.copy()
    best_bound = np.inf
    pace = 1.0
    stalled_steps = 0
    for _ in range(rules.steps):
        bound = kept + _update_leaders(problem, state)
        stalled_steps += 1
        if bound < best_bound:
            best_multipliers = state.multipliers.copy()
            best_bound = bound
            stalled_steps = 0
        elif stalled_steps == rules.patience:
            pace /= 2
            stalled_steps = 0

        _update_headings(state, rules)
        moving = _list_moving(state)
        squared_norm = 0.0
        for viewer in moving:
            squared_norm += problem.weights[viewer] * state.headings[viewer] ** 2
        if bound < goal.enough + _ROUNDING_MARGIN or squared_norm == 0 or pace < rules.least_pace:
            break
        step_length = pace * (bound - goal.aim) / squared_norm
        kept = _move_multipliers(problem, state, moving, step_length, kept)
    return best_multipliers


@inlined
def _split_weights(problem: _DescentProblem, state: _DescentState) -> float:
    """Work out the scores from the first multipliers, and return the weight that the viewers keep."""
    kept = 0.0
    for viewer, weight in enumerate(problem.weights):
        multiplier = state.multipliers[viewer]
        kept += weight * (1 - multiplier)
        _pass_to_suppliers(problem.reached_by, viewer, weight * multiplier, state.scores)
    return kept


@kernel
def _update_leaders(problem: _DescentProblem, state: _DescentState) -> float:
    """Find the leaders, make the slopes match them, and return the total of their scores."""
    # This is a heap of scores with their suppliers. Numba takes ten times as long to compile a sort.
    leaders = [(-1.0, 0)] * problem.budget
    for supplier, score in enumerate(state.scores):
        lowest_leading_score = leaders[0][0]
        if score > lowest_leading_score:
            heapq.heappushpop(leaders, (score, supplier))

    is_leader = np.zeros(len(state.scores), np.bool_)
    total = 0.0
    for score, supplier in leaders:
        is_leader[supplier] = True
        total += score

    for supplier in range(len(is_leader)):
        if is_leader[supplier] != state.is_leader[supplier]:
            state.is_leader[supplier] = is_leader[supplier]
            change = 1.0 if is_leader[supplier] else -1.0
            for viewer in row_members(problem.reach, supplier):
                state.slopes[viewer] += change
    return total


@inlined
def _update_headings(state: _DescentState, rules: _DescentRules) -> None:
    """Turn each heading towards the slope. A heading is 0 if it is tiny, or would take its multiplier out of [0, 1]."""
    for viewer in range(len(state.headings)):
        heading = state.slopes[viewer] + rules.momentum * state.headings[viewer]
        multiplier = state.multipliers[viewer]
        # `&` and `|` make no branches, so the compiler can work on several viewers at once.
        is_at_its_limit = ((heading < 0) & (multiplier >= 1)) | ((heading > 0) & (multiplier <= 0))
        is_tiny = abs(heading) < rules.least_heading
        state.headings[viewer] = 0.0 if is_at_its_limit | is_tiny else heading


@inlined
def _list_moving(state: _DescentState) -> NDArray[np.uint32]:
    """Return the viewers whose heading is not 0."""
    count = 0
    for viewer in range(len(state.headings)):
        # To avoid a branch, every viewer is written, and the next viewer overwrites a viewer who stays still.
        state.moving[np.uint64(count)] = viewer
        count += state.headings[viewer] != 0
    return state.moving[:count]


@inlined
def _move_multipliers(
    problem: _DescentProblem, state: _DescentState, moving: NDArray[np.uint32], step_length: float, kept: float
) -> float:
    """Take one step, update the scores, and return the weight that the viewers keep afterwards."""
    for viewer in moving:
        before = state.multipliers[viewer]
        after = min(1.0, max(0.0, before - step_length * state.headings[viewer]))
        state.multipliers[viewer] = after
        newly_passed = problem.weights[viewer] * (after - before)
        kept -= newly_passed
        _pass_to_suppliers(problem.reached_by, viewer, newly_passed, state.scores)
    return kept


@inlined
def _pass_to_suppliers(reached_by: UnsignedLists, viewer: int, weight: float, scores: Floats) -> None:
    for entry in range(reached_by.offsets[viewer], reached_by.offsets[viewer + 1]):
        scores[reached_by.members[np.uint64(entry)]] += weight


@kernel
def _transpose(reach: UnsignedLists, viewer_count: int) -> UnsignedLists:
    """Return a row for each viewer, which holds the suppliers who reach the viewer. This is a counting sort."""
    # `cursors[viewer + 1]` starts where the viewer's row begins, and so ends up where the next row begins.
    cursors = np.zeros(viewer_count + 2, np.int64)
    for viewer in reach.members:
        cursors[viewer + 2] += 1
    for position in range(viewer_count):
        cursors[position + 2] += cursors[position + 1]

    suppliers = np.empty(len(reach.members), np.uint32)
    for supplier in range(len(reach.offsets) - 1):
        for viewer in row_members(reach, supplier):
            suppliers[np.uint64(cursors[viewer + 1])] = supplier
            cursors[viewer + 1] += 1
    return UnsignedLists(cursors[:-1], suppliers)
