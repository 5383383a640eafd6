"""Takes follows out of a run, and quotes the remaining follows again."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from svneo.campaign.billing import Situation, bill_follows
from svneo.model.arrays import Mask
from svneo.model.books import CANCELLED, Entry, Figures
from svneo.model.errors import InputError
from svneo.model.follows import FollowValues
from svneo.model.progress import Progress, silent
from svneo.model.users import UserId, nearest


class NewQuote(NamedTuple):
    """What a run promises after a cancellation."""

    figures: Figures
    contributions: FollowValues
    """The new quoted contribution of each planned follow."""


def members_named(run: Entry, typed: Sequence[UserId]) -> list[UserId]:
    """Return today's keys of the members whom the operator typed, by today's key or by the key in the quote."""
    members = [*run.follows.suppliers, *run.follows.requesters]
    by_quoted_key = {str(quoted_key): key_today for quoted_key, key_today in run.names.items()}
    by_key_today = {str(user): user for user in members}
    by_either_key = by_quoted_key | by_key_today
    for user in typed:
        if str(user) not in by_either_key:
            raise InputError(f"Run {run.id} neither hires nor charges user {user!r}.{nearest(user, members)}")
    return [by_either_key[str(user)] for user in typed]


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
