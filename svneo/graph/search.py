"""Counts and lists neighbourhoods on this machine's cores. A cluster's workers run the same code.

A job is cut into *pieces*, each of which is an array of positions in the job's roots. Every thread has a search of its
own, from `single_source_bfs.py` or `multi_source_bfs.py`, and takes one piece after another.
"""

from collections.abc import Callable, Sequence
from queue import SimpleQueue
from threading import Lock
from typing import TypeVar

import numpy as np

from svneo.graph.adjacency import Adjacency, Lists
from svneo.graph.multi_source_bfs import MultiSourceSearch, batches, lane_bytes, lane_cost
from svneo.graph.packing import pack
from svneo.graph.single_source_bfs import SingleSourceSearch, find_hubs
from svneo.graph.source import Tally
from svneo.model.arrays import Counts, Indices, Mask
from svneo.model.progress import Advance
from svneo.runtime.compilation import kernel
from svneo.runtime.memory_limits import available_memory
from svneo.runtime.threads import balanced_slices, on_threads

Search = TypeVar("Search", SingleSourceSearch, MultiSourceSearch)

_LEAST_PIECE = 2**18
"""A piece that walks fewer edges than this is not worth a thread."""
_MOST_PIECE = 2**25
"""A piece that walks more edges than this would keep Ctrl-C waiting."""
_PIECES_PER_THREAD = 4
"""Several pieces for each thread even out the threads' loads."""


