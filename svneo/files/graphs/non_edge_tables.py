"""Tables that can be read as a list of edges, and are something else. Each test needs evidence in the file."""

import re
from collections.abc import Iterator, Sequence
from itertools import compress, islice

import numpy as np

from svneo.files.graphs.edge_layout import Layout
from svneo.files.graphs.edge_names import (
    END_NAMES,
    are_alike,
    are_returned,
    given_columns,
    id_spaces,
    names_the_ends,
    runs_forward,
)
from svneo.files.tables.table import HEAD_ROWS, TOTAL, TOTALS_ROW, Row, Table, width
from svneo.model.edges import EdgeList
from svneo.model.naming import option
from svneo.model.options import EdgeOptions
from svneo.model.text import listed, shown
from svneo.model.users import plain_integer

_NUMBER = re.compile(r"-?[0-9]+([.,][0-9]*)?([eE][-+]?[0-9]+)?")
_NO_FOLLOW = re.compile(r"|0([.,]0*)?(e\+0+)?|false|no?|na|-", re.I)
_A_FOLLOW = re.compile(r"1([.,]0*)?(e\+0+)?|true|y(es)?|x", re.I)
_NO_IDS = re.compile(r"true|false|yes|no|\d{4}-\d\d-\d\d.*|\{'.*|\{\}|[-=<>]{2,}", re.I)
_NODE = re.compile(r'\(:\w.*\)|\{\s*"?\w+"?\s*:.*\}|\[:\w.*\]', re.S)
_ABOUT_AN_ACCOUNT = re.compile(
    r"name|url|link|e-?mail|bio|description|location|(?<![a-z])count|label|date|time|since|_at$|title|handle"
)
_VERB = re.compile(r"follow\w*|likes?|knows|friends?\w*|blocks|interacts\w*|p[pd]|[-=<>]{1,3}", re.I)
_SAMPLE = 2000

MATRIX_AS_EDGES = "matrix.stack().loc[lambda cell: cell > 0].reset_index()"
LIST_HINT = "If each row is a user and all whom it follows, give {}."


def matrix_problem(table: Table) -> str | None:
    """Judged before anything else, since no layout would suit it."""
    rows = [row.cells for row in table.sample]
    corners = [(top, left) for top in (table.named, 1) for left in (0, 1)]
    is_matrix = len(rows) > 2 and (_is_labelled(rows) or any(_is_bare(rows[top:], left) for top, left in corners))
    if not is_matrix:
        return None
    return (
        f"{table.name} is an adjacency matrix. Save it as a list with one edge per row; in pandas, `{MATRIX_AS_EDGES}`."
    )


def sif_problem(table: Table, options: EdgeOptions) -> str | None:
    """A user, a verb, and one user or more. The verbs are a few words that are nobody's id."""
    rows = [row.cells[: width(row.cells)] for row in table.sample[table.named or names_the_ends(table.head[0].cells) :]]
    full, firsts = [row for row in rows if len(row) > 2], {row[0] for row in rows}
    verbs = list(dict.fromkeys(row[1] for row in full))
    if not 0 < len(verbs) < min(7, len(full)) or any(len(row) == 2 for row in rows) or firsts & set(verbs):
        return None
    if any(_NUMBER.fullmatch(verb) or not verb for verb in verbs) or firsts.isdisjoint(row[2] for row in full):
        return None
    widths, given = set(map(len, rows)), given_columns(options) != [None, None]
    is_regular, is_plain = widths == {3}, any(map(_VERB.fullmatch, verbs))
    is_a_table = len(widths) == 1 and (given or (not is_regular and len(firsts) == len(rows)))
    if is_a_table or (not is_plain and (given or options.get("adjacency_list") or not is_regular)):
        return None
    columns = f"Give {option('source_column', '1')} and {option('target_column', '3')}."
    remedy = columns if is_regular else "Export it as a table with two users per row."
    return f"{table.name} has {listed(verbs, most=3)} between its users, as SIF does. {remedy}"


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
    if not layout.is_settled and not options.get("adjacency_list"):
        if row := reading.row_with_more_users():
            yield f"{table.place(row.number)} has more than two users: {listed(row.cells, most=5)}. {as_list}"
        elif reading.is_about_accounts():
            yield (
                f"{table.name} is a list of accounts, such as those that one user follows: its second column holds "
                f"{listed(dict.fromkeys(reading.targets), most=2)}. Export a row for each follow, with both users."
            )
    if options.get("header") is None and (row := reading.size_line()):
        yield (
            f"{table.place(row.number)} counts the users and edges, and is not an edge. Give {option('header', True)}."
        )
    if problem := reading.stray_row():
        yield f"{table.name} has {problem}"
    if len(spaces := id_spaces(layout.selection.header)) > 1 and (both := reading.id_on_both_sides()):
        yield (
            f"{table.name} joins the id spaces {listed(sorted(spaces))}, and {shown(both)} is an id in each, so two "
            "nodes would become one user. Export the follows between users, or give each space's ids a prefix."
        )


