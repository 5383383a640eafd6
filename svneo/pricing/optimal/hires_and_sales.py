"""Turns the chosen suppliers and the participating requesters into the hires and sales of an outcome."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from svneo.model.arrays import Indices
from svneo.model.outcome import Hire, Sale
from svneo.model.parameters import Parameters
from svneo.model.progress import Progress, start_task
from svneo.model.users import id_ranking
from svneo.pricing.common.audience import Audience
from svneo.pricing.common.coverage import MergedCoverage
from svneo.pricing.common.ladder import Ladder
from svneo.pricing.common.shapley import exact_values
from svneo.pricing.paper.shapley_sampling import error_bounds, sampled_values


class _ShapleyEstimates(NamedTuple):
    values: list[Fraction]
    error_bounds: Sequence[float | None]
    """An exact value has None."""


def list_hires(ladder: Ladder, team: MergedCoverage, suppliers: Indices, progress: Progress) -> tuple[Hire, ...]:
    """Return the hires by falling contribution. The supplier `i` of `team` is `ladder.suppliers[suppliers[i]]`."""
    market = ladder.market
    users = [ladder.suppliers[supplier] for supplier in suppliers]
    estimates = _shapley_values(team, ladder.parameters, progress)
    hires = [
        Hire.on_terms(market, user, contribution, error_bound)
        for user, contribution, error_bound in zip(users, estimates.values, estimates.error_bounds, strict=True)
    ]
    return tuple(sorted(hires, key=lambda hire: -hire.contribution))


def _shapley_values(team: MergedCoverage, parameters: Parameters, progress: Progress) -> _ShapleyEstimates:
    """Work out the exact Shapley values, or sample them if `--shapley sample` is given."""
    if parameters.shapley == "exact":
        return _ShapleyEstimates(exact_values(team), error_bounds=[None] * len(team.pool))
    advance = start_task(progress, "Sampling orders", parameters.samples)
    return _ShapleyEstimates(
        values=sampled_values(team, samples=parameters.samples, seed=parameters.seed, advance=advance),
        error_bounds=error_bounds(team, samples=parameters.samples, confidence=parameters.confidence),
    )


def list_sales(audience: Audience, participants: int, reached: Indices) -> tuple[Sale, ...]:
    """Return the sales by falling gain and then by id, when every participant is brought the viewers `reached`."""
    visibility, gains = audience.visibility_and_gains(participants, reached)
    requesters = audience.ladder.requesters[:participants]
    by_id = id_ranking(requesters)
    order = by_id[np.argsort(-gains[by_id], kind="stable")]
    users = [requesters[position] for position in order.tolist()]
    bids = map(audience.ladder.market.bids.__getitem__, users)
    return tuple(map(Sale, users, bids, visibility[order].tolist(), gains[order].tolist()))
