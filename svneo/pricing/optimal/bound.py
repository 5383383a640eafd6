"""The Lagrangian upper bound on one coverage problem. docs/model.md derives it, under "The upper bound".

Each viewer *passes* a part of its weight to the suppliers who reach it, and *keeps* the rest. The viewer's multiplier
is the part that is passed, and a supplier's *score* is the total that is passed to the supplier. No selection improves
more than all that is kept plus the highest scores.

Any multipliers in [0, 1] give a true bound. Floats only look for good multipliers, which are then rounded to fixed
point. The bound is added up in integers, so rounding can loosen the bound but never make it wrong.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from svneo.model.arrays import Counts, Indices, Mask
from svneo.pricing.common.coverage import Coverage, MergedCoverage, SupplierSelection
from svneo.pricing.common.listing import Reach
from svneo.pricing.common.reach import sum_over
from svneo.pricing.optimal.descent import DescentGoal, descend
from svneo.pricing.optimal.tuning import TUNING

_FINEST_SCALE = 2**20

_LARGEST_SCALED_WEIGHT = 2**61
"""This limits scale × requesters × entries of reach. No sum is above twice that product, so two sums fit 64 bits."""


class BoundedSelection(NamedTuple):
    """The best selection that was found, and an upper bound on the improvement of every selection."""

    selection: SupplierSelection
    bound: float
    """The bound is a whole number, or infinity if nothing was proved."""


class SplitWeights(NamedTuple):
    """The viewers' weights as some multipliers split them, in the multipliers' fixed point."""

    passed: Counts
    """Each viewer passes so much to every supplier who reaches the viewer."""
    kept: int
    """The viewers keep so much in total."""


class NarrowedPool(NamedTuple):
    """What a bound says about the selections that reach a floor. Both arrays are in ascending order."""

    needed: Indices
    """These suppliers are in every such selection."""
    possible: Indices
    """No other supplier is in any such selection."""


@dataclass(frozen=True, eq=False)
class CoverageMultipliers:
    """A multiplier for each viewer. The viewer `viewers[i]` has `numerators[i] / scale`, and all others have 1."""

    scale: int
    viewers: Indices
    numerators: Counts

    @classmethod
    def all_one(cls, reach: Reach, requester_count: int) -> "CoverageMultipliers":
        """Return multipliers of 1, on the finest scale that cannot overflow with so many requesters."""
        most_weight = requester_count * int(reach.sizes.sum())
        scale = max(1, min(_FINEST_SCALE, _LARGEST_SCALED_WEIGHT // most_weight))
        return cls(scale, viewers=np.empty(0, np.int32), numerators=np.empty(0, np.int64))

    @property
    def are_all_one(self) -> bool:
        return not len(self.viewers)

    def split(self, weights: Counts) -> SplitWeights:
        listed_weights = weights[self.viewers]
        passed = weights * self.scale
        passed[self.viewers] = listed_weights * self.numerators
        kept = int(listed_weights @ (self.scale - self.numerators))
        return SplitWeights(passed, kept)

    def for_groups(self, coverage: Coverage, merged: MergedCoverage) -> "CoverageMultipliers":
        """Return multipliers for the merged form of `coverage`. A group has the weighted mean over its viewers."""
        passed = self.split(coverage.weights).passed
        passed_by_group = np.bincount(merged.groups, passed[merged.originals], len(merged.weights))
        means = passed_by_group / merged.weights
        groups = np.arange(len(means), dtype=np.int32)
        return CoverageMultipliers(self.scale, groups, means.astype(np.int64).clip(0, self.scale))


@dataclass(frozen=True, eq=False)
class CoverageBound:
    """The bound that some multipliers give on a coverage problem."""

    coverage: Coverage
    multipliers: CoverageMultipliers
    ranked: Indices
    """This is the pool, by falling score."""
    scores: Counts
    """These are the scores of `ranked`, in the multipliers' fixed point."""
    scaled_value: int
    """This is the bound, in the multipliers' fixed point."""

    @classmethod
    def of(cls, coverage: Coverage, multipliers: CoverageMultipliers) -> "CoverageBound":
        passed, kept = multipliers.split(coverage.weights)
        scores = sum_over(coverage.reach, coverage.pool, passed)
        order = np.argsort(-scores, kind="stable")
        highest_scores = int(scores[order[: coverage.size]].sum())
        return cls(
            coverage=coverage,
            multipliers=multipliers,
            ranked=coverage.pool[order],
            scores=scores[order],
            scaled_value=kept + highest_scores,
        )

    @property
    def value(self) -> int:
        """No selection has a larger improvement than this."""
        return self.scaled_value // self.multipliers.scale

    @property
    def leaders(self) -> Indices:
        """The suppliers whose scores are in the bound."""
        return self.ranked[: self.coverage.size]

    def narrow(self, floor: int) -> NarrowedPool:
        """Say who can be in a selection whose improvement reaches `floor`. The bound itself must reach `floor`.

        Forcing a supplier in or out swaps one score for another, which must not take the bound under the floor.
        """
        size = self.coverage.size
        slack = self.scaled_value - floor * self.multipliers.scale
        lowest_in = self.scores[size - 1]
        highest_out = self.scores[size] if size < len(self.scores) else 0
        needed = self.leaders[self.scores[:size] - highest_out > slack]
        possible = self.ranked[lowest_in - self.scores <= slack]
        return NarrowedPool(np.sort(needed), np.sort(possible))


