"""The problem at one price: weighted maximum coverage. docs/model.md derives it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from svneo.graph.adjacency import Adjacency
from svneo.model.arrays import Counts, Indices
from svneo.pricing.common import kernels
from svneo.pricing.common.listing import Reach
from svneo.pricing.common.reach import listed


class Selection(NamedTuple):
    suppliers: Indices
    improvement: int


NOBODY = Selection(np.empty(0, np.int32), 0)


@dataclass(frozen=True, eq=False)
class Coverage:
    """Hire at most `budget` of `pool`, so that the viewers whom they reach weigh the most."""

    reach: Reach
    """For each supplier, the viewers that it brings."""
    weights: Counts
    """For each viewer, the participating requesters that it does not see yet."""
    pool: Indices
    """The willing suppliers, ascending."""
    budget: int

    @property
    def size(self) -> int:
        """The most suppliers that can be hired."""
        return min(self.budget, len(self.pool))

    def select(self, suppliers: Indices) -> Selection:
        return Selection(suppliers, int(self.weights[self.viewers(suppliers)].sum()))

    def viewers(self, suppliers: Indices) -> Indices:
        """Everyone that some of the suppliers reach, ascending."""
        lists, rows = listed(self.reach, suppliers)
        return np.flatnonzero(kernels.times_listed(lists.offsets, lists.members, rows, len(self.weights))).astype(
            np.int32
        )

    def times_reached(self) -> Counts:
        """For each viewer, how many of the pool reach it."""
        lists, rows = listed(self.reach, self.pool)
        return kernels.times_listed(lists.offsets, lists.members, rows, len(self.weights))

    def after(self, hired: Indices) -> "Coverage":
        """What is left to decide once these are hired."""
        weights = self.weights.copy()
        weights[self.viewers(hired)] = 0
        return Coverage(self.reach, weights, self.pool[~np.isin(self.pool, hired)], self.budget - len(hired))

    def among(self, suppliers: Indices) -> "Coverage":
        return replace(self, pool=suppliers)

    def merged(self) -> "Merged":
        """The same problem, smaller: supplier `i` is `pool[i]`, and viewers with the same suppliers are one."""
        lists, rows = listed(self.reach, self.pool)
        offsets, members, weights, viewers, groups = kernels.merge_viewers(
            lists.offsets, lists.members, rows, self.weights
        )
        pool = np.arange(len(self.pool), dtype=np.int32)
        return Merged(Adjacency(offsets, members), weights, pool, self.budget, viewers, groups)

    def without_idle(self, selection: Selection) -> Selection:
        """Drop each supplier who adds nothing to the rest, from the highest id down. The rest are sorted."""
        suppliers = np.sort(selection.suppliers)
        merged = self.among(suppliers).merged()
        times, needed = merged.times_reached(), np.ones(len(suppliers), np.bool_)
        for at in reversed(range(len(suppliers))):
            if (times[merged.reach[at]] > 1).all():
                times[merged.reach[at]] -= 1
                needed[at] = False
        return Selection(suppliers[needed], selection.improvement)


@dataclass(frozen=True, eq=False)
class Merged(Coverage):
    reach: Adjacency
    originals: Indices
    """The viewers that were merged."""
    groups: Indices
    """What each of them became."""
