"""Matrix Market coordinates. The entry `i j` says that user i follows user j, counted from 1 as in the file."""

import logging
import re
from dataclasses import replace

import numpy as np

from svneo.files.graphs.read_graph import ReadGraph, RowSifter
from svneo.files.limits import MAX_DECLARED, MAX_UNLISTED
from svneo.files.opening.text import Text
from svneo.files.tables.delimited import text_table
from svneo.files.tables.ids import checked_ids
from svneo.files.tables.table import Chunk, Selection, Table
from svneo.model.arrays import Indices
from svneo.model.conditions.scope import Scope
from svneo.model.errors import InputError
from svneo.model.progress import Progress
from svneo.model.text import shown
from svneo.model.users import Users, plain_integer

log = logging.getLogger(__name__)


def read_matrix_market(text: Text, scope: Scope, progress: Progress) -> ReadGraph:
    banner = text.opening().lstrip().splitlines()[0].lower().split()
    table = text_table(text, lambda _: False, "space", progress)
    if "coordinate" not in banner:
        raise table.error(1, "only a sparse (`coordinate`) Matrix Market file lists edges. Save it as one.")
    if not table.head:
        raise InputError(f"{text.name} ends before its size line. Is it truncated?")
    line, sizes, _ = table.head[0]
    if len(sizes) != 3 or not all(re.fullmatch(r"[0-9]{1,18}", size) for size in sizes):
        raise table.error(line, "the size line needs three numbers: rows, columns and entries.")
    count, columns, entries = map(int, sizes)
    if count != columns:
        raise table.error(line, f"a graph's matrix is square, and this is {count:,} by {columns:,}.")
    if count > MAX_DECLARED:
        raise table.error(line, f"{count:,} users are declared, and the limit is {MAX_DECLARED:,}.")
    names = ["row", "column", "weight"][: 2 if "pattern" in banner else 3]
    sifter = RowSifter(table, names, scope.where_follow, Selection((0, 1), line + 1))
    pairs = [_entries(table, chunk, count) for chunk in sifter.read()]
    followers, followed = np.concatenate([np.zeros((2, 0), np.int32), *pairs], axis=1)
    if len(followers) != entries:
        raise table.error(line, f"{entries:,} entries are declared, and {len(followers):,} follow. Is it truncated?")
    undirected = not {"symmetric", "skew-symmetric", "hermitian"}.isdisjoint(banner)
    if count <= MAX_UNLISTED + text.size:
        users = Users(np.arange(1, count + 1, dtype=np.int64))
    else:
        named, ends = np.unique(np.r_[followers, followed], return_inverse=True)
        users, (followers, followed) = Users(named.astype(np.int64) + 1), ends.astype(np.int32).reshape(2, -1)
        log.warning(
            "%s declares %s users, and names %s. The others are left out.", text.name, f"{count:,}", f"{len(users):,}"
        )
    return replace(sifter.graph(users, followers, followed), undirected=undirected)


def _entries(table: Table, chunk: Chunk, count: int) -> Indices:
    ends = []
    for column in chunk.columns[:2]:
        ids = checked_ids(column, lambda at, problem: table.error(chunk.numbers[at], problem))
        if not isinstance(ids, np.ndarray) or (len(ids) and not 1 <= ids.min() <= ids.max() <= count):
            for number, cell in zip(chunk.numbers, map(str, ids.tolist()), strict=True):
                if not 1 <= (plain_integer(cell) or 0) <= count:
                    raise table.error(number, f"{shown(cell)} is not a row or column from 1 to {count:,}.")
        ends.append(np.asarray(ids, np.int32) - 1)
    return np.stack(ends)
