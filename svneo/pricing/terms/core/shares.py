"""The Shapley values of the suppliers in a plan under terms. docs/model.md derives them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from svneo.model.follows import Integers, totals
from svneo.model.parameters import Parameters
from svneo.model.progress import Progress, start_task
from svneo.pricing.common.coverage import MergedCoverage
from svneo.pricing.paper.shapley_sampling import error_bounds, sampled_values
from svneo.pricing.terms.core.finished_plan import FinishedPlan

_SHARER_BITS = 32
"""A supplier and a number of sharers are packed into one integer, whose lowest bits hold the number of sharers."""


class HireShares(NamedTuple):
    """The Shapley value of each of `FinishedPlan.hired`. One common denominator makes the values quick to sort."""

    numerators: Integers
    denominator: int
    error_bounds: Sequence[float | None]
    """How far each value may be from the exact value. The bounds are None unless `--shapley sample` was given."""


def shapley_values(plan: FinishedPlan, parameters: Parameters, progress: Progress) -> HireShares:
    """Divide the plan's improvement among its hires.

    A plan without a game cannot be sampled. It answers `--shapley sample` with the exact values and an error of 0.
    """
    if parameters.shapley == "exact":
        return _exact_values(plan, error_bound=None)
    if plan.game is None:
        return _exact_values(plan, error_bound=0.0)
    return _sampled_values(plan.game, parameters, progress)


def _exact_values(plan: FinishedPlan, error_bound: float | None) -> HireShares:
    """A new viewer whom `c` of a requester's followers bring is worth 1/c to each of those followers."""
    # Python's integers never overflow but are slow, so the rows with equal suppliers and sharers are added up first.
    credits = plan.credits
    keys, key_of_row = np.unique(
        credits.suppliers.astype(np.int64) << _SHARER_BITS | credits.sharers, return_inverse=True
    )
    viewers = np.zeros(len(keys), np.int64)
    np.add.at(viewers, key_of_row, credits.viewers)
    suppliers = keys >> _SHARER_BITS
    sharers = keys & (2**_SHARER_BITS - 1)

    denominator = math.lcm(*np.unique(sharers).tolist())
    parts = viewers.astype(object) * (denominator // sharers.astype(object))
    owners = np.searchsorted(plan.hired, suppliers).astype(np.int32)
    numerators = totals(parts, owners, len(plan.hired))
    return HireShares(numerators, denominator, [error_bound] * len(plan.hired))


def _sampled_values(game: MergedCoverage, parameters: Parameters, progress: Progress) -> HireShares:
    samples = parameters.samples
    advance = start_task(progress, "Sampling orders", samples)
    means = sampled_values(game, samples=samples, seed=parameters.seed, advance=advance)
    numerators = np.array([int(mean * samples) for mean in means], object)
    return HireShares(numerators, samples, error_bounds(game, samples=samples, confidence=parameters.confidence))
