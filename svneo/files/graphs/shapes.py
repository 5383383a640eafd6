"""Tables that can be read as a list of edges, and are something else. Each test needs evidence in the file."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from svneo.files.graphs.edge_layout import Layout
from svneo.files.graphs.edge_names import are_alike, are_returned, given_columns, names_the_ends
from svneo.files.messages import listed, shown
from svneo.files.tables.columns import texts
from svneo.files.tables.table import HEAD_ROWS, TOTAL, TOTALS_ROW, Row, Selection, Table, width
from svneo.model.edges import EdgeList
from svneo.model.naming import option
from svneo.model.options import EdgeOptions
from svneo.model.users import plain_integer

_NUMBER = re.compile(r"-?[0-9]+([.,][0-9]*)?([eE][-+]?[0-9]+)?")
_NO_FOLLOW = re.compile(r"|0([.,]0*)?(e\+0+)?|false|na|-", re.I)
_A_FOLLOW = re.compile(r"1([.,]0*)?(e\+0+)?|true|x", re.I)
_NO_IDS = re.compile(r"true|false|yes|no|\d{4}-\d\d-\d\d.*|\{'.*|\{\}|[-=<>]{2,}", re.I)
_NODE = re.compile(r'\(:\w.*\)|\{\s*"?\w+"?\s*:.*\}|\[:\w.*\]', re.S)
_ABOUT_AN_ACCOUNT = re.compile(
    r"name|url|link|e-?mail|bio|description|location|count|date|time|since|_at$|title|handle"
)
_SAMPLE = 2000

MATRIX_AS_EDGES = "matrix.stack().loc[lambda cell: cell > 0].reset_index()"
LIST_HINT = "If each row is a user and all whom it follows, give {}."


def matrix_problem(table: Table) -> str | None:
    """Judged before anything else, since no layout would suit it."""
    rows = [row.cells for row in table.head]
    if table.named:
        names = [name for name in rows[0] if name]
        is_matrix = len(names) > 4 and not names_the_ends(names) and _is_labelled([rows[0], *_first_rows(table)])
    else:
        is_matrix = len(rows) > 2 and (
            _is_labelled(rows) or any(_is_bare(rows[top:], left) for top in (0, 1) for left in (0, 1))
        )
    if not is_matrix:
        return None
    return (
        f"{table.name} is an adjacency matrix. Save it as a list of edges, one a row; in pandas, `{MATRIX_AS_EDGES}`."
    )


def _first_rows(table: Table) -> list[list[str]]:
    names = table.head[0].cells
    everything = range(min(len(names), HEAD_ROWS))
    for _, columns in table.read(Selection(everything, 0, names, properties=frozenset(everything))):
        return [list(row) for row in zip(*(texts(column[:HEAD_ROWS]) for column in columns), strict=True)]
    return []


def _is_labelled(rows: Sequence[list[str]]) -> bool:
    """The first row names the same users as the first column, around cells that are numbers or marks."""
    labels, cells = [row[0] for row in rows[1:]], [cell for row in rows[1:] for cell in row[1:]]
    if len(labels) < 2 or len(set(labels)) < len(labels) or len(rows[0]) < 3:
        return False
    if not all(_NUMBER.fullmatch(cell) or _NO_FOLLOW.fullmatch(cell) or _A_FOLLOW.fullmatch(cell) for cell in cells):
        return False
    if any(map(_NUMBER.fullmatch, labels)):  # Numbers meet by chance, so they must be the same ones in order.
        return (
            labels == rows[0][1 : len(labels) + 1]
            and (len(rows[0]) > 3 or labels[0] != "0")
            and not _NUMBER.fullmatch(rows[0][0])
        )
    return 2 * len(set(labels) & set(rows[0])) > min(len(labels), len(rows[0])) or _is_bare(rows[1:], 1)


def _is_bare(rows: Sequence[list[str]], left: int) -> bool:
    """Square, or wide; and all noughts and ones, or with a diagonal of noughts."""
    cells = [row[left:] for row in rows]
    size = len(cells[0]) if cells else 0
    is_square = len(cells) == size or HEAD_ROWS // 2 <= len(cells) < size
    if size < 3 or len(cells) < 3 or any(len(row) != size for row in cells):
        return False
    if all(_NO_FOLLOW.fullmatch(cell) or _A_FOLLOW.fullmatch(cell) for row in cells for cell in row):
        return (is_square or size > 5) and any(_A_FOLLOW.fullmatch(cell) for row in cells for cell in row[2:])
    are_numbers = all(_NUMBER.fullmatch(cell) for row in cells for cell in row if cell)
    return is_square and size > 3 and are_numbers and all(_NO_FOLLOW.fullmatch(row[at]) for at, row in enumerate(cells))


def problems(table: Table, layout: Layout, edges: EdgeList, options: EdgeOptions) -> Iterator[str]:
    """Once it has been read as edges, the signs that it is none, the most telling first."""
    if not len(edges.followers):
        return
    reading = _Reading(table, layout, edges)
    as_list = LIST_HINT.format(option("adjacency_list", True))
    if not options.get("adjacency_list") and (cell := reading.cell_with_several_ids()):
        yield f"{table.name} has several ids in a cell, as in {shown(cell)}. {as_list}"
    if cell := next((user for user in reading.sample if _NODE.fullmatch(user)), None):
        yield f"{table.name} holds whole nodes, such as {shown(cell)}. Export their ids, as in `RETURN a.id, b.id`."
    if given_columns(options) == [None, None] and not options.get("adjacency_list"):
        columns = f"{option('source_column', '1')} and {option('target_column', '3')}"
        if verbs := reading.verbs():
            between = f"{table.name} has {listed(verbs, most=3)} between two users, as SIF does."
            yield f"{between} With two users a row, give {columns}."
        elif row := reading.row_with_more_users():
            yield f"{table.place(row.number)} has more than two users: {listed(row.cells, most=5)}. {as_list}"
        elif reading.is_about_accounts():
            yield (
                f"{table.name} is a list of accounts, such as those that one user follows: its second column holds "
                f"{listed(dict.fromkeys(reading.targets), most=2)}. Export a row for each follow, with both users."
            )
    if options.get("header") is None and (row := reading.size_line()):
        yield f"{table.place(row.number)} counts the users and edges, and is no edge. Give {option('header', True)}."
    if problem := reading.stray_row():
        yield f"{table.name} has {problem}"


class _Reading:
    def __init__(self, table: Table, layout: Layout, edges: EdgeList) -> None:
        self._edges, self._users, self._selection = edges, edges.users, layout.selection
        self._body = [] if table.named else [row for row in table.head if row.number >= layout.selection.start]
        self._long_rows = table.long_rows
        some = slice(None, None, 1 + len(edges.followers) // _SAMPLE)
        self.sources, self.targets = (
            list(map(str, edges.users.take(ends[some]))) for ends in (edges.followers, edges.followed)
        )
        self.sample = self.sources[:20] + self.targets[:20]

    def _are_users(self, cells: Sequence[str]) -> list[bool]:
        if self._users.are_text:
            ids, wanted = self._users.ids, np.array(cells, object)  # `locate` would first index them all.
            return list(ids.take(np.searchsorted(ids, wanted), mode="clip") == wanted)
        numbers = [number for number in map(plain_integer, cells) if number is not None]
        return [bool(at >= 0) for at in self._users.locate(numbers)] + [False] * (len(cells) - len(numbers))

    def _has_a_row_a_user(self) -> bool:
        """Nobody follows two users, which in a list of edges hardly ever happens."""
        followers = self._edges.followers
        return 2 < len(followers) <= len(self._users) and int(np.bincount(followers).max()) == 1

    def cell_with_several_ids(self) -> str | None:
        if not self._users.are_text:
            return None
        ids: list[str] = self._users.ids.tolist()
        whole = "".join(ids)
        for mark in filter(whole.__contains__, "|;, "):
            sides = [any(mark in user for user in side) for side in (self.sources, self.targets)]
            if mark in "|;" or not all(sides):  # Names have commas and spaces, but on both sides.
                cells = list(islice((user for user in ids if mark in user), _SAMPLE))
                parts = list({part.strip(" []{}'\"") for cell in cells for part in cell.split(mark)})
                if len(parts) > 1 and 2 * sum(self._are_users(parts)) > len(parts):
                    return cells[0]
        is_written = all(re.fullmatch(r"\[.*\]|\{.*\}", user) for user in self.targets) and not self.sources[
            0
        ].startswith(("[", "{"))
        return self.targets[0] if is_written and self._has_a_row_a_user() else None

    def verbs(self) -> list[str]:
        """The second column holds a few words that are nobody's id, and the third holds users."""
        verbs = list(dict.fromkeys(self.targets))
        thirds = [row.cells[2] for row in self._body if len(row.cells) > 2]
        is_regular = len(thirds) == len(self._body) > len(verbs) and len(verbs) <= 6
        if not is_regular or any(map(_NUMBER.fullmatch, verbs)) or not set(verbs).isdisjoint(self.sources):
            return []
        are_ids = (
            any(self._are_users(thirds))
            if not _NUMBER.fullmatch(thirds[0]) or _NUMBER.fullmatch(self.sources[0])
            else False
        )
        return verbs if are_ids and list(self._selection.columns[:2]) == [0, 1] else []

    def row_with_more_users(self) -> Row | None:
        """A row whose further cells are users, under no name of their own, where each user has one row."""
        names, last = self._selection.header, max(self._selection.columns[:2])
        if last != 1 or not self._has_a_row_a_user():
            return None
        rows = [row for row in [*self._body, *self._long_rows] if width(row.cells) > 2]
        further = [
            cell
            for row in rows
            for at, cell in enumerate(row.cells[2:], 2)
            if cell and (at >= len(names) or not names[at] or are_alike(names[1], names[at]))
        ]
        further, widths = further[:_SAMPLE], {width(row.cells) for row in [*self._body, *self._long_rows]}
        known = sum(self._are_users(further))
        if self._users.are_text and not any(map(_NUMBER.fullmatch, further)):
            is_list = known > 0 and (len(widths) > 2 or 3 * known >= len(further))
        else:  # A weight or a time is a number too, but every row has one, and it has no reason to be a user.
            is_uneven = len(widths) > 1 or max(widths, default=0) > 4 or len(names) > 2
            is_list = is_uneven and all(map(str.isdigit, further)) and (len(widths) > 3 or 2 * known > len(further))
        return rows[0] if further and is_list else None

    def is_about_accounts(self) -> bool:
        """Each user has one row, and the second column says something of it."""
        if all(map(_NO_IDS.fullmatch, self.targets[len(self.targets) > 2 :])) and not any(
            map(_NO_IDS.fullmatch, self.sources)
        ):
            return True
        names = self._selection.header
        ends = [names[at] for at in self._selection.columns[:2] if at < len(names)]
        plain = [name.lower() for name in names]
        if {"followers", "following"} == {name.lower() for name in ends} and not self._users.are_text:
            return not {"name", "username", "handle", "screen_name", "account", "user"}.isdisjoint(plain)
        if (
            len(ends) < 2
            or names_the_ends(names)
            or are_alike(*ends)
            or are_returned(ends)
            or not self._has_a_row_a_user()
        ):
            return False
        is_apart = not np.isin(self._edges.followed, self._edges.followers).any()
        return is_apart and bool(_ABOUT_AN_ACCOUNT.search(ends[1].lower()))

    def size_line(self) -> Row | None:
        """A first row `n m` above m edges between n users."""
        edges, first = self._edges, self._body[0] if self._body else None
        if first is None or self._selection.header or self._users.are_text or len(edges.followers) < 6:
            return None
        *users, count = first.cells[: width(first.cells)]
        if count != str(len(edges.followers) - 1) or len(set(users)) > 1:
            return None
        named = np.union1d(edges.followers[1:], edges.followed[1:])
        most = int(self._users.ids[named[-1]])
        return first if users[0] in map(str, (len(named), most, most + 1)) else None

    def stray_row(self) -> str | None:
        """A row of totals at the end, or the header of a second table that was joined on."""
        if not self._users.are_text:
            return None
        followers, followed = self._edges.followers, self._edges.followed
        for one, other in ((followers, followed), (followed, followers)):
            label, figure = self._users.ids[one[-1]], self._users.ids[other[-1]]
            if TOTAL.fullmatch(label) and _NUMBER.fullmatch(figure) and np.count_nonzero(one == one[-1]) == 1:
                return f"{shown(label)} in its last row: {TOTALS_ROW}"
        names = [self._selection.header[at] for at in self._selection.columns[:2] if at < len(self._selection.header)]
        if len(names) == 2 and names_the_ends(names) and all(self._are_users(names)):
            target, source = np.searchsorted(self._users.ids, np.array(names, object))
            if np.array_equal(followers == source, followed == target) and (followers == source).any():
                return f"the header again, in the order {listed(names[::-1])}. Give all its parts the same order."
        return None
