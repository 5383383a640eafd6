"""The table of users: a column of ids, and their properties. See docs/conditions.md."""

import logging
import re
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from svneo.files.conditions.properties import UserProperties, find_columns, in_zone
from svneo.files.graphs.edge_names import composite_problem, is_row_key, locate_column, person_rank
from svneo.files.messages import doubt
from svneo.files.tables.columns import Column, as_texts, integer_array, numbers_of
from svneo.files.tables.members import ID_COLUMNS, check_near_matches, matched_ids, plain_names
from svneo.files.tables.profiles import Profile
from svneo.files.tables.reader import Wanted, open_table
from svneo.files.tables.table import MAX_TITLES, TOTAL, TOTALS_ROW, Chunk, Row, Selection, Table, width
from svneo.model.conditions.condition import Condition
from svneo.model.errors import InputError
from svneo.model.naming import option
from svneo.model.options import EdgeOptions
from svneo.model.text import listed, shown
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
        return width(cells) > 1 and any(map(_name_rank, cells))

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
        places = find_columns(table.name, header.cells, conditions)
        key = _id_column(table, header, known, places.values(), options.get("users_id_column"))
        selection = Selection([key], header.after, header.cells, closed=True).with_properties(places.values())
        chunks = [chunk for chunk in table.read(selection) if len(chunk.numbers)]
        if not chunks:
            raise InputError(f"{table.name} has no users under its header.")
        ids = np.concatenate([_ids(table, chunk, known) for chunk in chunks])
        columns = {
            name: _joined([in_zone(selection.column(chunk, at), header.cells[at]) for chunk in chunks])
            for name, at in places.items()
        }

    if not known.are_text and ids.dtype == object:
        ids, columns = _only_integers(table.name, ids, columns)
    _check_newcomers(table.name, known, ids, options.get("as_is"))
    users = _with_newcomers(table.name, known, ids)
    rows = users.locate(ids)
    _refuse_contradictions(table, users, rows, columns)
    return users, UserProperties(rows, columns, header.cells)


def _name_rank(name: str) -> int:
    """How surely a header names the users' ids. neo4j-admin's `:ID` is the surest."""
    usual, [plain] = (*ID_COLUMNS, "uid", "handle", "key")[::-1], plain_names([name])
    return 1 + len(usual) if re.search(r":ID\b", name) else 1 + usual.index(plain) if plain in usual else 0


def _id_column(table: Table, header: Row, known: Users, compared: Collection[int], given: str | int | None) -> int:
    """The column that names most users of the graph, about once each."""
    names, flag = header.cells, option("users_id_column")
    if given is not None:
        return locate_column(table.name, names, len(names), given)
    if problem := composite_problem(names):
        raise InputError(f"{table.name}: {problem}")
    found = {}
    for column in Profile.of_all(table, names, header.after):
        ids = column.ids(known) if column.at not in compared or _name_rank(column.name) else []
        if (count := np.count_nonzero(known.locate(list(set(ids))) >= 0)) and 2 * len(set(ids)) > len(ids):
            found[column] = count
    # A row's number is a user's id by chance. It counts only if its name says so, or nothing else fits.
    fitting = [each for each in found if not each.is_counter or _name_rank(each.name) or person_rank(each.name)]
    most = max((found[each] for each in fitting or found), default=0)
    fitting = sorted(
        (each for each in fitting or found if 2 * found[each] >= most),
        key=lambda each: (-_name_rank(each.name), -person_rank(each.name)),
    )
    if not fitting:  # The first rows may all be users without follows.
        fitting = [Profile(at, name, ()) for at, name in enumerate(names) if _name_rank(name)]
        if not fitting:
            raise InputError(f"{table.name} has none of the graph's users in {listed(names)}. Give {flag}.")
        return max(fitting, key=lambda each: _name_rank(each.name)).at
    best, *others = fitting
    rivals = [
        each for each in others if each.cells != best.cells and _is_rival(each, best, int(found[each] - found[best]))
    ]
    if rivals or (best.is_counter and len(found) == 1 and not best.name.removeprefix("Unnamed: 0")):
        which = listed(each.name for each in (best, *rivals))
        raise InputError(f"{table.name}: it is unclear which column holds the users' ids: {which}. Give {flag}.")
    if not _name_rank(best.name):
        log.info("%s: the users' ids are in the column %s.", table.name, shown(best.name))
    return best.at


def _is_rival(other: Profile, best: Profile, lead: int) -> bool:
    """`lead` is how many more users the other column names."""
    if not _name_rank(best.name):
        return person_rank(other.name) >= person_rank(best.name) and (other.is_unique or lead >= 0)
    # Beside `member_id`, an `id` that counts the rows may be no more than that.
    is_doubtful = lead > 0 or (lead == 0 and best.is_counter and is_row_key(best.name))
    return is_doubtful and other.is_unique and not is_row_key(other.name) and person_rank(other.name) > 0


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
        message = "%s: the graph's ids are integers, so the rows of %s are ignored."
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
        advice = f"Name their column with {option('users_id_column')}."
        raise InputError(f"{name} has none of the graph's users, whose ids look like {examples}. {advice}")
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
