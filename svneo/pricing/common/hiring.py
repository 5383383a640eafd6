"""The problem at one price when `--hire` names some suppliers. What is left is a coverage problem again."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from svneo.model.arrays import Indices
from svneo.pricing.common.coverage import NOBODY, Coverage, SupplierSelection

Selector = Callable[[Coverage], SupplierSelection]
"""A selector is a way to choose the suppliers at one price, such as greedy."""


@dataclass(frozen=True, eq=False)
class Hiring:
    """A coverage problem, split into the *given* suppliers, who must be hired, and the choice that remains."""

    whole: Coverage
    given: SupplierSelection
    rest: Coverage
    """This is the problem that is left once the given suppliers are hired."""

    @classmethod
    def of(cls, whole: Coverage, given: Indices) -> "Hiring":
        if not len(given):
            return cls(whole, given=NOBODY, rest=whole)
        return cls(whole, given=whole.select(given), rest=whole.after(given))

    def choose(self, selector: Selector) -> SupplierSelection:
        """Return the given suppliers, followed by the suppliers whom the selector takes from the rest."""
        further = selector(self.rest) if self.rest.size else NOBODY
        return self.with_given(further)

    def with_given(self, further: SupplierSelection) -> SupplierSelection:
        """Turn a selection for `rest` into a selection for `whole`, by putting the given suppliers first."""
        suppliers = np.concatenate([self.given.suppliers, further.suppliers])
        return SupplierSelection(suppliers, self.given.improvement + further.improvement)

    def without_given(self, selection: SupplierSelection) -> SupplierSelection:
        """Undo `with_given`."""
        suppliers = selection.suppliers[len(self.given.suppliers) :]
        return SupplierSelection(suppliers, selection.improvement - self.given.improvement)
