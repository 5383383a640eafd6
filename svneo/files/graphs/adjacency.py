"""Adjacency lists: a user, then all whom it follows, in further cells or in one. They are read as rows of edges."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from svneo.files.graphs.edge_columns import choose_ends
from svneo.files.graphs.edge_layout import Layout, is_edge_header
from svneo.files.graphs.edge_names import are_alike, given_columns, named_ends, sound_like_names
from svneo.files.opening.text import Text
from svneo.files.tables.columns import (
    Column,
    Several,
    as_texts,
    byte_lengths,
    integer_array,
    kept,
    matching,
    numbers_of,
    texts,
)
from svneo.files.tables.dialect import is_comment
from svneo.files.tables.ids import id_problem
from svneo.files.tables.table import JOINT, Chunk, Selection, Table, width
from svneo.model.arrays import Counts
from svneo.model.errors import InputError
from svneo.model.options import EdgeOptions

_WRITTEN = r"(?s)^\s*(?:[\[{]|c\()(.*)[\]})]\s*$"


def list_delimiter(text: Text) -> str | None:
    """The mark that most often ends a line's first cell. Later marks may part the ids inside a cell."""
    lines = [line.strip() for line in text.opening().splitlines() if not is_comment(line)]
    if not lines or lines[0].lower().startswith(("sep=", '"sep=')):
        return None
    firsts = (re.match(r'(?:"[^"]*"|[^"\t,;|])*([\t,;|])', line) for line in lines)
    marks = Counter(" " if re.match(r"\S+: ", found[0]) else found[1] for found in firsts if found)
    return marks.most_common(1)[0][0] if marks else " "


def list_layout(table: Table, options: EdgeOptions) -> Layout:
    if not table.head:
        raise InputError(f"{table.name} has no edges: it is empty but for blank lines and comments.")
    first, body = table.head[0], table.head[1:]
    has_header = options.get("header")
    if has_header is None:
        is_new = {cell for row in body for cell in row.cells}.isdisjoint(filter(None, first.cells[:2]))
        is_wordy = all(row.cells[0].isdigit() for row in body) and not first.cells[0].isdigit()
        is_named = (
            len(first.cells) > 2 and " " in first.cells[1] and are_alike(*first.cells[1:3])
        ) or sound_like_names([re.sub(r"s$", "", cell) for cell in first.cells[:2]])
        has_header = (
            table.named or is_edge_header(first.cells, options) or (bool(body) and is_new and (is_named or is_wordy))
        )
    if not has_header:
        return Layout(Selection((0, 1), first.number, rest=True))
    if len(first.cells) < 2:
        raise InputError(f"{table.name} has one column. A list needs a user, and those whom it follows.")
    names = first.cells[: max(2, width(first.cells))]
    if given_columns(options) == [None, None] and all(are_alike(names[1], name) for name in names[2:]):
        # Under `user,followers` the lists are of those who follow.
        follower, followed = named_ends(names[:2])
        ends = (1, 0) if follower == 1 or followed == 0 else (0, 1)
        return Layout(Selection(ends, first.after, first.cells, rest=True), 0, first)
    columns, doubt = choose_ends(table, table.name, names, first.after, options)
    return Layout(Selection(columns, first.after, first.cells), 0, first, doubt=doubt)


