"""Counts and lists neighbourhoods on this machine's cores. A cluster's workers run the same code."""

from collections.abc import Callable, Iterator, Sequence
from queue import SimpleQueue
from threading import Lock
from typing import TypeVar

import numpy as np

from svneo.graph.adjacency import Adjacency
from svneo.graph.multi_source_bfs import MultiSourceSearch, batches, lane_bytes, lane_cost
from svneo.graph.packing import pack
from svneo.graph.single_source_bfs import SingleSourceSearch, find_hubs
from svneo.graph.source import Tally
from svneo.model.arrays import Counts, Indices
from svneo.model.progress import Advance
from svneo.runtime.compilation import kernel
from svneo.runtime.memory_limits import available_memory
from svneo.runtime.threads import balanced_slices, on_threads

Search = TypeVar("Search", SingleSourceSearch, MultiSourceSearch)

# The edges in a piece of work. Less is not worth a thread, and more would keep Ctrl-C waiting.
_LEAST_PIECE, _MOST_PIECE = 2**18, 2**25


class Way:
    """Searches along a graph's edges in one direction."""

    def __init__(self, edges: Adjacency, threads: int, against: Adjacency | None = None) -> None:
        self.edges, self._threads, self._against = edges, threads, against
        self._walks: dict[int, Counts] = {}
        self._turning = Lock()

    @property
    def against(self) -> Adjacency:
        """The edges turned round, which many jobs never need."""
        with self._turning:  # A worker's threads all come for it at once.
            if self._against is None:
                self._against, _ = pack([(self.edges.members, self.edges.owners)], len(self.edges), self._threads)
            return self._against

    def work(self, roots: Indices, hops: int) -> Counts:
        """For each root, the edges that a search of its own would walk, at most."""
        if hops < 2:
            return 1 + hops * (self.edges.offsets[roots + 1] - self.edges.offsets[roots])
        if hops - 1 not in self._walks:
            self._walks[hops - 1] = self.work(np.arange(len(self.edges), dtype=np.int32), hops - 1)
        walks = _sum_over_lists(self.edges.offsets, self.edges.members, roots, self._walks[hops - 1])
        return np.minimum(walks, 1 + len(self.edges.members))

    def suits_lanes(self, roots: Indices, hops: int) -> bool:
        return hops >= 2 and len(batches(len(roots))) * lane_cost(self.edges, hops) < self.work(roots, hops).sum()

    def tally(self, roots: Indices, hops: int, among: Indices | None, advance: Advance) -> Tally:
        """With `among`, only those users count."""
        wanted = None
        if among is not None:
            wanted = np.zeros(len(self.edges), np.bool_)
            wanted[among] = True
        if self.suits_lanes(roots, hops) and (fitting := available_memory() // 2 // lane_bytes(len(self.edges))):
            against, pieces = self.against, [np.arange(part.start, part.stop) for part in batches(len(roots))]
            in_lanes = [
                MultiSourceSearch(self.edges, against, hops, wanted) for _ in pieces[: min(self._threads, fitting)]
            ]
            return self._count(in_lanes, roots, pieces, advance)
        pieces = self._pieces(roots, hops)
        singly = [SingleSourceSearch(self.edges, hops, wanted) for _ in pieces[: self._threads]]
        return self._count(singly, roots, pieces, advance)

    def write(self, roots: Indices, hops: int, lists: Adjacency, advance: Advance) -> None:
        """Fill `lists`, whose rows have the sizes of the roots' neighbourhoods."""
        pieces = self._pieces(roots, hops)
        searches = [SingleSourceSearch(self.edges, hops, None) for _ in pieces[: self._threads]]
        for piece in _share(
            searches, pieces, lambda search, at: search.write(roots[at], lists.offsets[at], lists.members)
        ):
            advance(len(piece))

    def add_up(self, roots: Indices, hops: int, values: Counts, advance: Advance) -> Counts:
        """For each root, the total of the users' values in its neighbourhood."""
        pieces, totals = self._pieces(roots, hops), np.zeros(len(roots), np.int64)
        searches = [SingleSourceSearch(self.edges, hops, None) for _ in pieces[: self._threads]]
        for piece in _share(searches, pieces, lambda search, at: totals.put(at, search.add_up(roots[at], values))):
            advance(len(piece))
        return totals

    def _pieces(self, roots: Indices, hops: int) -> list[Counts]:
        """Positions in `roots`, with those of one hub side by side."""
        order, work = np.argsort(find_hubs(self.edges, roots, hops)), self.work(roots, hops)
        total = int(work.sum())
        parts = max(1 + total // _MOST_PIECE, min(total // _LEAST_PIECE, 4 * self._threads))
        return [order[part] for part in balanced_slices(work[order], parts)]

    def _count(self, searches: list[Search], roots: Indices, pieces: list[Counts], advance: Advance) -> Tally:
        sizes = np.zeros(len(roots), np.int64)
        for piece in _share(searches, pieces, lambda search, at: sizes.put(at, search.count(roots[at]))):
            advance(len(piece))
        counts = searches[0].counts if searches else np.zeros(len(self.edges), np.int32)
        for search in searches[1:]:
            counts += search.counts
        return Tally(sizes, counts)


def _share(
    searches: Sequence[Search], pieces: Sequence[Counts], work: Callable[[Search, Counts], None]
) -> Iterator[Counts]:
    """Give each piece to a search that is idle, and yield it once it is done."""
    idle: SimpleQueue[Search] = SimpleQueue()
    for search in searches:
        idle.put(search)

    def borrow(piece: Counts) -> Counts:
        search = idle.get()
        try:
            work(search, piece)
        finally:
            idle.put(search)
        return piece

    return on_threads(borrow, pieces, len(searches))


@kernel
def _sum_over_lists(offsets: Counts, members: Indices, rows: Indices, values: Counts) -> Counts:
    sums = np.empty(len(rows), np.int64)
    for at, row in enumerate(rows):
        total = 1
        for member in members[offsets[row] : offsets[row + 1]]:
            total += values[np.uint32(member)]
        sums[at] = total
    return sums
