"""Ids in a table that refer to the users of a graph, however a spreadsheet has shown them."""

import re
from collections.abc import Sequence

import pyarrow as pa

from svneo.files.tables.columns import Column, texts
from svneo.files.tables.ids import id_problem
from svneo.files.tables.table import Table
from svneo.model.spreadsheet import unescaped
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
    return members


def matched_id(cell: str, users: Users) -> UserId:
    """The user that a cell stands for: less its padding, the apostrophe that marks text, or a spreadsheet's `.0`."""
    plain = cell.strip()
    whole = _WHOLE.fullmatch(plain)
    if not users.are_text:
        digits = re.sub(r"\D", "", plain) if _GROUPED.fullmatch(plain) else plain.removeprefix("'")
        number = users.match(whole[1] if whole else digits)
        return number if isinstance(number, int) else unescaped(plain)
    as_number = whole[1] if whole else f"{plain}.0"
    spellings = [unescaped(cell), cell, unescaped(plain), plain, plain.removeprefix("'"), as_number]
    known = users.locate(spellings) >= 0
    return spellings[int(known.argmax())] if known.any() else unescaped(plain)
