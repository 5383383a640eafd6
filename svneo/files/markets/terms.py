"""The columns `max_spend`, `max_follows` and `max_new_followers` of a market."""

import logging
import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from decimal import Decimal
from difflib import get_close_matches
from typing import NamedTuple

from svneo.files.messages import shown
from svneo.files.tables.members import plain_names
from svneo.files.tables.table import Table
from svneo.model.errors import InputError
from svneo.model.market import Market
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
    "max_new_followers": ("maxnewfollowers", "svneomaxnewfollowers", "maximumnewfollowers", "newfollowerlimit"),
}
_EITHER = re.compile(r"(max(imum)?(followers?|newfollows?))|(followers?|newfollows?)(limit|cap|max)")
"""A header that could be a supplier's `max_follows` as well as a requester's `max_new_followers`."""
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
        elif at not in taken and _EITHER.fullmatch(name):
            raise InputError(
                f"{table.name}: the column {shown(header[at])} could be either of two terms. Call it max_follows if it "
                "is the most requesters that a supplier follows, or max_new_followers if it is the most suppliers "
                "that a requester takes."
            )
        elif at not in taken and "block" in name:
            log.warning(
                "%s: the column %s is not read. Give blocks with %s.", table.name, shown(header[at]), option("blocks")
            )
        elif at not in taken and (
            _NEARLY.search(name) or get_close_matches(name, [each[0] for each in _NAMES.values()], 1, 0.7)
        ):
            log.warning(
                "%s: the column %s is not read. Call it max_spend if it is the most that a requester pays in all, "
                "max_follows if it is the most requesters that a supplier follows, or max_new_followers if it is the "
                "most suppliers that a requester takes.",
                table.name,
                shown(header[at]),
            )
    return found


def stated_terms(term: str, cells: Sequence[str]) -> list[Stated]:
    return [Stated(term, row, cell) for row, cell in enumerate(cells) if cell.strip().lower() not in NOTHING]


def with_terms(
    market: Market,
    table: Table,
    numbers: Sequence[int],
    members: Sequence[UserId],
    stated: Sequence[Stated],
    amounts: Sequence[Decimal],
) -> Market:
    """A user on both sides may state any term on either of its rows."""
    found: dict[str, dict[UserId, Decimal]] = {term: {} for term in _NAMES}
    for (term, row, cell), amount in zip(stated, amounts, strict=True):
        user, problem, is_for_suppliers = members[row], None, term == "max_follows"
        if user not in (market.asks if is_for_suppliers else market.bids):
            role, other = ("requester", "supplier")[:: 1 if is_for_suppliers else -1]
            problem = f"user {user!r} is a {role}, and only a {other} has a {term}. Clear the cell."
        elif term != "max_spend" and amount != amount.to_integral_value():
            problem = f"the {term} {shown(cell.strip())} is not a whole number."
        elif (earlier := found[term].setdefault(user, amount)) != amount:
            problem = f"user {user!r} has two values of {term}, {amount} here and {earlier} above. Keep one."
        if problem:
            raise table.error(numbers[row], problem)
    limits, slots = ({user: int(each) for user, each in found[term].items()} for term in list(_NAMES)[1:])
    return replace(market, max_spend=found["max_spend"], max_follows=limits, max_new_followers=slots)