def find_bound(
    coverage: Coverage, start: CoverageMultipliers, known: SupplierSelection, floor: int = 0
) -> CoverageBound:
    """Push the bound down towards the improvement of a `known` selection, and stop early once it is under `floor`.

    The descent runs on a *core* of the best-scoring suppliers. Each round then scores the whole pool, and adds the
    suppliers who score highest to the core.
    """
    goal = DescentGoal(aim=known.improvement, enough=max(known.improvement, floor - 1))
    best = CoverageBound.of(coverage, start)
    if best.value <= goal.enough:
        return best

    is_surely_reached = coverage.among(known.suppliers).times_reached() >= TUNING.surely_reached
    newcomer_count = TUNING.core_per_hire * coverage.size + TUNING.core_spares
    core = np.sort(known.suppliers)
    latest = best
    for _ in range(TUNING.rounds):
        core = np.union1d(core, latest.ranked[:newcomer_count])
        multipliers = _improve_multipliers(coverage.among(core), latest.multipliers, is_surely_reached, goal)
        latest = CoverageBound.of(coverage, multipliers)
        if latest.scaled_value < best.scaled_value:
            best = latest
        if best.value <= goal.enough or np.isin(latest.leaders, core).all():
            break
    return best


def _improve_multipliers(
    core: Coverage, start: CoverageMultipliers, is_surely_reached: Mask, goal: DescentGoal
) -> CoverageMultipliers:
    """Return better multipliers for the viewers whom the core reaches.

    The surely reached viewers get 0 and take no part. Where reaches overlap much, that leaves few viewers in doubt.
    """
    sure_weight = int(core.weights @ is_surely_reached)
    in_doubt = replace(core, weights=core.weights * ~is_surely_reached).merged()
    # Go a little past `enough`, since rounding and the rest of the pool raise the bound again.
    overshoot = (goal.enough - goal.aim) // TUNING.overshoot_divisor
    goal_in_doubt = DescentGoal(aim=goal.aim - sure_weight, enough=goal.enough - overshoot - sure_weight)

    scale = start.scale
    start_by_group = start.for_groups(core, in_doubt).numerators / scale
    found_by_group = descend(in_doubt, start_by_group, goal_in_doubt)
    numerators_by_group = np.rint(found_by_group * scale).astype(np.int64).clip(0, scale)

    numerators = scale * ~is_surely_reached
    numerators[in_doubt.originals] = numerators_by_group[in_doubt.groups]
    below_one = np.flatnonzero(numerators < scale).astype(np.int32)
    return CoverageMultipliers(scale, below_one, numerators[below_one])
