"""What conditions left out, in words."""

from svneo.model.conditions.scope import Omission, Totals
from svneo.model.text import counted

HEADINGS = {"where_user": "Users", "where_follow": "Follows", "where_viewer": "Viewers"}


def omitted(omission: Omission, *, members: bool = True) -> str:
    """
    >>> omitted(Omission("where_user", ":Live", 3, 1200, 1)), omitted(Omission("where_viewer", ":Live", 3))
    ('3 users, 1,200 follows and 1 member', '3 viewers')
    """
    if omission.option == "where_viewer":
        return counted(omission.users, "viewer")
    if omission.option == "where_follow":
        return counted(omission.follows, "follow")
    parts = [counted(omission.users, "user"), counted(omission.follows, "follow")]
    return joined([*parts, counted(omission.members, "member")] if members else parts)


def omitted_in_all(totals: Totals) -> str:
    parts = [counted(count, name.removesuffix("s")) for name, count in totals._asdict().items() if count]
    return joined(parts) if parts else "nothing"


def joined(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
