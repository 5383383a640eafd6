"""Looks for better multipliers by projected subgradient steps.

Any multipliers between 0 and 1 give a true bound, so nothing here needs to be exact.
"""

import numpy as np

from svneo.model.arrays import Floats
from svneo.pricing.terms.bounds.lagrangian.relaxation import LagrangianRelaxation, RangeMultipliers, Subgradient
from svneo.pricing.terms.bounds.lagrangian.tuning import TUNING
from svneo.pricing.terms.core.work_budget import WorkBudget

_STEPS_PER_MULTIPLIER = 30
"""The work of moving one multiplier once."""


def descend(
    relaxation: LagrangianRelaxation, start: RangeMultipliers, aim: float, work: WorkBudget
) -> RangeMultipliers:
    """Take a few steps towards a bound of `aim`, as if only the core could be hired. Return the best multipliers."""
    participants = relaxation.participants
    point = np.r_[start.bill_shares[:participants], start.viewer_shares]
    direction = np.zeros(len(point))
    pace = start.pace
    best_point = point
    best_bound = np.inf
    failures = 0
    for _ in range(TUNING.steps_per_descent):
        subgradient = relaxation.subgradient(start.core, point[:participants], point[participants:])
        if subgradient.bound < best_bound:
            if np.isfinite(best_bound):
                pace *= TUNING.speed_up
            best_point = point
            best_bound = subgradient.bound
            failures = 0
        else:
            failures += 1
            if failures % TUNING.failures_to_slow_down == 0:
                pace *= TUNING.slow_down

        direction = _uphill_direction(point, subgradient, direction)
        squared_length = float((subgradient.scales * direction**2).sum())
        if subgradient.bound <= aim or not squared_length or work.is_over:
            break
        # This is Polyak's step, which would reach the aim if the bound were linear.
        step = min(pace * (subgradient.bound - TUNING.overshoot * aim) / squared_length, TUNING.longest_step)
        point = np.clip(point - step * direction, 0, 1)
        work.spend(_STEPS_PER_MULTIPLIER * len(point))

    return RangeMultipliers(
        bill_shares=np.r_[best_point[:participants], start.bill_shares[participants:]],
        viewer_shares=best_point[participants:].copy(),
        core=start.core,
        pace=min(pace, TUNING.fastest_pace),
    )


def _uphill_direction(point: Floats, subgradient: Subgradient, last_direction: Floats) -> Floats:
    """Return the direction to step against. It is 0 for each multiplier that a step would push under 0 or over 1."""
    direction = subgradient.slopes / subgradient.scales + TUNING.momentum * last_direction
    would_pass_one = (direction < 0) & (point >= 1)
    would_pass_zero = (direction > 0) & (point <= 0)
    direction[would_pass_one | would_pass_zero] = 0
    return direction
