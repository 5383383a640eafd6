"""The exact Shapley values of a coverage problem, by the closed form that docs/model.md derives."""

from fractions import Fraction

import numpy as np

from svneo.model.arrays import Counts
from svneo.pricing.common.coverage import MergedCoverage


def exact_values(team: MergedCoverage) -> list[Fraction]:
    """Return each supplier's Shapley value. A viewer's weight goes in equal parts to the suppliers who reach it."""
    times_reached = team.times_reached()
    values = []
    for supplier in team.pool:
        viewers = team.reach[supplier]
        values.append(_sum_of_parts(team.weights[viewers], sharers=times_reached[viewers]))
    return values


def _sum_of_parts(weights: Counts, sharers: Counts) -> Fraction:
    """Return the sum of weight ÷ sharers. Fractions are slow, so weights with equally many sharers are added first."""
    weight_by_sharers = np.zeros(int(sharers.max(initial=0)) + 1, np.int64)
    np.add.at(weight_by_sharers, sharers, weights)
    sharer_counts = np.flatnonzero(weight_by_sharers).tolist()
    return sum((Fraction(int(weight_by_sharers[count]), count) for count in sharer_counts), Fraction())
