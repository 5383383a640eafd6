"""A candidate for the plan without terms, and the rule by which one candidate beats another."""

from fractions import Fraction
from typing import NamedTuple

from svneo.pricing.common.coverage import NOBODY, SupplierSelection
from svneo.pricing.common.ladder import PriceLevel


class PricedSelection(NamedTuple):
    """A price level, and the suppliers who are chosen at that level."""

    level: PriceLevel
    selection: SupplierSelection

    @property
    def takings(self) -> int:
        """The price in ticks times the improvement. The revenue is proportional to the takings."""
        return self.level.ticks * self.selection.improvement

    def beats(self, other: "PricedSelection") -> bool:
        """Return whether this earns more than `other`. Of two equal revenues above 0, the higher price wins."""
        return self.selection.improvement >= other.floor_at(self.level)

    def floor_at(self, level: PriceLevel, gap: Fraction = Fraction()) -> int:
        """Return the *floor* at `level`: the least improvement that beats these takings, raised by the share `gap`."""
        takings_to_match = int(self.takings * (1 + gap))
        wins_a_tie = level.ticks > self.level.ticks
        most_losing_takings = takings_to_match - 1 if wins_a_tie else takings_to_match
        return max(1, most_losing_takings // level.ticks + 1)


NO_TRADE = PricedSelection(PriceLevel(ticks=0, participants=0, willing=0), NOBODY)
