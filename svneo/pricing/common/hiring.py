"""The problem at one price when some suppliers are hired beforehand. What is left is a coverage problem again."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from svneo.model.arrays import Indices
from svneo.pricing.common.coverage import NOBODY, Coverage, Selection


@dataclass(frozen=True, eq=False)
class Hiring:
    whole: Coverage
    given: Selection
    """Those who must be hired, and what they bring by themselves."""
    rest: Coverage

    @classmethod
    def of(cls, whole: Coverage, hired: Indices) -> "Hiring":
        return cls(whole, whole.select(hired), whole.after(hired)) if len(hired) else cls(whole, NOBODY, whole)

    def choose(self, select: Callable[[Coverage], Selection]) -> Selection:
        """The given suppliers, and then those whom `select` takes from the rest."""
        return self.joined(select(self.rest) if self.rest.size else NOBODY)

    def joined(self, further: Selection) -> Selection:
        suppliers = np.concatenate([self.given.suppliers, further.suppliers])
        return Selection(suppliers, self.given.improvement + further.improvement)

    def further(self, selection: Selection) -> Selection:
        """The reverse of `joined`."""
        given = self.given
        return Selection(selection.suppliers[len(given.suppliers) :], selection.improvement - given.improvement)
