"""The columns `max_spend`, `max_follows` and `max_new_followers` of a market."""

import logging
import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from decimal import Decimal
from difflib import get_close_matches
from typing import NamedTuple

from svneo.files.markets.units import power_of, unitless_names
from svneo.files.messages import doubt
from svneo.files.tables.table import Table
from svneo.model.errors import InputError
from svneo.model.market import Market
from svneo.model.naming import option
from svneo.model.text import shown
from svneo.model.users import UserId

log = logging.getLogger(__name__)

_DASHES = ("-", "\u2013", "\u2014")
_UNLIMITED = ("unlimited", "no limit", "no cap", "uncapped", "infinite", "∞")
NOTHING = ("", *_DASHES, "na", "n/a", "nan", "null", "none", "\\n")
"""How a cell says that it has no amount."""

_NO_AMOUNT = re.compile(r"[-\u2212]1([.,]0*)?|\D+")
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


def find_terms(table: Table, header: Sequence[str], taken: Collection[int], as_is: bool | None) -> dict[str, int]:
    """Where each term is. A column that may have been meant as one is never passed over in silence."""
    found: dict[str, int] = {}
    for at, name in enumerate(unitless_names(header)):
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
            unit = {2: "_cents", 6: "_micros"}.get(power_of(header[at]), "")
            problem = (
                f"{table.name}: the column {shown(header[at])} is not read. Call it max_spend{unit} if it is the most "
                f"that a requester pays in total{'' if unit else ' (or max_spend_cents)'}, max_follows if it is the "
                "most requesters that a supplier follows, or max_new_followers if it is the most suppliers that a "
                "requester takes."
            )
            # A column that states a unit of money is hardly about something else.
            doubt(problem, as_is or not unit or bool(re.search("spent|cost", name)))
    return found


def stated_terms(table: Table, numbers: Sequence[int], term: str, cells: Sequence[str]) -> list[Stated]:
    advice = f"For no {term}, leave the cell empty."
    words = {cell: cell.strip().lower() for cell in dict.fromkeys(cells)}
    amounts = {cell: word for cell, word in words.items() if word not in NOTHING + _UNLIMITED}
    for cell, word in amounts.items():
        if _NO_AMOUNT.fullmatch(word):
            problem = "negative" if "1" in word else "not a number"
            raise table.error(numbers[cells.index(cell)], f"the {term} {shown(cell.strip())} is {problem}. {advice}")
    if not set(words.values()).isdisjoint(_DASHES):  # An accountant's number format shows 0 as a dash.
        log.warning("%s: a dash is read as no %s. If it stands for 0, write 0. %s", table.name, term, advice)
    return [Stated(term, row, cell) for row, cell in enumerate(cells) if cell in amounts]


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
            problem += f" If 0 stands for no {term}, clear every 0 in the column." * (not amount)
        elif term != "max_spend" and amount != amount.to_integral_value():
            problem = f"the {term} {shown(cell.strip())} is not a whole number."
        elif (earlier := found[term].setdefault(user, amount)) != amount:
            problem = f"user {user!r} has two values of {term}, {amount} here and {earlier} above. Keep one."
        if problem:
            raise table.error(numbers[row], problem)
    limits, slots = ({user: int(each) for user, each in found[term].items()} for term in list(_NAMES)[1:])
    return replace(market, max_spend=found["max_spend"], max_follows=limits, max_new_followers=slots)
