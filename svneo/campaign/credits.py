"""Works out what a credit takes back from the lines of a settled run. See docs/credits.md.

A credit never takes more than is left of a line. So the same credit, asked for a second time, takes nothing.

With bad viewers, a line keeps the smaller of its billed viewers and the shares of its remaining viewers. For example,
a follow delivered 22 viewers, and was billed for 6. If 20 of the viewers are bad, the line keeps 2 and loses 4.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

import numpy as np

from svneo.graph.receipt import Receipt
from svneo.model.arrays import Indices, Mask
from svneo.model.books import Credit, Entry
from svneo.model.follows import FollowValues
from svneo.model.naming import worded
from svneo.model.text import counted
from svneo.pricing.common.delivery import receipt_values
from svneo.reporting.amounts import money

_NO_POSITIONS = np.empty(0, np.int32)


@dataclass(frozen=True, eq=False)
class CreditRequest:
    """A request to take back some lines of a settled run. Each mask has an entry for each planned follow."""

    run: Entry
    billed: FollowValues
    """The viewers that each follow was billed for."""
    chosen: Mask
    reason: str
    made: datetime

    def of_whole_lines(self) -> Credit:
        """Return the credit that takes back all that is left of the chosen lines. The credit may have no line."""
        return self._credit(self._left, self.chosen)

    def of_bad_viewers(self, receipt: Receipt, is_bad: Mask) -> Credit:
        """Return the credit that takes the bad viewers off the chosen lines. `is_bad` has an entry for each viewer."""
        lost = FollowValues.zeros(len(self.chosen))
        for lines, was_bad in self._earlier_bad_viewers(len(is_bad)):
            lost += receipt_values(receipt.only_viewers(is_bad | was_bad)).only(lines).spread(lines)
        remaining_shares = receipt_values(receipt) - lost
        credit = self._credit(self._left - remaining_shares, lost.are_positive)
        return replace(credit, examined=_positions(self.chosen), bad_viewers=_positions(is_bad))

    @cached_property
    def _left(self) -> FollowValues:
        """What the earlier credits have left of each line."""
        left = self.billed
        for credit in self.run.credits:
            left -= credit.viewers.spread(self._mask_of(credit.positions))
        return left

    def _earlier_bad_viewers(self, viewer_count: int) -> Iterator[tuple[Mask, Mask]]:
        """Split the chosen lines into groups, and yield each with the viewers whom earlier credits took off it."""
        groups = [(self.chosen, np.zeros(viewer_count, np.bool_))]
        for credit in self.run.credits:
            was_examined = self._mask_of(credit.examined)
            was_bad = np.zeros(viewer_count, np.bool_)
            was_bad[credit.bad_viewers] = True
            examined = [(lines & was_examined, bad | was_bad) for lines, bad in groups]
            others = [(lines & ~was_examined, bad) for lines, bad in groups]
            groups = [(lines, bad) for lines, bad in examined + others if lines.any()]
        yield from groups

    def _credit(self, viewers: FollowValues, lines: Mask) -> Credit:
        is_credited = lines & viewers.are_positive
        return Credit(
            number=len(self.run.credits) + 1,
            made=self.made,
            reason=self.reason,
            positions=_positions(is_credited),
            viewers=FollowValues.reduced(viewers.numerators[is_credited], viewers.unit),
            examined=_NO_POSITIONS,
            bad_viewers=_NO_POSITIONS,
        )

    def _mask_of(self, positions: Indices) -> Mask:
        mask = np.zeros_like(self.chosen)
        mask[positions] = True
        return mask


def _positions(mask: Mask) -> Indices:
    return np.flatnonzero(mask).astype(np.int32)


def warnings_of_credits(run: Entry) -> list[str]:
    """Return a warning for whoever looks at a run's own figures, if credits have taken some of the bill back."""
    if not run.credits:
        return []
    refunded = run.quote.price_for("requester") * sum(credit.viewers.total for credit in run.credits)
    return [
        f"These are the figures of run {run.id} as it was settled. Since then, {money(refunded)} of the charges was "
        f"taken back in {counted(len(run.credits), 'credit')}. {worded('`svneo books`', '`svneo.books`')} has the "
        "amounts to pay."
    ]
