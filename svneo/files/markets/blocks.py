"""Pairs of users who must not be joined. They are read as edges are, and either may come first."""

import logging
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from svneo.files.graphs.reader import read_edges
from svneo.files.messages import doubt
from svneo.files.tables.members import ID_COLUMNS, check_near_matches, matched_id, plain_names
from svneo.files.tables.reader import Wanted, open_table
from svneo.files.tables.table import MAX_TITLES, Row, width
from svneo.files.tables.typed import is_frame
from svneo.model.errors import InputError
from svneo.model.naming import subject
from svneo.model.options import EdgeOptions, MarketOptions
from svneo.model.users import UserId, Users, name_some

log = logging.getLogger(__name__)

_PLAIN_FORM = "give one table with the columns blocker and blocked"
_END = re.compile(r"(block(er|ed|ee|ing|s)|mut(er|ed|ee)|supplier|requester|target|other)(user|account)?(id|name)?")


def read_blocks(
    source: object, users: Users, members: Sequence[UserId], given: MarketOptions
) -> list[tuple[UserId, UserId]]:
    """With ids in the type of `users`. Mostly unknown ids, in columns that were guessed, are refused."""
    encoding = given.get("encoding")
    options: EdgeOptions = {"encoding": encoding, "as_is": bool(given.get("as_is"))}
    head, is_named = _first_rows(source, encoding)
    known = set(members)
    if ends := next(filter(None, (_ends(row.cells) for row in head[:MAX_TITLES])), None):
        options |= {"source_column": ends[0], "target_column": ends[1]}
    elif head and not is_named and len(head[0].cells) > 1:
        first = [matched_id(cell, users) for cell in head[0].cells[:2]]
        if (users.locate(first) >= 0).any() or not known.isdisjoint(first):
            options["header"] = False
    if len(head) == 1 and not is_named and ends:
        return []  # Nobody has blocked anyone yet.
    named = max((len(row.cells) for row in head[:MAX_TITLES] if _ends(row.cells)), default=2)
    is_ragged = len({width(row.cells) for row in head}) > 1
    for row in (row for row in head if width(row.cells) > named):
        if (users.locate([matched_id(cell, users) for cell in row.cells[named:] if cell]) >= 0).any() and (
            users.are_text or is_ragged
        ):
            doubt(f"Line {row.number} of the blocks has more than two users. Give each pair a row.", given.get("as_is"))
            break
    if is_frame(source) and not len(source):  # type: ignore[arg-type]
        return []

    try:
        edges = read_edges(source, options, blocks=True)
    except InputError as error:
        raise InputError(f"{error} For {subject('blocks')} no option says how to read: {_PLAIN_FORM}.") from error
    if loops := int((edges.followers == edges.followed).sum()):
        log.warning(
            "In %s of the blocks both users are the same. If a column was misread, %s.", f"{loops:,}", _PLAIN_FORM
        )
    ids = [users.match(user) for user in edges.users.ids.tolist()]
    for at in np.flatnonzero(users.locate(ids) < 0):
        ids[at] = matched_id(str(ids[at]), users)
    if unknown := [ids[at] for at in np.flatnonzero(users.locate(ids) < 0) if ids[at] not in known]:
        for cell in (cell for cell in unknown if isinstance(cell, str) and re.search("[|;,]", cell)):
            if (users.locate([matched_id(part, users) for part in re.split("[|;,]", cell)]) >= 0).all():
                doubt(f"The blocks have several users in one cell: {cell!r}. Give each pair a row.", given.get("as_is"))
                break
        check_near_matches("The blocks", unknown, users, given.get("as_is"))
        problem = f"{len(unknown):,} of the {len(ids):,} users in the blocks are not in the graph: {name_some(unknown)}"
        if len(unknown) == len(ids) or (2 * len(unknown) > len(ids) and not ends):
            raise InputError(f"{problem}. Check the ids, and {_PLAIN_FORM}.")
        log.warning("%s.", problem)
    return [
        (ids[one], ids[other]) for one, other in zip(edges.followers.tolist(), edges.followed.tolist(), strict=True)
    ]


def _first_rows(source: object, encoding: str | None) -> tuple[list[Row], bool]:
    """If it is a table that can be read twice, and whether the first row is its header for certain."""
    if is_frame(source) or (
        isinstance(source, str | os.PathLike) and (Path(source).is_file() or Path(source).is_dir())
    ):
        wanted = Wanted(
            "list of blocks",
            re.compile("block", re.I),
            lambda cells: bool(_ends(cells)),
            lambda _: False,
            ("encoding", encoding),
            False,
        )
        with suppress(InputError), open_table(source, wanted) as table:  # The reader of edges says what is wrong.
            return table.head, table.named
    return [], False


def _ends(cells: Sequence[str]) -> list[str] | None:
    """The two columns of ids, in a header such as `blocker,blocked` or `id,account_id,target_account_id`."""
    names = plain_names(cells)
    ends = [at for at, name in enumerate(names) if _END.fullmatch(name)]
    ends = ends or [at for at, name in enumerate(names) if name.startswith("blockedby")]  # Else it says which of two.
    if len(ends) == 1:
        others = [name for name in (*ID_COLUMNS, "source") if name in names]
        ends += [names.index(name) for name in sorted(others, key=lambda name: name == "id")[:1]]
    return [cells[at] for at in ends] if len(ends) == 2 and width(cells) > 1 else None
