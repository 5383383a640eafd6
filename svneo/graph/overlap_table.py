"""Counts how many viewers of each group see each root already.

A plan needs these counts when its suppliers follow different requesters.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from svneo.graph.adjacency import Adjacency, Lists, UnsignedIndices, UnsignedLists
from svneo.model.arrays import Counts, Indices, Mask
from svneo.model.progress import Advance
from svneo.runtime.compilation import inlined, kernel
from svneo.runtime.threads import balanced_slices, on_threads

_SEARCHES_PER_PIECE = 256
_FIRST_CAPACITY = 1024
"""The number of cells that a piece of a table starts with. The piece grows when it needs more."""


class OverlapRows(NamedTuple):
    """Some consecutive rows of an `OverlapTable`."""

    sizes: Counts
    """The number of cells in each row."""
    columns: Indices
    counts: Indices


class _TableCells(NamedTuple):
    """An `OverlapTable` in the form that a kernel can take."""

    offsets: Counts
    columns: Indices
    counts: Indices


@dataclass(frozen=True, eq=False)
class OverlapTable(Adjacency):
    """A sparse table of counts. For each entry `k` of a row, the row has `counts[k]` in the column `members[k]`."""

    counts: Indices

    @classmethod
    def of_pieces(cls, pieces: Iterable[OverlapRows]) -> "OverlapTable":
        """Join consecutive pieces into one table."""
        no_rows = OverlapRows(np.empty(0, np.int64), np.empty(0, np.int32), np.empty(0, np.int32))
        pieces = [no_rows, *pieces]
        sizes = np.concatenate([piece.sizes for piece in pieces])
        columns = np.concatenate([piece.columns for piece in pieces])
        counts = np.concatenate([piece.counts for piece in pieces])
        return cls(Adjacency.of_sizes(sizes, columns).offsets, columns, counts)

    def turned(self, column_count: int) -> "OverlapTable":
        """Return the transposed table, which has a row for each column. Each new row is in ascending order."""
        table = _TableCells(self.offsets, self.members, self.counts)
        offsets = np.zeros(column_count + 1, np.int64)
        transposed = _TableCells(offsets, np.empty_like(self.members), np.empty_like(self.counts))
        _transpose(table, transposed)
        return OverlapTable(*transposed)


class _LabelSearch(NamedTuple):
    """The arrays of a breadth-first search."""

    is_found: Mask
    """Whether each user has been found. Between two searches, no user has."""
    queue: UnsignedIndices
    """The users in the order in which they were found, with one spare place."""


class _LabelCounter(NamedTuple):
    """Counts users by label. A label's *bucket* is the label plus 1, so bucket 0 takes the users without a label."""

    labels: Indices
    """Each user's label."""
    counts: Indices
    """The count in each bucket. Between two rows of the table, every count is 0."""
    used_buckets: Indices
    """The buckets whose counts are above 0, in the order of first use, with one spare place."""


def count_labels(
    edges: Adjacency, roots: Adjacency, hops: int, *, labels: Indices, threads: int, advance: Advance
) -> OverlapTable:
    """Return a table with a row for each row of `roots`, and a column for each label.

    A cell counts the users with that label in the neighbourhood of each of the row's roots, summed over those roots.
    `labels` holds each user's label, or -1 for a user without a label.
    """
    label_count = int(labels.max(initial=-1)) + 1
    bucket_count = label_count + 1
    user_count = len(labels)

    def count_piece(rows: slice) -> OverlapRows:
        some_roots = Lists(roots.offsets[rows.start : rows.stop + 1], roots.members)
        search = _LabelSearch(np.zeros(user_count, np.bool_), np.empty(user_count + 1, np.uint32))
        counter = _LabelCounter(labels, np.zeros(bucket_count, np.int32), np.empty(bucket_count + 1, np.int32))
        sizes, columns, counts = _count_labels(edges.as_unsigned_lists(), some_roots, hops, search, counter)
        return OverlapRows(sizes, columns.copy(), counts.copy())  # The copies free the spare capacity.

    piece_count = 1 + len(roots.members) // _SEARCHES_PER_PIECE
    pieces = []
    for piece in on_threads(count_piece, balanced_slices(roots.sizes, piece_count), threads):
        pieces.append(piece)
        advance(len(piece.sizes))
    return OverlapTable.of_pieces(pieces)


