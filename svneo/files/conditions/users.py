"""The table of users: a column of ids, and their properties. See docs/conditions.md."""

import logging
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from svneo.files.conditions.properties import UserProperties, find_columns
from svneo.files.messages import doubt, listed, shown
from svneo.files.tables.columns import Column, as_texts, integer_array, numbers_of
from svneo.files.tables.members import ID_COLUMNS, check_near_matches, matched_ids, plain_names
from svneo.files.tables.reader import Wanted, open_table
from svneo.files.tables.table import MAX_TITLES, TOTAL, TOTALS_ROW, Chunk, Selection, Table, width
from svneo.model.conditions.condition import Condition
from svneo.model.errors import InputError
from svneo.model.options import EdgeOptions
from svneo.model.users import Users, name_some

log = logging.getLogger(__name__)

_LIKELY_MEMBER = re.compile(r"user|node|account|people|vert", re.I)


def read_users(
    source: object, known: Users, conditions: Sequence[Condition], options: EdgeOptions
) -> tuple[Users, UserProperties]:
    """The graph's users with those whom only the table names, and the properties that the conditions need."""

    def is_header(cells: Sequence[str]) -> bool:
        return width(cells) > 1 and any(each.name in cells for each in conditions if not each.is_about_label)

    def names_an_id(cells: Sequence[str]) -> bool:
        return width(cells) > 1 and _id_column(cells) is not None

    wanted = Wanted(
        "user table",
        _LIKELY_MEMBER,
        is_header,
        names_an_id,
        ("encoding", options.get("encoding")),
        options.get("as_is"),
    )
    with open_table(source, wanted) as table:
        top = table.head[:MAX_TITLES]
        # A title may have one of the two signs, and so may a row whose state is `deleted`.
        headers = [row for sign in (all, any) for row in top if sign((is_header(row.cells), names_an_id(row.cells)))]
        if not (header := next(iter(headers + [row for row in top if width(row.cells) > 1]), None)):
            raise InputError(f"{table.name} needs a header, a column of ids and a column for each property.")
        table.note_titles(top.index(header))
        places, key = find_columns(table.name, header.cells, conditions), _id_column(header.cells)
        if key is None:
            # pandas writes its row numbers under no name, and reads that back as `Unnamed: 0`.
            key = next((at for at, name in enumerate(header.cells) if name and not name.startswith("Unnamed:")), 0)
            if key in places.values():
                raise InputError(f"{table.name} has no column of ids among {listed(header.cells)}. Call it id.")
            message = "%s: taking the users' ids from %s. If they are in another column, call that id."
            log.warning(message, table.name, shown(header.cells[key]))
        selection = Selection([key], header.after, header.cells, closed=True).with_properties(places.values())
        chunks = [chunk for chunk in table.read(selection) if len(chunk.numbers)]
        if not chunks:
            raise InputError(f"{table.name} has no users under its header.")
        ids = np.concatenate([_ids(table, chunk, known) for chunk in chunks])
        columns = {name: _joined([selection.column(chunk, at) for chunk in chunks]) for name, at in places.items()}

    if not known.are_text and ids.dtype == object:
        ids, columns = _only_integers(table.name, ids, columns)
    _check_newcomers(table.name, known, ids, options.get("as_is"))
    users = _with_newcomers(table.name, known, ids)
    rows = users.locate(ids)
    _refuse_contradictions(table, users, rows, columns)
    return users, UserProperties(rows, columns, header.cells)


def _id_column(cells: Sequence[str]) -> int | None:
    marked = [at for at, cell in enumerate(cells) if re.search(r":ID\b", cell)]  # As neo4j-admin has it.
    names = plain_names(cells)
    return next(
        iter(marked + [names.index(name) for name in (*ID_COLUMNS, "uid", "handle", "key") if name in names]), None
    )


def _ids(table: Table, chunk: Chunk, known: Users) -> NDArray[Any]:
    column = chunk.columns[0]
    if not known.are_text and not isinstance(column, list) and column.type == pa.int64():
        return numbers_of(column)
    return np.array(matched_ids(table, chunk.numbers, column, known), object)


def _joined(parts: Sequence[Column]) -> pa.Array:
    return pa.concat_arrays([as_texts(part) for part in parts])


def _only_integers(name: str, ids: NDArray[Any], columns: dict[str, Any]) -> tuple[NDArray[Any], dict[str, Any]]:
    fits = np.array([not isinstance(user, str) for user in ids], np.bool_)
    if not fits.all():
        message = "%s: the graph's ids are integers, so the rows of %s are passed over."
        log.warning(message, name, name_some(ids[~fits].tolist()))
    kept = integer_array(np.flatnonzero(fits))
    return ids[fits].astype(np.int64), {each: column.take(kept) for each, column in columns.items()}


def _check_newcomers(name: str, known: Users, ids: NDArray[Any], as_is: bool | None) -> None:
    """One who is spelt otherwise here would leave the graph's user without properties."""
    rows = known.locate(ids)
    newcomers = ids[rows < 0].tolist()
    if newcomers:
        check_near_matches(name, newcomers, Users(np.delete(known.ids, rows[rows >= 0])), as_is)
    if newcomers and rows[-1] < 0 and TOTAL.fullmatch(str(newcomers[-1])):
        doubt(f"{name}, last row: {TOTALS_ROW}", as_is)


def _with_newcomers(name: str, known: Users, ids: NDArray[Any]) -> Users:
    """A user with no follows is a user all the same, as it would be in Neo4j."""
    rows = known.locate(ids)
    described = np.count_nonzero(np.bincount(rows[rows >= 0]))
    if not described:
        examples = listed(map(str, known.ids[:3]))
        raise InputError(f"{name} has none of the graph's users, whose ids look like {examples}. Call their column id.")
    if described < len(known):
        message = "%s lacks %s of the graph's %s users. Their properties count as missing."
        log.warning(message, name, f"{len(known) - described:,}", f"{len(known):,}")
    return known if (rows >= 0).all() else Users(np.union1d(known.ids, ids[rows < 0]))


def _refuse_contradictions(table: Table, users: Users, rows: NDArray[Any], columns: dict[str, Any]) -> None:
    repeated = np.flatnonzero(np.bincount(rows)[rows] > 1)
    for name, column in columns.items():
        first: dict[int, str] = {}
        for user, cell in zip(rows[repeated].tolist(), column.take(integer_array(repeated)).to_pylist(), strict=True):
            if first.setdefault(user, cell.strip()) != cell.strip():
                raise InputError(
                    f"{table.name} gives user {users.ids.item(user)!r} two values of {shown(name)}: "
                    f"{listed([first[user], cell])}. Keep one row."
                )
