"""Pairs of users who must not be joined. They are read as edges are, and either may come first."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from svneo.files.graphs.edge_layout import Layout, find_header, under_header
from svneo.files.graphs.edge_names import locate_column, person_rank
from svneo.files.graphs.reader import read_edges
from svneo.files.messages import doubt
from svneo.files.tables.members import check_near_matches, matched_id
from svneo.files.tables.profiles import Profile
from svneo.files.tables.table import Table, width
from svneo.model.errors import InputError
from svneo.model.naming import option
from svneo.model.options import BlockOptions, EdgeOptions
from svneo.model.text import listed
from svneo.model.users import UserId, Users, name_some

log = logging.getLogger(__name__)


def read_blocks(
    source: object, users: Users, members: Sequence[UserId], given: BlockOptions
) -> list[tuple[UserId, UserId]]:
    """With ids in the type of `users`. Mostly unknown ids, in columns that were guessed, are refused."""
    options: EdgeOptions = {"encoding": given.get("encoding"), "as_is": bool(given.get("as_is"))}
    known = set(members)
    finder = _ColumnFinder(users, known, given)
    edges = read_edges(source, options, blocks=True, lay_out=finder.lay_out)
    if loops := int((edges.followers == edges.followed).sum()):
        log.warning(
            "In %s of the blocks both users are the same. If a column was misread, give %s.", f"{loops:,}", _flags()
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
        if len(unknown) == len(ids) or (2 * len(unknown) > len(ids) and not finder.are_named):
            raise InputError(f"{problem}. Check the ids, or give {_flags()}.")
        log.warning("%s.", problem)
    return [
        (ids[one], ids[other]) for one, other in zip(edges.followers.tolist(), edges.followed.tolist(), strict=True)
    ]


def _flags() -> str:
    return f"{option('blocker_column')} and {option('blocked_column')}"


class _ColumnFinder:
    """The two columns of a block list are those whose values are users."""

    def __init__(self, users: Users, members: set[UserId], given: BlockOptions) -> None:
        self._users, self._members, self._given = users, members, given
        self.are_named = False

    def lay_out(self, table: Table, options: EdgeOptions) -> Layout:
        first = table.head[0].cells if table.head else []
        ranks, share = sorted(map(person_rank, first)), self._share([matched_id(cell, self._users) for cell in first])
        is_wordy = width(first) > 1 and share < 1 and not any(map(str.isdigit, first))
        if (
            is_wordy
            and len(first) >= len(table.head[-1].cells)
            and (ranks[-1] > bool(share) or (len(first) > 2 and not share))
        ):
            layout = under_header(table, 0)
        else:
            layout = find_header(table, {"header": False} if share and width(first) > 1 else options)
        columns = Profile.of_all(table, layout.selection.header, layout.selection.start)
        one, other = self._choose(table, layout.selection.header, columns) if len(columns) > 2 else (0, 1)
        self.are_named = self.are_named or any(
            person_rank(each.name) > 1 for each in columns if each.at in (one, other)
        )
        named, widths = len(layout.selection.header) or 2, {width(row.cells) for row in table.head}
        for row in table.head[layout.titles :] if self._users.are_text or len(widths) > 1 else ():
            further = [cell for at, cell in enumerate(row.cells) if at >= named and at not in (one, other) and cell]
            if self._share([matched_id(cell, self._users) for cell in further]):
                doubt(f"{table.place(row.number)} has more than two users. Give each pair a row.", options.get("as_is"))
                break
        if table.head and len(columns) < 2:
            raise InputError(f"{table.name}: a block needs two columns of users. Found {listed(first)}.")
        return replace(layout, selection=replace(layout.selection, columns=(one, other)), is_settled=True)

    def _choose(self, table: Table, names: Sequence[str], columns: Sequence[Profile]) -> list[int]:
        wanted = self._given.get("blocker_column"), self._given.get("blocked_column")
        given = [locate_column(table.name, names, len(columns), each) for each in wanted if each is not None]
        if len(set(given)) < len(given):
            raise InputError(f"{_flags()} name the same column.")
        self.are_named = bool(given)
        scores = {
            each.at: self._score(each) for each in columns if each.at not in given and not _repeats(each, columns)
        }
        ranked, needed = sorted(scores, key=lambda at: -scores[at]), 2 - len(given)
        levels = [*(scores[at] for at in ranked), -np.inf, -np.inf]
        if needed and columns[0].cells and (levels[needed - 1] < -1 or levels[needed - 1] - levels[needed] < 1):
            which = f"which of {listed(names)}" if names else "which columns"
            raise InputError(f"{table.name}: it is unclear {which} hold the two users of a block. Give {_flags()}.")
        return sorted(given + ranked[:needed])

    def _score(self, column: Profile) -> float:
        """A counter and a small code can be users' ids by chance. Names break ties; without names, the order does."""
        rank, share = (
            person_rank(column.name) if column.name else int(column.at < 2),
            self._share(column.ids(self._users)),
        )
        if not share and rank < 2:
            return -np.inf
        chance = max(2 * column.is_counter, 1.5 * column.has_few_values, _may_be_a_key_or_a_code(column))
        return rank - 2 * (1 - share) - chance

    def _share(self, ids: Sequence[UserId]) -> float:
        """Of those who are users or members."""
        found = (at >= 0 or user in self._members for user, at in zip(ids, self._users.locate(ids), strict=True))
        return sum(found) / max(1, len(ids))


def _may_be_a_key_or_a_code(column: Profile) -> bool:
    """In a list too short to tell. Without a name to go by, a weaker sign is enough."""
    steps = {later - earlier for earlier, later in pairwise(column.numbers)}
    if column.name or not column.numbers:
        return steps == {1}
    return min(steps, default=1) > 0 if column.at == 0 else column.at > 1 and column.values <= {0, 1}


def _repeats(column: Profile, columns: Sequence[Profile]) -> bool:
    """As `blocked_by` after the two users: it says which of them blocked the other."""
    rows = zip(*(each.cells for each in columns[: column.at + 1]), strict=True)
    return column.at > 1 and len(column.cells) > 1 and all(row[-1] in row[:-1] for row in rows)