class Searcher:
    """Searches along a graph's edges in one direction."""

    def __init__(self, edges: Adjacency, threads: int, reversed_edges: Adjacency | None = None) -> None:
        self.edges = edges
        self._threads = threads
        self._reversed_edges = reversed_edges
        self._reversing = Lock()
        self._work_by_hops: dict[int, Counts] = {}

    @property
    def reversed_edges(self) -> Adjacency:
        """The edges in the opposite direction. They are built on first use, because many jobs never need them."""
        with self._reversing:  # All the threads of a cluster's worker ask at once.
            if self._reversed_edges is None:
                reversed_pairs = (self.edges.members, self.edges.owners)
                self._reversed_edges = pack([reversed_pairs], len(self.edges), self._threads).lists
            return self._reversed_edges

    def work(self, roots: Indices, hops: int) -> Counts:
        """Return, for each root, an upper bound on the edges that a search from that root alone would walk."""
        if hops < 2:
            list_sizes = self.edges.offsets[roots + 1] - self.edges.offsets[roots]
            return 1 + hops * list_sizes
        # A root's work is one step, and then the work of everyone on the root's list at one hop fewer.
        work = np.ones(len(roots), np.int64)
        _add_values_on_lists(self.edges.as_lists(), roots, self._work_of_every_user(hops - 1), work)
        whole_graph = 1 + len(self.edges.members)
        return np.minimum(work, whole_graph)

    def _work_of_every_user(self, hops: int) -> Counts:
        if hops not in self._work_by_hops:
            everyone = np.arange(len(self.edges), dtype=np.int32)
            self._work_by_hops[hops] = self.work(everyone, hops)
        return self._work_by_hops[hops]

    def suits_lanes(self, roots: Indices, hops: int) -> bool:
        """Return whether a multi-source search would be quicker than searching from one root at a time."""
        if hops < 2:
            return False
        cost_in_lanes = len(batches(len(roots))) * lane_cost(self.edges, hops)
        return cost_in_lanes < int(self.work(roots, hops).sum())

    def tally(self, roots: Indices, hops: int, among: Indices | None, advance: Advance) -> Tally:
        """Count the roots' neighbourhoods by the quicker kind of search. With `among`, only those users count."""
        wanted = None
        if among is not None:
            wanted = np.zeros(len(self.edges), np.bool_)
            wanted[among] = True
        lane_threads = self._threads_that_fit_lanes() if self.suits_lanes(roots, hops) else 0
        if lane_threads:
            pieces = [np.arange(batch.start, batch.stop) for batch in batches(len(roots))]
            search_count = min(lane_threads, len(pieces))
            searches = [MultiSourceSearch(self.edges, self.reversed_edges, hops, wanted) for _ in range(search_count)]
            return self._tally_with(searches, roots, pieces, advance)
        pieces = self._pieces(roots, hops)
        return self._tally_with(self._single_source_searches(pieces, hops, wanted), roots, pieces, advance)

    def write(self, roots: Indices, hops: int, lists: Adjacency, advance: Advance) -> None:
        """Write each root's neighbourhood into its row of `lists`. The rows must have the right sizes already."""

        def write_piece(search: SingleSourceSearch, piece: Counts) -> None:
            search.write(roots[piece], lists.offsets[piece], lists.members)

        pieces = self._pieces(roots, hops)
        _run_pieces(write_piece, self._single_source_searches(pieces, hops), pieces, advance)

    def add_up(self, roots: Indices, hops: int, values: Counts, advance: Advance) -> Counts:
        """Return, for each root, the total of the users' `values` in the root's neighbourhood."""
        totals = np.zeros(len(roots), np.int64)

        def add_up_piece(search: SingleSourceSearch, piece: Counts) -> None:
            totals[piece] = search.add_up(roots[piece], values)

        pieces = self._pieces(roots, hops)
        _run_pieces(add_up_piece, self._single_source_searches(pieces, hops), pieces, advance)
        return totals

    def _threads_that_fit_lanes(self) -> int:
        """Return how many threads can each have a multi-source search, within half of the available memory."""
        fitting = available_memory() // 2 // lane_bytes(len(self.edges))
        return min(self._threads, fitting)

    def _pieces(self, roots: Indices, hops: int) -> list[Counts]:
        """Cut a single-source job into pieces of about equal work. Roots with the same hub stand together."""
        by_hub = np.argsort(find_hubs(self.edges, roots, hops))
        work = self.work(roots, hops)
        total_work = int(work.sum())
        fewest_pieces = 1 + total_work // _MOST_PIECE
        useful_pieces = min(total_work // _LEAST_PIECE, _PIECES_PER_THREAD * self._threads)
        return [by_hub[part] for part in balanced_slices(work[by_hub], max(fewest_pieces, useful_pieces))]

    def _single_source_searches(
        self, pieces: Sequence[Counts], hops: int, wanted: Mask | None = None
    ) -> list[SingleSourceSearch]:
        """Return a search for each thread that will get a piece."""
        search_count = min(self._threads, len(pieces))
        return [SingleSourceSearch(self.edges, hops, wanted) for _ in range(search_count)]

    def _tally_with(self, searches: list[Search], roots: Indices, pieces: list[Counts], advance: Advance) -> Tally:
        sizes = np.zeros(len(roots), np.int64)

        def count_piece(search: Search, piece: Counts) -> None:
            sizes[piece] = search.count(roots[piece])

        _run_pieces(count_piece, searches, pieces, advance)
        if not searches:
            return Tally(sizes, np.zeros(len(self.edges), np.int32))
        counts = searches[0].counts
        for search in searches[1:]:
            counts += search.counts
        return Tally(sizes, counts)


def _run_pieces(
    work: Callable[[Search, Counts], None], searches: Sequence[Search], pieces: Sequence[Counts], advance: Advance
) -> None:
    """Do the `work` for each piece with a search that is idle, on as many threads as there are searches."""
    idle: SimpleQueue[Search] = SimpleQueue()
    for search in searches:
        idle.put(search)

    def run_piece(piece: Counts) -> int:
        search = idle.get()
        try:
            work(search, piece)
        finally:
            idle.put(search)
        return len(piece)

    for finished_roots in on_threads(run_piece, pieces, len(searches)):
        advance(finished_roots)


@kernel
def _add_values_on_lists(edges: Lists, roots: Indices, values: Counts, totals: Counts) -> None:
    """Add to each root's total the values of the users on the root's list."""
    offsets, members = edges
    for position, root in enumerate(roots):
        total = 0
        for user in members[offsets[root] : offsets[root + 1]]:
            total += values[np.uint32(user)]
        totals[position] += total
