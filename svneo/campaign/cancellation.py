"""Takes follows out of a run, and quotes the remaining follows again."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from svneo.campaign.billing import Situation, bill_follows
from svneo.model.arrays import Mask
from svneo.model.books import CANCELLED, Figures
from svneo.model.follows import FollowValues
from svneo.model.progress import Progress, silent
from svneo.model.users import UserId


class NewQuote(NamedTuple):
    """What a run promises after a cancellation."""

    figures: Figures
    contributions: FollowValues
    """The new quoted contribution of each planned follow."""


def to_cancel(situation: Situation, users: Sequence[UserId], *, missing: bool) -> Mask:
    """Return which of the run's remaining follows to cancel.

    If `users` are given, a follow must involve one of those users. With `missing`, a follow must also be missing.
    """
    run = situation.claims.run
    chosen: Mask = run.quoted.statuses != CANCELLED
    if users:
        chosen &= run.follows.involving(users)
    if missing:
        chosen &= ~situation.present
    return chosen


def requote(situation: Situation, cancelled: Mask, progress: Progress = silent) -> NewQuote:
    """Quote what settling would bill if every follow that is not cancelled arrived.

    A bill never exceeds the promise, so the new quote is never above the old quote.
    """
    statuses = np.where(cancelled, CANCELLED, situation.claims.run.quoted.statuses).astype(np.uint8)
    remaining = situation.billable & ~cancelled
    bill = bill_follows(situation, remaining, statuses, progress)
    figures = Figures(statuses, bill.count.viewers, bill.count.contributions)
    return NewQuote(figures, bill.lines)
