"""Takes the largest values up to a limit on their weight, without sorting them."""

from typing import NamedTuple

import numpy as np

from svneo.model.arrays import Floats, Indices
from svneo.runtime.compilation import inlined, kernel


class Cutoff(NamedTuple):
    """Where the taking of the largest values stops."""

    total: float
    """The weighted sum of the values that are taken."""
    least: float
    """The least value that is taken, or 0 if every positive value is taken."""
    tied_share: float
    """The share that is taken of the values equal to `least`."""


@kernel
def cutoff(values: Floats, weights: Floats, limit: float, scratch: Indices) -> Cutoff:
    """Take the largest positive values, up to `limit` in weight. `scratch` must be longer than `values`.

    With values 5, 3, 3 and 1 of weight 1 each and a limit of 2, the total is 8, and half of the 3s are taken.
    """
    in_doubt, positive_total, positive_weight = _list_positive(values, weights, scratch)
    if positive_weight <= limit:
        return Cutoff(positive_total, 0.0, 0.0)

    # This is quickselect. The positions in `scratch[:in_doubt]` are neither taken nor rejected yet.
    total = 0.0
    weight_left = limit
    while in_doubt:
        pivot = values[scratch[in_doubt // 2]]
        total_above, weight_above, weight_equal = _weigh_against(pivot, values, weights, scratch, in_doubt)
        if weight_above <= weight_left <= weight_above + weight_equal:
            taken_of_equal = weight_left - weight_above
            return Cutoff(total + total_above + taken_of_equal * pivot, pivot, taken_of_equal / weight_equal)
        side = 1.0
        if weight_above < weight_left:  # Everything from the pivot up is taken, and the smaller values stay in doubt.
            total = total + total_above + weight_equal * pivot
            weight_left = weight_left - weight_above - weight_equal
            side = -1.0
        in_doubt = _keep_one_side(pivot, side, values, scratch, in_doubt)
    return Cutoff(total, 0.0, 0.0)


# These three loops multiply by a comparison in place of branching on it, because such a branch is hard to predict.


@inlined
def _list_positive(values: Floats, weights: Floats, positions: Indices) -> tuple[int, float, float]:
    """List the positions of the positive values. Return their number, their weighted sum and their weight."""
    count = 0
    total = 0.0
    weight = 0.0
    for at in range(len(values)):
        positions[count] = at
        count += values[at] > 0
        total += weights[at] * max(values[at], 0.0)
        weight += weights[at] * (values[at] > 0)
    return count, total, weight


@inlined
def _weigh_against(
    pivot: float, values: Floats, weights: Floats, positions: Indices, count: int
) -> tuple[float, float, float]:
    """Return the weighted sum and the weight of the listed values above the pivot, and the weight at the pivot."""
    total_above = 0.0
    weight_above = 0.0
    weight_equal = 0.0
    for place in range(count):
        at = np.uint32(positions[place])
        weight_if_above = weights[at] * (values[at] > pivot)
        total_above += weight_if_above * values[at]
        weight_above += weight_if_above
        weight_equal += weights[at] * (values[at] == pivot)
    return total_above, weight_above, weight_equal


@inlined
def _keep_one_side(pivot: float, side: float, values: Floats, positions: Indices, count: int) -> int:
    """Keep the listed values above the pivot if `side` is 1, or under it if `side` is -1. Return how many are kept."""
    kept = 0
    for place in range(count):
        positions[kept] = positions[place]
        kept += side * (values[positions[place]] - pivot) > 0
    return kept


@kernel
def best_totals(values: Floats, weights: Floats, limits: Floats) -> tuple[Floats, Floats]:
    """Apply `cutoff` to each row of values with that row's limit. Return each row's total and least value taken."""
    totals = np.empty(len(limits))
    least_taken = np.empty(len(limits))
    scratch = np.empty(len(weights) + 1, np.int32)
    for row in range(len(limits)):
        taken = cutoff(values[row], weights, limits[row], scratch)
        totals[row] = taken.total
        least_taken[row] = taken.least
    return totals, least_taken
