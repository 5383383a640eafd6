"""Divides the improvement among the hired suppliers. docs/model.md derives both ways."""

from fractions import Fraction
from math import log, sqrt

import numpy as np

from svneo.model.progress import Advance, silent
from svneo.pricing.common import kernels
from svneo.pricing.common.coverage import Merged

_ORDERS_PER_CALL = 1000


def exact_values(team: Merged) -> list[Fraction]:
    """Each viewer's weight goes in equal parts to the suppliers who reach it."""
    times, values = team.times_reached(), []
    for supplier in team.pool:
        viewers = team.reach[supplier]
        sharers = times[viewers]
        by_sharers = np.zeros(int(sharers.max(initial=0)) + 1, np.int64)
        np.add.at(by_sharers, sharers, team.weights[viewers])
        shared_by = np.flatnonzero(by_sharers).tolist()
        values.append(sum((Fraction(int(by_sharers[count]), count) for count in shared_by), Fraction()))
    return values


def sampled_values(team: Merged, samples: int, seed: int, advance: Advance = silent) -> list[Fraction]:
    """Each supplier's mean marginal gain over random orders. The values add up to the improvement exactly."""
    random, totals = np.random.default_rng(seed), np.zeros(len(team.pool), object)
    for start in range(0, samples, _ORDERS_PER_CALL):
        count = min(_ORDERS_PER_CALL, samples - start)
        orders = random.permuted(np.tile(np.arange(len(team.pool)), (count, 1)), axis=1)
        totals += kernels.sum_marginal_gains(team.reach.offsets, team.reach.members, team.weights, orders)
        advance(count)
    return [Fraction(int(total), samples) for total in totals]


def error_bounds(team: Merged, samples: int, confidence: float) -> list[float]:
    """Hoeffding's bound for each sampled value: a marginal gain lies between 0 and the supplier's gain alone."""
    alone = kernels.sum_rows(team.reach.offsets, team.reach.members, team.pool, team.weights)
    return [gain * sqrt(log(2 / (1 - confidence)) / (2 * samples)) for gain in alone.tolist()]
