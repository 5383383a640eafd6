"""Algorithm 3 of the paper: estimate the hired suppliers' Shapley values by sampling (`--shapley sample`).

A supplier's Shapley value is its mean marginal gain over all the orders in which the suppliers could join. The
algorithm takes that mean over K random orders. The paper keeps a running mean for one supplier. The code uses each
order for all the suppliers, adds up their gains in integers, and divides once at the end.
"""

from fractions import Fraction
from math import log, sqrt

import numpy as np

from svneo.graph.adjacency import UnsignedLists
from svneo.model.arrays import Counts
from svneo.model.progress import Advance, silent
from svneo.pricing.common.coverage import MergedCoverage
from svneo.pricing.common.kernels import row_members, sum_rows
from svneo.runtime.compilation import kernel

_ORDERS_AT_ONCE = 1000


def sampled_values(team: MergedCoverage, *, samples: int, seed: int, advance: Advance = silent) -> list[Fraction]:
    """Run Algorithm 3 with K = `samples`. The comments give the paper's line numbers.

    The values add up to the improvement exactly.
    """
    random = np.random.default_rng(seed)
    reach = team.reach.as_unsigned_lists()
    suppliers = np.arange(len(team.pool))
    total_gains = np.zeros(len(suppliers), object)  # Line 1.
    for done in range(0, samples, _ORDERS_AT_ONCE):  # Line 2, in batches.
        order_count = min(_ORDERS_AT_ONCE, samples - done)
        orders = random.permuted(np.tile(suppliers, (order_count, 1)), axis=1)  # Line 3.
        total_gains += _sum_marginal_gains(reach, team.weights, orders)  # Line 4.
        advance(order_count)
    return [Fraction(int(total), samples) for total in total_gains]


def error_bounds(team: MergedCoverage, *, samples: int, confidence: float) -> list[float]:
    """Return the paper's bound on the error of each sampled value, where `confidence` is the paper's 1 − δ.

    This is Hoeffding's inequality, for a marginal gain that lies between 0 and what the supplier brings alone.
    """
    gains_alone = sum_rows(team.reach.offsets, team.reach.members, team.pool, team.weights)
    relative_error = sqrt(log(2 / (1 - confidence)) / (2 * samples))
    return [gain * relative_error for gain in gains_alone.tolist()]


@kernel
def _sum_marginal_gains(reach: UnsignedLists, weights: Counts, orders: Counts) -> Counts:
    """Return what each supplier adds to the suppliers before it, added up over the rows of `orders`."""
    gains = np.zeros(orders.shape[1], np.int64)
    last_reached_in = np.full(len(weights), -1, np.int64)
    for order in range(len(orders)):
        for supplier in orders[order]:
            for viewer in row_members(reach, supplier):
                is_new = last_reached_in[viewer] != order
                gains[supplier] += weights[viewer] * is_new
                last_reached_in[viewer] = order
    return gains
