"""Where a table's edges start and which columns hold them, judged from its first rows. See docs/formats.md."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from svneo.files.graphs.edge_columns import MarketIds, choose_ends
from svneo.files.graphs.edge_names import (
    are_returned,
    composite_problem,
    find_column,
    given_columns,
    is_position,
    names_the_ends,
    sound_like_names,
)
from svneo.files.tables.dialect import SPACES, sample_rows
from svneo.files.tables.table import MAX_TITLES, Row, Selection, Table, width
from svneo.model.errors import InputError
from svneo.model.options import EdgeOptions

_NUMBER = re.compile(r"[-+]?[0-9][0-9.,:/ Ee+-]*")
_LETTERS = ("a,b", "u,v", "i,j", "x,y", "v1,v2")
_MISSING = ("na", "n/a", "nan", "null", "none", "nil", "true", "false", "inf")

Evidence = Literal["sure", "likely", "none"]


@dataclass(frozen=True)
class Layout:
    selection: Selection
    """The followers, and the followed."""
    titles: int = 0
    header: Row | None = None
    evidence: Evidence = "sure"
    """That the header is one. Unless sure, the whole file has the last word."""
    is_settled: bool = False
    """The columns were given, or are known to hold users."""
    doubt: str | None = None
    """About the choice of columns. It is raised only if the table turns out to be no other kind."""


LayOut = Callable[[Table, EdgeOptions], Layout]


def is_edge_header(cells: Sequence[str], options: EdgeOptions) -> bool:
    named = [wanted for wanted in given_columns(options) if wanted is not None and not is_position(wanted)]
    if named and all(find_column(cells, wanted) is not None for wanted in named):
        return width(cells) > 1
    return names_the_ends(cells)


def find_layout(table: Table, options: EdgeOptions, market: MarketIds = set) -> Layout:
    found = find_header(table, options)
    start, names, row = found.selection.start, found.selection.header, found.header or table.head[found.titles]
    place = table.name if table.named else table.place(row.number)
    is_given = given_columns(options) != [None, None]
    if not is_given and (problem := composite_problem(names)):
        raise InputError(f"{place}: {problem}")
    columns, doubt = choose_ends(table, place, names, start, options, market)
    return replace(found, selection=replace(found.selection, columns=columns), is_settled=is_given, doubt=doubt)


def find_header(table: Table, options: EdgeOptions) -> Layout:
    """A layout whose columns are yet to be chosen."""
    head, told = table.head, options.get("header")
    if not head:
        raise InputError(f"{table.name} has no edges: it is empty but for blank lines and comments.")
    if table.named:
        return under_header(table, 0)
    if told is False:
        return _headless(table, 0)
    for at, row in enumerate(head[:MAX_TITLES]):
        # Split at spaces, a title such as "Follows from May to June" has the words of a header, but too many.
        prose = table.delimiter == SPACES and len(row.cells) > max(len(each.cells) for each in head[-2:])
        if prose or not is_edge_header(row.cells, options) or (at and _is_like_the_next(head[at : at + 3])):
            continue
        if not _has_edges(head[:at], head[at + 1 :]):
            return under_header(table, at)
    if not told and (names := _commented_header(table, options)):
        return under_header(table, 0, header=Row(head[0].number - 1, names))
    at = _count_titles(head)
    if told or _is_indexed(head[at:]):
        return under_header(table, at)
    first, body = head[at], head[at + 1 :]
    ends = _ends(table, first, options)
    if _could_be_names(ends) and not _recurs(ends, body):
        evidence = _evidence(first.cells, ends, body, _filled(body))
        if evidence is not None:
            return under_header(table, at, evidence)
    # Above no header, a lone cell is a short row unless it reads as a title.
    titled = _are_integers(head[at:]) or all(map(_is_prose, head[:at]))
    return _headless(table, at if titled else 0)


def under_header(table: Table, titles: int, evidence: Evidence = "sure", header: Row | None = None) -> Layout:
    header = header or table.head[titles]
    names, body = header.cells, [row.cells for row in table.head if row.number > header.number]
    if body and all(len(cells) == len(names) + 1 for cells in body) and _are_row_names([cells[0] for cells in body]):
        names = ["", *names]
    return Layout(Selection((0, 1), header.after, names), titles, header, evidence)


def _headless(table: Table, titles: int) -> Layout:
    return Layout(Selection((0, 1), table.head[titles].number), titles)


def _ends(table: Table, row: Row, options: EdgeOptions) -> list[str]:
    positions = [int(wanted or 0) - 1 for wanted in given_columns(options) if is_position(wanted)]
    if len(positions) == 2 and all(0 <= at < len(row.cells) for at in positions):
        return [row.cells[at] for at in positions]
    return [cell for cell in row.cells if cell][:2]


def _commented_header(table: Table, options: EdgeOptions) -> list[str] | None:
    """`# FromNodeId ToNodeId`, as SNAP and NumPy write it."""
    for _, comment in table.comments[-1:]:
        for mark in (table.delimiter or ",", SPACES):
            for _, cells, _ in sample_rows([(0, comment.lstrip("#% "))], mark):
                if len(cells) == len(table.head[0].cells) and is_edge_header(cells, options):
                    return None if is_edge_header(table.head[0].cells, options) else cells
    return None


def _count_titles(head: Sequence[Row]) -> int:
    """Leading rows of one cell; or, above integer ids, all rows of words but the last."""
    for at in range(1, min(MAX_TITLES, len(head))):
        if _are_integers(head[at : at + 1]):
            if _are_integers(head[at:]) and not any(_NUMBER.fullmatch(row.cells[0]) for row in head[:at]):
                above = head[at - 1]
                return at - 1 if width(above.cells) == width(head[at].cells) or not _is_prose(above) else at
            break
    for at, row in enumerate(head[:MAX_TITLES]):
        filled = [cell for cell in row.cells if cell]
        if len(filled) > 1 or _NUMBER.fullmatch(filled[0]):
            return at
    return 0


def _is_prose(row: Row) -> bool:
    filled = [cell for cell in row.cells if cell]
    return len(" ".join(filled).split()) > 2 or (len(filled) == 1 and " " in filled[0] and len(row.cells) == 1)


def _filled(rows: Sequence[Row]) -> list[str]:
    """The first two cells of each row that hold something."""
    return [cell for row in rows for cell in [cell for cell in row.cells if cell][:2]]


def _are_integers(rows: Sequence[Row]) -> bool:
    cells = _filled(rows)
    return len(cells) > len(rows) and all(re.fullmatch(r"-?[0-9]+", cell) for cell in cells)


def _has_edges(above: Sequence[Row], below: Sequence[Row]) -> bool:
    """Whether the rows above a seeming header are edges, so that it is an edge between users with unlucky names."""
    ids = set(_filled(below))
    pairs = [row for row in above if len(_filled([row])) == 2]
    if pairs and not _are_integers(below) and len(pairs) == len(above) > 2:
        return True
    known = [cell for cell in _filled(pairs) if cell in ids and not _NUMBER.fullmatch(cell)]
    return bool(known) or any(_are_integers([row]) for row in pairs)


def _is_like_the_next(rows: Sequence[Row]) -> bool:
    """Words such as `following` and `user` are values, if the rows below have them in the same columns."""
    columns = list(zip(*(row.cells for row in rows), strict=False))
    return len(rows) > 2 and names_the_ends([cells[0] for cells in columns if len(set(cells)) == 1])


def _recurs(ends: list[str], body: Sequence[Row]) -> bool:
    return not set(ends).isdisjoint(_filled([row for row in body if _filled([row]) != ends]))


def _is_indexed(rows: Sequence[Row]) -> bool:
    """`,0,1`: pandas wrote its index, and numbers for the columns that had no names."""
    names = rows[0].cells
    numbered = len(rows) > 1 and all(row.cells[0].isdigit() for row in rows[1:])
    return len(names) > 2 and not names[0] and all(names[1:]) and (numbered or rows[-1].cells[0] in names[1:])


def _are_row_names(cells: Sequence[str]) -> bool:
    """R's `write.table` numbers the rows in a column that the header leaves out."""
    return len(cells) > 3 and list(cells) == [str(number) for number in range(1, len(cells) + 1)]


