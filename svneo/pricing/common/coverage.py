"""The problem at one price: weighted maximum coverage. docs/model.md derives it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from svneo.graph.adjacency import Adjacency
from svneo.model.arrays import Counts, Indices
from svneo.pricing.common.listing import Reach
from svneo.pricing.common.merging import merge_viewers
from svneo.pricing.common.reach import count_reaching, listed


class SupplierSelection(NamedTuple):
    """Some suppliers, and the total weight of the viewers whom they reach."""

    suppliers: Indices
    improvement: int


NOBODY = SupplierSelection(np.empty(0, np.int32), 0)


@dataclass(frozen=True, eq=False)
class Coverage:
    """Hire at most `budget` suppliers from `pool`, so that the viewers whom they reach weigh the most."""

    reach: Reach
    """Each supplier's row holds the viewers that the supplier brings."""
    weights: Counts
    """A viewer's weight is the number of participating requesters that the viewer does not see yet."""
    pool: Indices
    """The pool holds the willing suppliers, in ascending order."""
    budget: int

    @property
    def size(self) -> int:
        """The most suppliers that can be hired."""
        return min(self.budget, len(self.pool))

    def select(self, suppliers: Indices) -> SupplierSelection:
        """Return the suppliers together with their improvement."""
        improvement = int(self.weights[self.viewers(suppliers)].sum())
        return SupplierSelection(suppliers, improvement)

    def viewers(self, suppliers: Indices) -> Indices:
        """Return the viewers whom at least one of the suppliers reaches, in ascending order."""
        times_reached = count_reaching(self.reach, suppliers, len(self.weights))
        return np.flatnonzero(times_reached).astype(np.int32)

    def times_reached(self) -> Counts:
        """Count, for each viewer, the suppliers in the pool who reach the viewer."""
        return count_reaching(self.reach, self.pool, len(self.weights))

    def after(self, hired: Indices) -> "Coverage":
        """Return the problem that is left once these suppliers are hired."""
        weights = self.weights.copy()
        weights[self.viewers(hired)] = 0
        pool = self.pool[~np.isin(self.pool, hired)]
        return Coverage(self.reach, weights, pool, self.budget - len(hired))

    def among(self, suppliers: Indices) -> "Coverage":
        """Return the same problem with these suppliers as its pool."""
        return replace(self, pool=suppliers)

    def merged(self) -> "MergedCoverage":
        """Return the same problem in a smaller form, whose supplier `i` is `pool[i]`."""
        lists, rows = listed(self.reach, self.pool)
        reach, groups = merge_viewers(lists, rows, self.weights)
        return MergedCoverage(
            reach=reach,
            weights=groups.weights,
            pool=np.arange(len(self.pool), dtype=np.int32),
            budget=self.budget,
            originals=groups.viewers,
            groups=groups.group_of_each,
        )

    def without_idle(self, selection: SupplierSelection) -> SupplierSelection:
        """Drop each supplier who adds nothing to the others, from the highest id down, and sort those who stay."""
        suppliers = np.sort(selection.suppliers)
        merged = self.among(suppliers).merged()
        times_reached = merged.times_reached()
        is_needed = np.ones(len(suppliers), np.bool_)
        for position in reversed(range(len(suppliers))):
            groups = merged.reach[position]
            if (times_reached[groups] > 1).all():
                times_reached[groups] -= 1
                is_needed[position] = False
        return SupplierSelection(suppliers[is_needed], selection.improvement)


@dataclass(frozen=True, eq=False)
class MergedCoverage(Coverage):
    """A coverage problem in which the viewers who are reached by the same suppliers form one *group*.

    Each group counts as a single viewer, who weighs as much as the group's viewers together.
    """

    reach: Adjacency
    originals: Indices
    """These are the viewers that were merged, as the original problem numbers them."""
    groups: Indices
    """The viewer `originals[i]` is in the group `groups[i]`."""
