"""The Lagrangian upper bound on one coverage problem. docs/model.md derives it.

Any multipliers in [0, 1] give a true bound. Floats only look for good ones: they are then rounded to fixed point
and the bound is added up in integers, so rounding can loosen it but never make it wrong.
"""

from dataclasses import dataclass, replace

import numpy as np

from svneo.model.arrays import Counts, Indices, Mask
from svneo.pricing.common.coverage import Coverage, Merged, Selection
from svneo.pricing.common.listing import Reach
from svneo.pricing.common.reach import sum_over
from svneo.pricing.optimal.descent import descend

_ROUNDS = 6
_STEPS = 200
_SURELY_REACHED = 3
"""A viewer whom so many of a good selection reach is reached by its rivals too, and its best multiplier is 0."""


@dataclass(frozen=True, eq=False)
class Multipliers:
    """A number in [0, 1] for each viewer, as a count of `1 / one`. Those not listed have 1."""

    one: int
    viewers: Indices
    shares: Counts

    @classmethod
    def all_one(cls, reach: Reach, requesters: int) -> "Multipliers":
        # No sum exceeds one × requesters × 2 × entries of reach; this keeps two of them within 64 bits.
        one = max(1, min(2**20, 2**61 // (requesters * int(reach.sizes.sum()))))
        return cls(one, np.empty(0, np.int32), np.empty(0, np.int64))

    def split(self, weights: Counts) -> tuple[Counts, int]:
        """What each viewer passes on to its suppliers, and the total that the viewers keep, in `1 / one`."""
        passed = weights * self.one
        passed[self.viewers] = weights[self.viewers] * self.shares
        return passed, int(weights[self.viewers] @ (self.one - self.shares))

    def merged(self, coverage: Coverage, merged: Merged) -> "Multipliers":
        """Each group's weighted mean."""
        passed, _ = self.split(coverage.weights)
        means = np.bincount(merged.groups, passed[merged.originals], len(merged.weights)) / merged.weights
        return Multipliers(self.one, np.arange(len(means), dtype=np.int32), means.astype(np.int64).clip(0, self.one))


@dataclass(frozen=True, eq=False)
class Relaxation:
    coverage: Coverage
    multipliers: Multipliers
    ranked: Indices
    """The pool by falling score."""
    scores: Counts
    total: int
    """The bound, in the multipliers' fixed point."""

    @classmethod
    def of(cls, coverage: Coverage, multipliers: Multipliers) -> "Relaxation":
        passed, kept = multipliers.split(coverage.weights)
        scores = sum_over(coverage.reach, coverage.pool, passed)
        order = np.argsort(-scores, kind="stable")
        total = kept + int(scores[order[: coverage.size]].sum())
        return cls(coverage, multipliers, coverage.pool[order], scores[order], total)

    @property
    def bound(self) -> int:
        return self.total // self.multipliers.one

    def needed_and_possible(self, floor: int) -> tuple[Indices, Indices]:
        """The suppliers in every set that reaches `floor`, and those that may be in one. The bound must reach it."""
        slack, size = self.total - floor * self.multipliers.one, self.coverage.size
        last_in, first_out = self.scores[size - 1], self.scores[size] if size < len(self.scores) else 0
        needed = self.ranked[:size][self.scores[:size] - first_out > slack]
        return np.sort(needed), np.sort(self.ranked[last_in - self.scores <= slack])


def relax(coverage: Coverage, start: Multipliers, known: Selection, floor: int = 0) -> Relaxation:
    """Push the bound down towards a `known` selection, stopping early once it is under `floor`.

    The steps run on a core of the best-scoring suppliers. Each round scores the whole pool, and adds to the core
    those who now lead.
    """
    best = latest = Relaxation.of(coverage, start)
    core, leaders = np.sort(known.suppliers), 2 * coverage.size + 16
    enough = max(known.improvement, floor - 1)
    if best.bound <= enough:
        return best
    is_sure = coverage.among(known.suppliers).times_reached() >= _SURELY_REACHED
    for _ in range(_ROUNDS):
        core = np.union1d(core, latest.ranked[:leaders])
        multipliers = _descend(coverage.among(core), latest.multipliers, is_sure, known.improvement, enough)
        latest = Relaxation.of(coverage, multipliers)
        best = min(best, latest, key=lambda relaxation: relaxation.total)
        if best.bound <= enough or np.isin(latest.ranked[: coverage.size], core).all():
            break
    return best


def _descend(core: Coverage, start: Multipliers, is_sure: Mask, aim: int, enough: int) -> Multipliers:
    """Better multipliers for the viewers whom the core reaches. Where reaches overlap, few of them are in doubt."""
    sure = int(core.weights @ is_sure)
    merged = replace(core, weights=core.weights * ~is_sure).merged()
    shares = start.merged(core, merged).shares / start.one
    problem = merged.reach.offsets, merged.reach.members, merged.weights, core.size
    # A little past `enough`, since rounding and the rest of the pool raise the bound again.
    shares = descend(*problem, shares, aim - sure, enough - (enough - aim) // 8 - sure, _STEPS)
    fixed = start.one * ~is_sure
    fixed[merged.originals] = np.rint(shares * start.one).astype(np.int64).clip(0, start.one)[merged.groups]
    viewers = np.flatnonzero(fixed < start.one).astype(np.int32)
    return Multipliers(start.one, viewers, fixed[viewers])
