"""How an operator names the members of a run."""

from collections.abc import Sequence

from svneo.model.books import Entry
from svneo.model.errors import InputError
from svneo.model.naming import worded
from svneo.model.users import UserId, nearest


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


def how_to_cancel(run_id: str) -> str:
    """Name the command or the function that takes a member out of a run."""
    return worded(f"`svneo runs cancel {run_id} --user USER`", "`svneo.cancel_run` and its user=")
