"""Which roots each group of viewers sees already: what a plan needs when suppliers follow different requesters."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from svneo.graph.adjacency import Adjacency
from svneo.model.arrays import Counts, Indices
from svneo.model.progress import Advance
from svneo.runtime.compilation import kernel
from svneo.runtime.threads import balanced_slices, on_threads

_SEARCHES_PER_PIECE = 256


@dataclass(frozen=True, eq=False)
class OverlapTable(Adjacency):
    """A sparse table of counts: row `i` has `counts[k]` in the column `members[k]`."""

    counts: Indices

    @classmethod
    def of_pieces(cls, pieces: Iterable[tuple[Counts, Indices, Indices]]) -> "OverlapTable":
        """Each piece is some rows' sizes, columns and counts."""
        nothing = np.empty(0, np.int64), np.empty(0, np.int32), np.empty(0, np.int32)
        sizes, members, counts = map(np.concatenate, zip(nothing, *pieces, strict=True))
        return cls(Adjacency.of_sizes(sizes, members).offsets, members, counts)

    def turned(self, columns: int) -> "OverlapTable":
        """Rows for columns. Each new row is in ascending order."""
        return OverlapTable(*_turn(self.offsets, self.members, self.counts, columns))


def count_labels(
    edges: Adjacency, starts: Adjacency, hops: int, labels: Indices, threads: int, advance: Advance
) -> OverlapTable:
    """For each row of `starts`, search from each of its users and count those found by label. -1 is no label."""
    parts = 1 + len(starts.members) // _SEARCHES_PER_PIECE
    label_count = int(labels.max(initial=-1)) + 1

    def search(part: slice) -> tuple[Counts, Indices, Indices]:
        rows = starts.offsets[part.start : part.stop + 1]
        return _count_labels(edges.offsets, edges.members, rows, starts.members, hops, labels, label_count)

    pieces = []
    for piece in on_threads(search, balanced_slices(starts.sizes, parts), threads):
        pieces.append(piece)
        advance(len(piece[0]))
    return OverlapTable.of_pieces(pieces)


@kernel
def _count_labels(
    offsets: Counts, members: Indices, rows: Counts, starts: Indices, hops: int, labels: Indices, label_count: int
) -> tuple[Counts, Indices, Indices]:
    found, queue = np.zeros(len(labels), np.bool_), np.empty(len(labels) + 1, np.uint32)
    times, met = np.zeros(label_count + 1, np.int32), np.empty(label_count + 2, np.int32)
    sizes, out, written = np.zeros(len(rows) - 1, np.int64), np.empty((2, 1024), np.int32), 0
    others = members.view(np.uint32)
    for row in range(len(sizes)):
        distinct = 0
        for start in starts[rows[row] : rows[row + 1]]:
            queue[0], found[start], head, end = start, True, 0, 1
            for _ in range(hops):
                level_end = end
                for user in queue[head:level_end]:
                    for other in others[offsets[user] : offsets[user + 1]]:
                        queue[np.uint64(end)] = other
                        end += not found[other]
                        found[other] = True
                head = level_end
            for user in queue[:end]:
                found[user], slot = False, np.uint32(labels[user] + 1)
                met[np.uint64(distinct)] = slot
                distinct += times[slot] == 0
                times[slot] += 1
        if written + distinct > out.shape[1]:
            old, out = out, np.empty((2, 2 * (written + distinct)), np.int32)
            for at in range(written):
                out[0, at], out[1, at] = old[0, at], old[1, at]
        for slot in met[:distinct]:
            if slot:
                out[0, written], out[1, written] = slot - 1, times[slot]
                written += 1
                sizes[row] += 1
            times[slot] = 0
    return sizes, out[0, :written].copy(), out[1, :written].copy()


@kernel
def _turn(offsets: Counts, members: Indices, counts: Indices, columns: int) -> tuple[Counts, Indices, Indices]:
    cursors = np.zeros(columns + 2, np.int64)
    for member in members:
        cursors[member + 2] += 1
    for column in range(columns):
        cursors[column + 2] += cursors[column + 1]
    rows, turned = np.empty_like(members), np.empty_like(counts)
    for row in range(len(offsets) - 1):
        for at in range(offsets[row], offsets[row + 1]):
            place = cursors[members[at] + 1]
            rows[place], turned[place], cursors[members[at] + 1] = row, counts[at], place + 1
    return cursors[:-1], rows, turned
