"""Ids as CSV cells that no spreadsheet runs as a formula, and back."""

import re

from svneo.model.users import UserId, plain_integer

# What starts a formula, in its full-width form too. An apostrophe is escaped as well, so that the escape can be undone.
_FORMULA = re.compile(r"[=+\-@\uff1d\uff0b\uff0d\uff20'\s\x00-\x1f\ufeff]|\Z")
_NEEDS_NO_QUOTES = re.compile(r"[\w.@-]+")


def as_cell(user: UserId) -> str:
    """Quoted against any delimiter that a spreadsheet might split on.

    >>> print(*map(as_cell, [-7, "jo", "=1+1", "a;b"]))
    -7 jo "'=1+1" "a;b"
    """
    cell = str(user)
    if _FORMULA.match(cell) and plain_integer(cell) is None:
        cell = "'" + cell
    return cell if _NEEDS_NO_QUOTES.fullmatch(cell) else '"' + cell.replace('"', '""') + '"'


def unescaped(cell: str) -> str:
    """
    >>> unescaped("'=1+1"), unescaped("'t Hooft")
    ('=1+1', "'t Hooft")
    """
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell, 1) else cell
