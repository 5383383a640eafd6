"""Finds the columns that conditions name, and collects them from formats that have no columns."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from svneo.conditions.literals import ZONE, read_value
from svneo.conditions.row_kinds import without_type
from svneo.conditions.stored_values import is_missing
from svneo.files.tables.columns import Column, cell_text, texts
from svneo.model.arrays import Indices
from svneo.model.conditions.condition import Condition
from svneo.model.conditions.values import Moment
from svneo.model.errors import InputError
from svneo.model.text import shown
from svneo.model.users import plain_integer

LABELS = ":LABEL"
"""What the column of labels is called once it is found."""

_LABEL_COLUMNS = (LABELS, "labels", "_labels")
_NO_VALUE = ("NaTType", "NAType")


def column_of(condition: Condition) -> str:
    return LABELS if condition.is_about_label else condition.name


def find_columns(place: str, header: Sequence[str], conditions: Iterable[Condition]) -> dict[str, int]:
    """Where each column that the conditions need is, if anywhere. A position from 1 names a column too."""
    untyped = list(map(without_type, header))
    found: dict[str, int] = {}
    for wanted in map(column_of, conditions):
        for names in (header, untyped):
            fitting = [at for at, name in enumerate(names) if name in _spellings(wanted)]
            if len(fitting) > 1:
                raise InputError(f"{place} has two columns for {shown(wanted)}. Rename one.")
            if fitting:
                found.setdefault(wanted, fitting[0])
        if 1 <= (position := plain_integer(wanted) or 0) <= len(header):
            found.setdefault(wanted, position - 1)
    return found


def in_zone(column: Column, name: str) -> Column:
    """Under neo4j-admin's `since:datetime{timezone:+02:00}`, a time without a zone is in that one."""
    if not (stated := re.search(r":datetime\{.*timezone: *[\"']?([^\"',}]+)", name, re.I)):
        return column
    try:
        zone = (
            ZoneInfo(stated[1])
            if stated[1][0].isalpha() and stated[1] != "Z"
            else datetime.strptime(stated[1], "%z").tzinfo
        )
    except (ValueError, OSError, ZoneInfoNotFoundError):
        raise InputError(f"The column {shown(name)} names a time zone that is not known.") from None

    def placed(cell: str) -> str:
        moment = read_value(cell.strip())
        if not isinstance(moment, Moment) or is_missing(cell) or re.search(f"{ZONE}$", cell.strip()[13:]):
            return cell
        return (datetime(1970, 1, 1) + timedelta(microseconds=moment.start)).replace(tzinfo=zone).isoformat()

    return list(map(placed, texts(column)))


def _spellings(wanted: str) -> Sequence[str]:
    return _LABEL_COLUMNS if wanted == LABELS else (wanted,)


@dataclass(frozen=True, eq=False)
class UserProperties:
    """Row `i` of each column is about the user `users[i]`."""

    users: Indices
    columns: Mapping[str, Column]
    """Only those that conditions name."""
    names: Sequence[str]
    """Of all columns."""


class Attributes:
    """Gathers the attributes that some conditions name, from one node or edge after another."""

    def __init__(self, conditions: Sequence[Condition], also: Callable[[str], object] | None = None) -> None:
        """It gathers those whose names pass `also` too."""
        self.conditions, self._also = conditions, also
        self.names: dict[str, None] = {}
        self._cells: dict[str, dict[int, str]] = {column_of(condition): {} for condition in conditions}

    def add(self, row: int, attributes: Mapping[str, object]) -> None:
        if not attributes or not (self._cells or self._also):
            return
        for name in map(str, attributes.keys() - self.names.keys() and attributes):
            self.names[name] = None
            if self._also and self._also(name):
                self._cells.setdefault(name, {})
        for wanted, cells in self._cells.items():
            for name in _spellings(wanted):
                if name in attributes:
                    cells[row] = _text(attributes[name])

    def columns(self, rows: int) -> dict[str, Column]:
        return {name: [cells.get(row, "") for row in range(rows)] for name, cells in self._cells.items() if cells}


def _text(value: object) -> str:
    if isinstance(value, set | frozenset | tuple):
        value = list(value)
    return "" if type(value).__name__ in _NO_VALUE else cell_text(value)
