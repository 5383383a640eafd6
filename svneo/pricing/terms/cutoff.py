"""Takes the largest values up to a limit on their weight."""

import numpy as np

from svneo.model.arrays import Floats, Indices
from svneo.runtime.compilation import kernel


@kernel
def cutoff(values: Floats, weights: Floats, limit: float, order: Indices) -> tuple[float, float, float]:
    """Take the largest values, up to `limit` in weight. Returns their weighted sum, the least value that is taken,
    and the share taken of those equal to it. `order` is scratch space."""
    high, total, weight = 0, 0.0, 0.0
    for at in range(len(values)):
        order[high] = at
        high += values[at] > 0
        total, weight = total + weights[at] * max(values[at], 0.0), weight + weights[at] * (values[at] > 0)
    if weight <= limit:
        return total, 0.0, 0.0
    total, left = 0.0, limit
    while high:  # Quickselect: `order[:high]` are those still in doubt.
        pivot, above, equal, above_total = values[order[high // 2]], 0.0, 0.0, 0.0
        for at in order[:high].view(np.uint32):
            larger = weights[at] * (values[at] > pivot)
            above, above_total, equal = (
                above + larger,
                above_total + larger * values[at],
                equal + weights[at] * (values[at] == pivot),
            )
        if above <= left <= above + equal:
            return total + above_total + (left - above) * pivot, pivot, (left - above) / equal
        sign, kept = 1.0 if above > left else -1.0, 0
        if above < left:
            total, left = total + above_total + equal * pivot, left - above - equal
        for place in range(high):
            order[kept] = order[place]
            kept += sign * (values[order[place]] - pivot) > 0
        high = kept
    return total, 0.0, 0.0


@kernel
def best_totals(values: Floats, weights: Floats, limits: Floats) -> tuple[Floats, Floats]:
    """The first two answers of `cutoff`, for each row."""
    totals, cutoffs, order = np.empty(len(limits)), np.empty(len(limits)), np.empty(len(weights) + 1, np.int32)
    for row in range(len(limits)):
        totals[row], cutoffs[row], _ = cutoff(values[row], weights, limits[row], order)
    return totals, cutoffs
