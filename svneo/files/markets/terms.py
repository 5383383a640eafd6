"""The columns of a market that hold terms. model/terms.py lists each term's headers."""

import logging
import re
from collections.abc import Collection, Sequence
from decimal import Decimal
from difflib import get_close_matches
from typing import NamedTuple

from svneo.files.markets.units import power_of, unitless_names
from svneo.files.messages import doubt
from svneo.files.tables.table import Table
from svneo.model.errors import InputError
from svneo.model.market import Market, TermValues
from svneo.model.naming import option
from svneo.model.terms import FOLLOW_LIMIT, FOLLOWER_LIMIT, TERMS, Term
from svneo.model.text import shown
from svneo.model.users import UserId

log = logging.getLogger(__name__)

_DASHES = ("-", "\u2013", "\u2014")
_UNLIMITED = ("unlimited", "no limit", "no cap", "uncapped", "infinite", "∞")
NOTHING = ("", *_DASHES, "na", "n/a", "nan", "null", "none", "\\n")
"""How a cell says that it has no amount."""

_NO_AMOUNT = re.compile(r"[-\u2212]1([.,]0*)?|\D+")
_TERM_BY_HEADER = {header: term for term in TERMS for header in term.headers}
_EITHER_LIMIT = re.compile(r"(max(imum)?(followers?|newfollows?))|(followers?|newfollows?)(limit|cap|max)")
"""A header like this could mean a supplier's follow limit as well as a requester's follower limit."""
_HINT_OF_A_TERM = re.compile(r"budget|spen[dt]|^cap|cap$|capacity|limit|slot|quota|^max|max$|ceiling")
_LEAST_SIMILARITY = 0.7
"""A header that is at least this similar to a term's name may be a misspelling of that name."""
_UNIT_SUFFIX_BY_POWER = {2: "_cents", 6: "_micros"}


class TermCell(NamedTuple):
    """One cell that holds a term."""

    term: Term
    row: int
    """The cell's position among the market's rows."""
    cell: str


def find_terms(table: Table, header: Sequence[str], taken: Collection[int], as_is: bool | None) -> dict[Term, int]:
    """Return the column of each term. A column that may have been meant as a term is never ignored in silence."""
    columns: dict[Term, int] = {}
    for column, name in enumerate(unitless_names(header)):
        term = _TERM_BY_HEADER.get(name)
        if term is not None:
            if term in columns:
                raise InputError(f"{table.name} has two columns for {term.name}. Keep one.")
            columns[term] = column
        elif column not in taken:
            _check_unread_column(table, header[column], name, as_is)
    return columns


def _check_unread_column(table: Table, heading: str, name: str, as_is: bool | None) -> None:
    """Refuse or warn of a column that looks like a term or a block. `name` is the heading as it is compared."""
    if _EITHER_LIMIT.fullmatch(name):
        raise InputError(
            f"{table.name}: the column {shown(heading)} could be either of two terms. "
            f"{_renaming_advice([FOLLOW_LIMIT, FOLLOWER_LIMIT])}"
        )
    if "block" in name:
        log.warning("%s: the column %s is not read. Give blocks with %s.", table.name, shown(heading), option("blocks"))
    elif _resembles_a_term(name):
        unit_suffix = _UNIT_SUFFIX_BY_POWER.get(power_of(heading), "")
        problem = f"{table.name}: the column {shown(heading)} is not read. {_renaming_advice(TERMS, unit_suffix)}"
        # A column that states a unit of money is most likely a cap, unless it says what has been spent already.
        is_likely_a_cap = bool(unit_suffix) and not re.search("spent|cost", name)
        doubt(problem, as_is or not is_likely_a_cap)


def _resembles_a_term(name: str) -> bool:
    term_names = [term.headers[0] for term in TERMS]
    return bool(_HINT_OF_A_TERM.search(name) or get_close_matches(name, term_names, n=1, cutoff=_LEAST_SIMILARITY))


def _renaming_advice(terms: Sequence[Term], unit_suffix: str = "") -> str:
    """Return a sentence that says what to call a column for each of these terms."""
    clauses = []
    for term in terms:
        if not term.is_amount:
            clauses.append(f"{term.name} if it is {term.meaning}")
        elif unit_suffix:
            clauses.append(f"{term.name}{unit_suffix} if it is {term.meaning}")
        else:
            clauses.append(f"{term.name} if it is {term.meaning} (or {term.name}_cents)")
    return f"Call it {', '.join(clauses[:-1])}, or {clauses[-1]}."


def stated_terms(table: Table, numbers: Sequence[int], term: Term, cells: Sequence[str]) -> list[TermCell]:
    """Return the cells of a term's column that state a value. `numbers` has the line number of each row."""
    advice = f"For no {term.name}, leave the cell empty."
    words = {cell: cell.strip().lower() for cell in dict.fromkeys(cells)}
    amounts = {cell: word for cell, word in words.items() if word not in NOTHING + _UNLIMITED}
    for cell, word in amounts.items():
        if _NO_AMOUNT.fullmatch(word):
            flaw = "negative" if "1" in word else "not a number"
            raise table.error(numbers[cells.index(cell)], f"the {term.name} {shown(cell.strip())} is {flaw}. {advice}")
    if not set(words.values()).isdisjoint(_DASHES):  # An accountant's number format shows 0 as a dash.
        log.warning("%s: a dash is read as no %s. If it stands for 0, write 0. %s", table.name, term.name, advice)
    return [TermCell(term, row, cell) for row, cell in enumerate(cells) if cell in amounts]


def with_terms(
    market: Market,
    table: Table,
    numbers: Sequence[int],
    members: Sequence[UserId],
    stated: Sequence[TermCell],
    amounts: Sequence[Decimal],
) -> Market:
    """Return the market with the terms of the `stated` cells, whose values are `amounts`.

    A user who is both a requester and a supplier may state any term on either of its rows.
    """
    amounts_by_name: dict[str, dict[UserId, Decimal]] = {term.name: {} for term in TERMS}
    for (term, row, cell), amount in zip(stated, amounts, strict=True):
        user = members[row]
        if user not in (market.bids if term.role == "requester" else market.asks):
            raise table.error(numbers[row], _wrong_role(term, user, amount))
        if term.kind == "count" and amount != amount.to_integral_value():
            raise table.error(numbers[row], f"the {term.name} {shown(cell.strip())} is not a whole number.")
        earlier = amounts_by_name[term.name].setdefault(user, amount)
        if earlier != amount:
            problem = f"user {user!r} has two values of {term.name}, {amount} here and {earlier} above. Keep one."
            raise table.error(numbers[row], problem)
    return market.with_terms({term: _in_type_of(term, amounts_by_name[term.name]) for term in TERMS})


def _wrong_role(term: Term, user: UserId, amount: Decimal) -> str:
    actual_role = "supplier" if term.role == "requester" else "requester"
    problem = f"user {user!r} is a {actual_role}, and only a {term.role} has a {term.name}. Clear the cell."
    if amount == 0:
        problem += f" If 0 stands for no {term.name}, clear every 0 in the column."
    return problem


def _in_type_of(term: Term, amounts: dict[UserId, Decimal]) -> TermValues:
    return amounts if term.is_amount else {user: int(amount) for user, amount in amounts.items()}
