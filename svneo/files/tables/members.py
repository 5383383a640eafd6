"""Ids in a table that refer to the users of a graph, however a spreadsheet has shown them."""

import re
import unicodedata
from collections.abc import Sequence

import pyarrow as pa

from svneo.files.messages import doubt
from svneo.files.tables.columns import Column, texts
from svneo.files.tables.ids import id_problem
from svneo.files.tables.spellings import LOST_DIGITS, near_matches, plain
from svneo.files.tables.table import Table
from svneo.model.spreadsheet import unescaped
from svneo.model.text import first_of, shown
from svneo.model.users import UserId, Users

ID_COLUMNS = ("user", "userid", "users", "id", "node", "nodeid", "account", "accountid", "username")
"""By falling weight, as `plain_names` spells them."""

# How a spreadsheet shows a whole number. Neither takes 1.000, which may be one or a thousand.
_GROUPED = re.compile(r"(?![0-9]+[.,]000$)[1-9][0-9]{0,2}([.,'\s])[0-9]{3}(\1[0-9]{3})*")
_WHOLE = re.compile(r"(-?[0-9]+)[.,](?:00?|0{4,})")


def plain_names(cells: Sequence[str]) -> list[str]:
    """`Valuation (EUR)` is `valuation`."""
    return [re.sub(r"[(\[].*|[\W_]", "", cell.lower()) for cell in cells]


def matched_ids(table: Table, numbers: Sequence[int], column: Column, users: Users) -> Sequence[UserId]:
    """Each cell as an id in the type of `users`, whether or not it is among them."""
    if not users.are_text and not isinstance(column, list) and column.type == pa.int64():
        return list(column.to_pylist())
    cells = texts(column)
    members: list[UserId] = list(cells)
    if users.are_text:
        unsettled = [at for at, index in enumerate(users.locate(cells).tolist()) if index < 0 or cells[at][:1] == "'"]
    else:
        unsettled = list(range(len(cells)))
    for at in unsettled:
        if problem := id_problem(cells[at] if type(cells[at]) is not str else cells[at].strip()):
            raise table.error(numbers[at], problem)
        members[at] = matched_id(cells[at], users)
        if plain(cells[at].strip()) is None and users.locate([members[at]])[0] < 0:
            raise table.error(numbers[at], f"the id {shown(cells[at])} {LOST_DIGITS}")
    return members


def matched_id(cell: str, users: Users) -> UserId:
    """The user that a cell stands for: less its padding, the apostrophe that marks text, or a spreadsheet's `.0`."""
    typed = cell.strip()
    bare = plain(typed) or typed
    whole = _WHOLE.fullmatch(bare)
    if not users.are_text:
        digits = re.sub(r"\D", "", bare) if _GROUPED.fullmatch(bare) else bare.removeprefix("'")
        number = users.match(whole[1] if whole else digits)
        return number if isinstance(number, int) else unescaped(typed)
    as_number = whole[1] if whole else f"{bare}.0"
    spellings = [unescaped(cell), cell, unescaped(typed), typed, typed.removeprefix("'"), bare, as_number]
    spellings += [unicodedata.normalize(form, bare) for form in ("NFC", "NFD")]
    known = users.locate(spellings) >= 0
    return spellings[int(known.argmax())] if known.any() else unescaped(typed)


def check_near_matches(place: str, strangers: Sequence[UserId], users: Users, as_is: bool | None) -> None:
    """Someone who is not in the graph, but nearly is, would be priced or blocked as another."""
    if near := near_matches(strangers, users):
        pairs = first_of([f"{user!r}, but has {match!r}" for user, match in near.items()], 5)
        doubt(f"{place}: the graph has no {pairs}. Spell the ids as the graph does.", as_is)
