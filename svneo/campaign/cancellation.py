"""Takes follows out of a run, and quotes the rest again."""

from collections.abc import Sequence

import numpy as np

from svneo.campaign.billing import Situation, count
from svneo.model.arrays import Mask
from svneo.model.books import CANCELLED, Entry, Figures
from svneo.model.errors import InputError
from svneo.model.follows import FollowValues
from svneo.model.progress import Progress, silent
from svneo.model.users import UserId, nearest


def members_named(run: Entry, typed: Sequence[UserId]) -> list[UserId]:
    """Today's keys of these members. A member also answers to the key that it was quoted under."""
    members = [*run.follows.suppliers, *run.follows.requesters]
    by_text = {str(old): new for old, new in run.names.items()} | {str(user): user for user in members}
    for user in typed:
        if str(user) not in by_text:
            raise InputError(f"Run {run.id} neither hires nor charges user {user!r}.{nearest(user, members)}")
    return [by_text[str(user)] for user in typed]


def to_cancel(situation: Situation, users: Sequence[UserId], *, missing: bool) -> Mask:
    """The follows still in the run that pass each test that is asked for."""
    run = situation.claims.run
    chosen: Mask = run.quoted.fates != CANCELLED
    if users:
        chosen &= run.follows.involving(users)
    return chosen & ~situation.present if missing else chosen


def requote(situation: Situation, cancelled: Mask, progress: Progress = silent) -> tuple[Figures, FollowValues]:
    """What settling would bill if every other follow arrived. So a new quote is never above the old one."""
    fates = np.where(cancelled, CANCELLED, situation.claims.run.quoted.fates).astype(np.uint8)
    tally = count(situation, situation.billable & ~cancelled, fates, progress)
    return Figures(fates, tally.count.viewers, tally.count.contributions), tally.lines