def _could_be_names(ends: Sequence[str]) -> bool:
    wordy = all(re.match(r"[:_(\[']?[^\W\d]", cell) and cell.lower() not in _MISSING for cell in ends)
    return len(ends) == 2 and wordy


def _shape(cell: str) -> str:
    """
    >>> _shape("u1042"), _shape("jo@example.org"), _shape("Mary Ann")
    ('0', '.@', '')
    """
    return "".join(sorted(set(re.sub(r"\d", "0", re.sub(r"[^\W\d]|[ '-]", "", cell)))))


def _evidence(first: Sequence[str], ends: Sequence[str], body: Sequence[Row], ids: Sequence[str]) -> Evidence | None:
    """How the first row stands out from the rest, or None where it is plainly one of them."""
    if not body:
        return "likely" if sound_like_names(ends) and not re.search(r"[^\W_]\d", "".join(ends)) else None
    if are_returned(ends) or (all(re.fullmatch(r"\w\.\w+", cell) for cell in first) and len(first) > 2):
        return "likely"
    for at in range(len(first)) if len(first) > 2 else ():
        below = [row.cells[at] for row in body if at < len(row.cells) and row.cells[at]]
        if first[at] in below or _NUMBER.fullmatch(first[at]) or first[at].startswith("{"):
            return None
        if first[at] and below and all(map(_NUMBER.fullmatch, below)):
            return "likely"
    if _are_integers(body):
        return "likely" if sound_like_names(ends) else "none"
    patterns = {re.sub(r"\d+", "0", cell) for cell in ids}
    if any(re.sub(r"\d+", "0", cell) in patterns for cell in ends):
        return None
    shapes = set(map(_shape, ids))
    lettered = ",".join(ends).lower() in _LETTERS and min(map(len, ids)) > 1
    if lettered or sound_like_names(ends) or ("" not in shapes and not any(map(_shape, ends))):
        return "likely"
    return None if all(_shape(cell) in shapes - {""} for cell in ends) else "none"
