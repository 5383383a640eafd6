"""METIS: a line `n m`, and then for each of the users 1 to n a line with its neighbours. It is undirected.

Nothing marks the format, so a file is taken for it only if every count agrees and every edge is listed from both ends.
"""

import logging
from array import array

import numpy as np

from svneo.files.graphs.read_graph import ReadGraph
from svneo.files.messages import doubt
from svneo.files.opening.text import Text
from svneo.files.tables.dialect import SPACES
from svneo.files.tables.table import Table
from svneo.model.naming import option
from svneo.model.users import Users

log = logging.getLogger(__name__)


def read_metis(text: Text, table: Table, as_is: bool | None) -> ReadGraph | None:
    """None if it is something else."""
    rows = [row.cells for row in table.head]
    if table.delimiter not in (SPACES, "\t") or len(rows) < 3 or not 2 <= len(rows[0]) <= 4:
        return None
    if not all(cell.isascii() and cell.isdigit() and len(cell) < 10 for row in rows for cell in row if cell):
        return None
    count, pairs, form, weights = [*map(int, filter(None, rows[0])), 0, 0, 0][:4]
    # Its digits say whether users have a size, users have weights, and edges have a weight.
    skipped, step = form // 100 + (form // 10 % 10) * (weights or 1), 1 + form % 10
    if len({len(row) for row in rows[1:]}) == 1 and len(rows[1]) in (len(rows[0]), 2) and count + 1 != len(rows):
        return None
    if set(str(form)) - {"0", "1"} or form > 111 or not len(rows) - 1 <= count <= text.size:
        return None

    lines = (line.split() for line in text.lines() if not line.lstrip().startswith("%"))
    next(filter(None, lines))
    sizes, neighbours = array("i"), array("i")
    for cells in lines:
        listed = cells[skipped::step]
        if not all(cell.isascii() and cell.isdigit() and len(cell) < 10 for cell in listed) or (
            cells and len(sizes) >= count
        ):
            return None
        sizes.append(len(listed))
        neighbours.extend(map(int, listed))
    followed = np.frombuffer(neighbours, np.int32) - 1
    followers = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
    if (
        len(followed) not in (pairs, 2 * pairs)
        or not pairs
        or not 0 <= followed.min() <= followed.max() < count
        or (followers == followed).any()
    ):
        return None
    there, back = (
        np.sort(one.astype(np.int64) << 32 | other) for one, other in ((followers, followed), (followed, followers))
    )
    if len(followed) == pairs or not np.array_equal(there, back):
        if len(set(sizes)) > 1 and len(sizes) == count:
            doubt(
                f"{text.name} looks like METIS, but not every edge is listed from both ends. Export it as CSV.", as_is
            )
        return None
    log.info("%s is in the METIS format. To read its lines as edges, give %s.", text.name, option("header", False))
    once = followers < followed
    return ReadGraph(Users(np.arange(1, count + 1, dtype=np.int64)), followers[once], followed[once], undirected=True)