class _Reading:
    def __init__(self, table: Table, layout: Layout, edges: EdgeList) -> None:
        self._edges, self._users, self._selection = edges, edges.users, layout.selection
        self._body = [row for row in table.sample if row.number >= layout.selection.start]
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

    def _has_a_row_a_user(self, side: int = 0) -> bool:
        """Nobody follows two users, which in a list of edges hardly ever happens. Or, on side 1, is followed by two."""
        ends = (self._edges.followers, self._edges.followed)[side]
        return 2 < len(ends) <= len(self._users) and int(np.bincount(ends).max()) == 1

    def cell_with_several_ids(self) -> str | None:
        if not self._users.are_text:
            return None
        ids: list[str] = self._users.ids.tolist()
        whole = "".join(ids)
        for mark in filter(whole.__contains__, "|;\n,/ "):
            sides = [any(mark in user for user in side) for side in (self.sources, self.targets)]
            if mark in "|;" or not all(sides):  # Names have commas and spaces, but on both sides.
                cells = list(islice((user for user in ids if mark in user), _SAMPLE))
                parts = list(
                    {re.sub(r"^c\(", "", part).strip(" \r[]{})'\"") for cell in cells for part in cell.split(mark)}
                )
                known, is_grouped = sum(self._are_users(parts)), not all(sides) and self._has_a_row_a_user(sides[0])
                if len(parts) > 1 and (2 * known > len(parts) or (is_grouped and known > (mark in " /"))):
                    return cells[0]
        is_written = all(re.fullmatch(r"\[.*\]|\{.*\}", user) for user in self.targets) and not self.sources[
            0
        ].startswith(("[", "{"))
        return self.targets[0] if is_written and self._has_a_row_a_user() else None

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
            if cell.lower() not in ("", "0", "na", "nan", "null")
            and (at >= len(names) or not names[at] or are_alike(names[1], names[at]))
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
        if "{}" in self.targets:  # NetworkX's adjacency list over several lines.
            return True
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

    def id_on_both_sides(self) -> str | None:
        follows = np.zeros(len(self._users), np.bool_)
        follows[self._edges.followers] = True
        return next(map(str, self._users.take(self._edges.followed[follows[self._edges.followed]][:1])), None)

    def size_line(self) -> Row | None:
        """A first row `n m` above m edges between n users."""
        edges, first = self._edges, self._body[0] if self._body else None
        if first is None or self._selection.header or self._users.are_text or len(edges.followers) < 6:
            return None
        *users, count = first.cells[: width(first.cells)]
        if count != str(len(edges.followers) - 1) or len(set(users)) != 1:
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
        words = [spell(word) for word in (*END_NAMES, "id") for spell in (str, str.title, str.upper)]
        words += self._selection.header[:HEAD_ROWS]
        named = np.searchsorted(self._users.ids, np.array(list(compress(words, self._are_users(words))), object))
        if len(named) > 1:
            has_one, has_other = (np.isin(ends, named) for ends in (followers, followed))
            for at in np.flatnonzero(has_one)[:100] if np.array_equal(has_one, has_other) else ():
                names = [self._users.ids[ends[at]] for ends in (followers, followed)]
                if not runs_forward(names) and (names_the_ends(names) or names[0].lower() == "id"):
                    return f"the header again, as {listed(names)}. Give all its parts the same columns in one order."
        return None