@kernel
def _count_labels(
    edges: UnsignedLists, roots: Lists, hops: int, search: _LabelSearch, counter: _LabelCounter
) -> OverlapRows:
    sizes = np.empty(len(roots.offsets) - 1, np.int64)
    columns = np.empty(_FIRST_CAPACITY, np.int32)
    counts = np.empty(_FIRST_CAPACITY, np.int32)
    written = 0
    for row in range(len(sizes)):
        used = 0
        for root in roots.members[roots.offsets[row] : roots.offsets[row + 1]]:
            found = _find_neighbourhood(edges, root, hops, search)
            used = _count_found_users(search, found, counter, used)
        if written + used > len(columns):
            columns = _enlarged(columns, written, 2 * (written + used))
            counts = _enlarged(counts, written, 2 * (written + used))
        sizes[row] = _write_row(counter, used, columns[written:], counts[written:])
        written += sizes[row]
    return OverlapRows(sizes, columns[:written], counts[:written])


@inlined
def _find_neighbourhood(edges: UnsignedLists, root: int, hops: int, search: _LabelSearch) -> int:
    """Put the root's neighbourhood into the queue, and return the neighbourhood's size."""
    offsets, members = edges
    is_found, queue = search
    queue[0] = root
    is_found[root] = True
    level_start = 0
    end = 1
    for _ in range(hops):
        level = queue[level_start:end]
        level_start = end
        for user in level:
            for edge in range(offsets[user], offsets[user + 1]):
                other = members[np.uint64(edge)]
                # To avoid a branch, every user is written to the queue, and the end moves past a new user only.
                queue[np.uint64(end)] = other
                end += not is_found[other]
                is_found[other] = True
    return end


@inlined
def _count_found_users(search: _LabelSearch, found: int, counter: _LabelCounter, used: int) -> int:
    """Move the `found` users out of the search and into the counter, and return the new number of used buckets."""
    is_found, queue = search
    labels, counts, used_buckets = counter
    for user in queue[:found]:
        is_found[user] = False
        bucket = np.uint32(labels[user] + 1)
        used_buckets[np.uint64(used)] = bucket
        used += counts[bucket] == 0
        counts[bucket] += 1
    return used


@inlined
def _write_row(counter: _LabelCounter, used: int, columns: Indices, counts: Indices) -> int:
    """Write a cell for each label that was met, empty the counter, and return the number of cells."""
    size = 0
    for bucket in counter.used_buckets[:used]:
        if bucket > 0:
            columns[size] = bucket - 1
            counts[size] = counter.counts[bucket]
            size += 1
        counter.counts[bucket] = 0
    return size


@kernel
def _enlarged(array: Indices, kept: int, capacity: int) -> Indices:
    """Return a longer array that starts with the first `kept` entries of `array`."""
    longer = np.empty(capacity, np.int32)
    for place in range(kept):
        longer[place] = array[place]
    return longer


@kernel
def _transpose(table: _TableCells, transposed: _TableCells) -> None:
    """Fill `transposed`, whose offsets must be 0, by a counting sort of the table's cells on their columns."""
    # A new row's cursor moves from the row's start to the row's end, and so finishes as the next row's offset.
    cursors = transposed.offsets[1:]
    for column in table.columns:
        cursors[column] += 1
    start = 0
    for column in range(len(cursors)):
        size = cursors[column]
        cursors[column] = start
        start += size

    for row in range(len(table.offsets) - 1):
        for cell in range(table.offsets[row], table.offsets[row + 1]):
            column = table.columns[cell]
            place = cursors[column]
            transposed.columns[place] = row
            transposed.counts[place] = table.counts[cell]
            cursors[column] = place + 1
