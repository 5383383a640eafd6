"""The columns `max_spend` and `max_follows` of a market."""

import logging
import re
from collections.abc import Collection, Sequence
from decimal import Decimal
from difflib import get_close_matches
from typing import NamedTuple

from svneo.files.messages import shown
from svneo.files.tables.members import plain_names
from svneo.files.tables.table import Table
from svneo.model.errors import InputError
from svneo.model.naming import option
from svneo.model.users import UserId

log = logging.getLogger(__name__)

NOTHING = ("", "-", "\u2013", "\u2014", "na", "n/a", "nan", "null", "none", "\\n")
"""How a cell says that it has no amount."""

_NAMES = {
    "max_spend": (
        "maxspend",
        "svneomaxspend",
        "maxspending",
        "maximumspend",
        "spendcap",
        "spendingcap",
        "spendlimit",
        "spendinglimit",
    ),
    "max_follows": ("maxfollows", "svneomaxfollows", "maxfollow", "maximumfollows", "followlimit", "followcap"),
}
_NEARLY = re.compile(r"budget|spen[dt]|^cap|cap$|capacity|limit|slot|quota|^max|max$|ceiling")


class Stated(NamedTuple):
    """One cell that holds a term."""

    term: str
    row: int
    """Its place among the market's rows."""
    cell: str


def find_terms(table: Table, header: Sequence[str], taken: Collection[int]) -> dict[str, int]:
    """Where each term is. A column that may have been meant as one is never passed over in silence."""
    found: dict[str, int] = {}
    for at, name in enumerate(plain_names(header)):
        if term := next((term for term, spellings in _NAMES.items() if name in spellings), None):
            if found.setdefault(term, at) != at:
                raise InputError(f"{table.name} has two columns for {term}. Keep one.")
        elif at not in taken and "block" in name:
            log.warning(
                "%s: the column %s is not read. Give blocks with %s.", table.name, shown(header[at]), option("blocks")
            )
        elif at not in taken and (_NEARLY.search(name) or get_close_matches(name, ("maxspend", "maxfollows"), 1, 0.7)):
            log.warning(
                "%s: the column %s is not read. Call it max_spend if it is the most that a requester pays in all, or "
                "max_follows if it is the most requesters that a supplier follows.",
                table.name,
                shown(header[at]),
            )
    return found


def stated_terms(term: str, cells: Sequence[str]) -> list[Stated]:
    return [Stated(term, row, cell) for row, cell in enumerate(cells) if cell.strip().lower() not in NOTHING]


def checked_terms(
    table: Table,
    numbers: Sequence[int],
    members: Sequence[UserId],
    are_bids: Sequence[bool],
    stated: Sequence[Stated],
    amounts: Sequence[Decimal],
) -> tuple[dict[UserId, Decimal], dict[UserId, int]]:
    """The caps and the limits."""
    found: dict[str, dict[UserId, Decimal]] = {term: {} for term in _NAMES}
    for (term, row, cell), amount in zip(stated, amounts, strict=True):
        user, problem = members[row], None
        if are_bids[row] != (term == "max_spend"):
            role, other = ("requester", "supplier")[:: 1 if are_bids[row] else -1]
            problem = f"user {user!r} is a {role}, and only a {other} has a {term}. Clear the cell."
        elif term == "max_follows" and amount != amount.to_integral_value():
            problem = f"the max_follows {shown(cell.strip())} is not a whole number."
        elif (earlier := found[term].setdefault(user, amount)) != amount:
            problem = f"user {user!r} has two values of {term}, {amount} here and {earlier} above. Keep one."
        if problem:
            raise table.error(numbers[row], problem)
    return found["max_spend"], {user: int(amount) for user, amount in found["max_follows"].items()}
