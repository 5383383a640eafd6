"""Writes ids as CSV cells that no spreadsheet runs as a formula, and reads such cells back."""

import re

from svneo.model.users import UserId, plain_integer

_ESCAPE = "'"
"""A spreadsheet takes a cell that starts with an apostrophe as text."""

_NEEDS_ESCAPE = re.compile(r"[=+\-@\uff1d\uff0b\uff0d\uff20'\s\x00-\x1f\ufeff]|\Z")
"""Matches what can start a formula, also in full-width form. An apostrophe matches too, so escaping can be undone."""

_NEEDS_NO_QUOTES = re.compile(r"[\w.@-]+")


def as_cell(user: UserId) -> str:
    """Return an id as a CSV cell. The cell is quoted if a spreadsheet might split it on any delimiter.

    >>> print(*map(as_cell, [-7, "jo", "=1+1", "a;b"]))
    -7 jo "'=1+1" "a;b"
    """
    cell = str(user)
    if _NEEDS_ESCAPE.match(cell) and plain_integer(cell) is None:
        cell = _ESCAPE + cell
    if _NEEDS_NO_QUOTES.fullmatch(cell):
        return cell
    return '"' + cell.replace('"', '""') + '"'


def unescaped(cell: str) -> str:
    """Remove the apostrophe that `as_cell` put in front of an id, and leave any other apostrophe alone.

    >>> unescaped("'=1+1"), unescaped("'t Hooft")
    ('=1+1', "'t Hooft")
    """
    was_escaped = cell.startswith(_ESCAPE) and _NEEDS_ESCAPE.match(cell, len(_ESCAPE))
    return cell.removeprefix(_ESCAPE) if was_escaped else cell
