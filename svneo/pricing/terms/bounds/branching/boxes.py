"""The sets of suppliers from which the seats of a team are filled."""

from functools import cache, cached_property

import numpy as np

from svneo.model.arrays import Indices, Mask
from svneo.pricing.terms.bounds.branching.tuning import TUNING
from svneo.pricing.terms.bounds.lagrangian.inputs import BoundInputs
from svneo.pricing.terms.core.price_range import PriceRange


class Box:
    """Some suppliers, of whom a seat of the team takes any one.

    What is known about a box is cached by the identity of the box, so a box hands out each of its parts only once.
    """

    def __init__(self, inputs: BoundInputs, suppliers: Indices) -> None:
        self._inputs = inputs
        self.suppliers = suppliers
        self.rows = inputs.row_of[suppliers]
        self.reaches = inputs.reaches[suppliers]
        self.largest_reach = int(self.reaches.max())
        self.smallest_reach = int(self.reaches.min())
        self._follow_limits = inputs.terms.follow_limits[suppliers]
        self.largest_limit = int(self._follow_limits.max())
        self.smallest_limit = int(self._follow_limits.min())
        self.is_counted = bool(self.rows.min() >= 0)
        """Whether the gain table has all the suppliers."""
        self.is_filled = self.is_counted and len(suppliers) == 1
        """Whether a seat with this box has one known supplier, whose gains are exact."""
        # Suppliers only join as the price rises, so their number identifies the willing part.
        self._willing_parts: dict[int, Box | None] = {len(suppliers): self, 0: None}
        self.willing_in = cache(self._willing_in)

    @cached_property
    def halves(self) -> tuple["Box", "Box"]:
        is_in_first = self._first_half()
        return Box(self._inputs, self.suppliers[is_in_first]), Box(self._inputs, self.suppliers[~is_in_first])

    def _first_half(self) -> Mask:
        """Split by reach or by follow limit, whichever differs more. Uncounted suppliers are set apart late."""
        is_partly_counted = not self.is_counted and self.rows.max() >= 0
        if is_partly_counted and self.smallest_reach > self.largest_reach * TUNING.similar_reach:
            return self.rows >= 0
        limit_ratio = _damped_ratio(self.largest_limit, self.smallest_limit)
        reach_ratio = _damped_ratio(self.largest_reach, self.smallest_reach)
        values = self._follow_limits if limit_ratio > reach_ratio else self.reaches
        is_high: Mask = values > (values.max() + values.min()) / 2
        if is_high.any():
            return is_high
        return np.arange(len(values)) < len(values) / 2

    def _willing_in(self, prices: PriceRange) -> "Box | None":
        """Return the box of the suppliers who are willing in the range, or None if no supplier is willing."""
        willing = self.suppliers[prices.willing()[self.suppliers]]
        if len(willing) not in self._willing_parts:
            self._willing_parts[len(willing)] = Box(self._inputs, willing)
        return self._willing_parts[len(willing)]


def _damped_ratio(largest: int, smallest: int) -> float:
    return largest / (smallest + largest * TUNING.ratio_damping)
