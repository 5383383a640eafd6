"""Suppliers whose reaches are about equally large stand in for each other, so they share one toll."""

from dataclasses import dataclass

import numpy as np

from svneo.model.arrays import Counts, Floats, Indices, Mask

_WIDEST = 1.03
"""The ratio of the largest reach in a class to the smallest."""
_HEAVIEST = 1 / 128
"""A class is split at this share of all that the suppliers could deliver, so that a major supplier stands alone."""
_MOST_TO_SPLIT = 20_000
"""With more suppliers than this, no class is split, because no single supplier matters."""


@dataclass(frozen=True, eq=False)
class SizeClasses:
    """The suppliers, grouped by the size of their reach. The classes are numbered by falling reach."""

    order: Indices
    """The suppliers who can bring any viewer, by falling reach."""
    class_of: Indices
    """The class of each supplier."""
    count: int
    """The number of classes."""
    reaches: Counts
    """The size of each supplier's reach."""
    limits: Counts
    """The follow limit of each supplier."""

    @classmethod
    def of(cls, reaches: Counts, limits: Counts) -> "SizeClasses":
        useful = np.flatnonzero(reaches * limits)
        order = useful[np.lexsort((-limits[useful], -reaches[useful]))].astype(np.int32)
        starts_class = _changes(np.floor(np.log(reaches[order]) / np.log(_WIDEST)))
        if len(order) <= _MOST_TO_SPLIT:
            deliverable = np.cumsum(reaches[order] * limits[order])
            starts_class |= _changes(np.floor(deliverable / (_HEAVIEST * deliverable.max(initial=1))))
        class_of = np.zeros(len(reaches), np.int32)
        class_of[order] = np.cumsum(starts_class) - 1
        return cls(order=order, class_of=class_of, count=int(starts_class.sum()), reaches=reaches, limits=limits)

    def members(self, pool: Mask) -> Indices:
        """Return the suppliers in the pool who can bring any viewer, class after class."""
        return self.order[pool[self.order]]

    def counts(self, members: Indices) -> Counts:
        """Return how many of the members each class has."""
        return np.bincount(self.class_of[members], minlength=self.count)

    def totals(self, members: Indices, values: Counts | Floats) -> Floats:
        """Return the sum of the members' values in each class."""
        return np.bincount(self.class_of[members], weights=values, minlength=self.count).astype(np.float64)

    def largest(self, members: Indices) -> Floats:
        """Return the largest reach among the members in each class."""
        largest_reaches = np.zeros(self.count)
        np.maximum.at(largest_reaches, self.class_of[members], self.reaches[members].astype(np.float64))
        return largest_reaches

    def smallest(self, members: Indices) -> Floats:
        """Return the smallest reach among the members in each class, or 0 for a class without members."""
        smallest_reaches = self.largest(members)
        np.minimum.at(smallest_reaches, self.class_of[members], self.reaches[members].astype(np.float64))
        return smallest_reaches


def _changes(labels: Floats) -> Mask:
    """Mark the first label, and each label that differs from the label before. No label is negative."""
    is_changed: Mask = np.diff(labels, prepend=-1) != 0
    return is_changed
