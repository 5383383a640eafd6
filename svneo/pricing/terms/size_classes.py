"""Suppliers whose reaches are about equally large stand in for each other, so they share one toll."""

from dataclasses import dataclass

import numpy as np

from svneo.model.arrays import Counts, Floats, Indices, Mask

_WIDEST = 1.03
"""The ratio of the largest reach in a class to the smallest."""
_HEAVIEST = 1 / 128
"""The share of all that the suppliers could deliver at which a class is split, so that the great stand alone."""
_MOST_TO_SPLIT = 20_000
"""Among more suppliers than this, no few of them matter."""


@dataclass(frozen=True, eq=False)
class SizeClasses:
    order: Indices
    """The suppliers who can bring anything, by falling reach."""
    class_of: Indices
    """For each supplier. The classes are numbered by falling reach."""
    count: int
    reaches: Counts
    limits: Counts

    @classmethod
    def of(cls, reaches: Counts, limits: Counts) -> "SizeClasses":
        useful = np.flatnonzero(reaches * limits)
        order = useful[np.lexsort((-limits[useful], -reaches[useful]))].astype(np.int32)
        supply = np.cumsum(reaches[order] * limits[order])
        bands = np.floor(np.log(reaches[order]) / np.log(_WIDEST))
        shares = np.floor(supply / (_HEAVIEST * supply.max(initial=1))) if len(order) <= _MOST_TO_SPLIT else bands
        is_first = (np.diff(bands, prepend=-1) != 0) | (np.diff(shares, prepend=-1) != 0)
        class_of = np.zeros(len(reaches), np.int32)
        class_of[order] = np.cumsum(is_first) - 1
        return cls(order, class_of, int(is_first.sum()), reaches, limits)

    def members(self, pool: Mask) -> Indices:
        """Those in the pool, class after class."""
        return self.order[pool[self.order]]

    def counts(self, members: Indices) -> Counts:
        return np.bincount(self.class_of[members], minlength=self.count)

    def totals(self, members: Indices, values: Counts | Floats) -> Floats:
        """For each class, the sum of the members' values."""
        return np.bincount(self.class_of[members], values, self.count).astype(np.float64)

    def largest(self, members: Indices) -> Floats:
        """For each class, the largest reach among the members."""
        found = np.zeros(self.count)
        np.maximum.at(found, self.class_of[members], self.reaches[members])
        return found