class ListTable:
    """A table in which each id of a list has a row of its own."""

    def __init__(self, table: Table) -> None:
        self.alone: list[pa.Array] = []
        """The users whose lists are empty."""
        self._table, self._marks, self._has_arrays = table, "", False
        self.table = replace(table, read=self._read)

    def _read(self, selection: Selection) -> Iterator[Chunk]:
        owner, listed = (0, 1) if selection.columns[0] < selection.columns[1] else (1, 0)
        for numbers, columns in self._rows(selection, owner):
            if not len(numbers):
                continue
            lines, cells = np.asarray(numbers), [self._checked(numbers, each) for each in columns[:2]]
            cells += map(as_texts, columns[2:])
            if not self._marks and _has_lists(cells[owner]) and not _has_lists(cells[listed]):
                owner, listed = listed, owner
            cells[owner] = pc.utf8_trim_whitespace(cells[owner])
            self._marks = self._marks or (JOINT if self._has_arrays else _separators(cells[owner], cells[listed]))
            if matching(cells[owner], ":$").all():
                cells[owner] = pc.utf8_rtrim(cells[owner], ": ")
            for side in (listed, owner):
                ids, rows = _split(cells[side], self._marks)
                if side == listed:
                    is_alone = (np.bincount(rows, minlength=len(lines)) == 0) & (byte_lengths(cells[owner]) > 0)
                    self.alone.append(kept(cells[owner], is_alone))
                elif len(empty := np.setdiff1d(np.arange(len(lines)), rows)):
                    raise self._table.error(int(lines[empty[0]]), "an id is empty.")
                lines, cells = lines[rows], [each.take(integer_array(rows)) for each in cells]
                cells[side] = ids
            yield Chunk(lines, cells)  # type: ignore[arg-type]

    def _rows(self, selection: Selection, owner: int) -> Iterator[Chunk]:
        if not selection.rest:
            yield from self._table.read(replace(selection, optional=frozenset([max(selection.columns[:2])])))
            return
        named = range(len(selection.header)) if self._table.named else (0, 1)
        for numbers, (first, *others) in self._table.read(
            replace(selection, columns=named, rest=not self._table.named)
        ):
            if len(others) > 1:
                others = [
                    [
                        JOINT.join(row)
                        for row in zip(*(texts(self._checked(numbers, each)) for each in others), strict=True)
                    ]
                ]
            yield Chunk(numbers, [first, others[0]][:: 1 - 2 * owner])

    def _checked(self, numbers: Sequence[int], column: Column) -> pa.Array:
        if not isinstance(column, list):
            return as_texts(column)
        self._has_arrays |= Several in map(type, column)
        for number, cell in zip(numbers, column, strict=True):
            for item in cell.items if isinstance(cell, Several) else [cell]:
                if type(item) is not str and (problem := id_problem(item)):
                    raise self._table.error(number, problem)
        return as_texts([JOINT.join([*cell.items, ""]) if isinstance(cell, Several) else cell for cell in column])


def _has_lists(cells: pa.Array) -> bool:
    return bool(matching(cells, rf"[^\s{JOINT}][\s{JOINT}|;,/]+[^\s{JOINT}]").any())


def _separators(owners: pa.Array, lists: pa.Array) -> str:
    """What parts the ids in a cell: a mark that the first users do not have in their own ids."""
    if matching(lists, f"[^{JOINT}]{JOINT}+[^{JOINT}]").any():  # Each has a cell of its own.
        return JOINT
    marks = JOINT + "".join(mark for mark in ";,\n" if not matching(owners, mark).any())
    marks += "/" * (not matching(owners, "/").any() and not matching(lists, "//").any())
    marks += "|" * bool(matching(owners, r"\|").mean() < 0.5)
    return marks + " " * (not matching(owners, " ").any() and not matching(lists, f"[{marks}]").any())


def _split(cells: pa.Array, marks: str) -> tuple[pa.Array, Counts]:
    """Each id, and the row that it is from. A list may be written as Python, JSON, R or PostgreSQL does."""
    if is_written := matching(cells, _WRITTEN).any():
        cells = pc.replace_substring_regex(cells, _WRITTEN, r"\1")
    for mark in marks[1:]:
        cells = pc.replace_substring(cells, mark, JOINT)
    lists = pc.split_pattern(cells, JOINT)
    ids = pc.utf8_trim(lists.flatten(), " \t'\"") if is_written else pc.utf8_trim(lists.flatten(), " \t\r,")
    is_id = byte_lengths(ids) > 0
    if matching(ids, r"^(\d+(\.0)?|NA|NaN|nan|NULL|null|\\N|)$").all():  # Among numbers, those only pad a short row.
        is_id = matching(ids, r"^\d")
    return kept(ids, is_id), numbers_of(pc.list_parent_indices(lists))[is_id]
