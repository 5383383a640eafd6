"""Counts neighbourhoods on this machine's cores. A cluster's workers run the same code."""

from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue
from typing import Any

import numpy as np
from numpy.typing import NDArray

from svneo.graph import kernels
from svneo.graph.adjacency import Adjacency
from svneo.graph.source import Tally
from svneo.model.arrays import Counts, Indices
from svneo.model.progress import Advance, silent

_UNCOUNTED = np.int64(2**31)
"""A count that stays negative as 32 bits."""

# At two hops neighbourhoods share few edges, and searching singly wins. See docs/performance.md.
_LANES_FROM_HOPS = 3
_LANES_FROM_ROOTS = 16


def search(
    edges: Adjacency, roots: Indices, hops: int, among: Indices | None, threads: int, advance: Advance = silent
) -> Tally:
    """Tally the roots' neighbourhoods along `edges`. With `among`, only those users count."""
    in_lanes = hops >= _LANES_FROM_HOPS and len(roots) >= _LANES_FROM_ROOTS
    # Pieces are small enough to balance the threads and to answer Ctrl-C, which a running kernel cannot.
    piece = kernels.LANES * min(4, 1 + len(roots) // (8 * threads * kernels.LANES))
    starts = range(0, len(roots), piece)
    sizes = np.zeros(len(roots), np.int64)
    counters = [_Counter(edges, hops, among, in_lanes) for _ in range(max(1, min(threads, len(starts))))]
    idle: SimpleQueue[_Counter] = SimpleQueue()
    for counter in counters:
        idle.put(counter)

    def search_piece(start: int) -> int:
        counter, part = idle.get(), slice(start, start + piece)
        try:
            counter.add(roots[part], sizes[part])
        finally:
            idle.put(counter)
        return len(sizes[part])

    pool = ThreadPoolExecutor(len(counters))
    try:
        for done in (pool.map if len(counters) > 1 else map)(search_piece, starts):
            advance(done)
    finally:
        pool.shutdown(cancel_futures=True)

    counts = counters[0].counts()
    for counter in counters[1:]:
        counts += counter.counts()
    return Tally(sizes, counts)


class _Counter:
    """One thread's running counts, kept from piece to piece."""

    def __init__(self, edges: Adjacency, hops: int, among: Indices | None, in_lanes: bool) -> None:
        self._edges, self._hops, self._in_lanes = edges, hops, in_lanes
        self._cells: NDArray[Any] = np.zeros(len(edges), np.int32 if in_lanes else np.int64)
        self._searched = 0
        if among is not None:
            self._cells[:] = _UNCOUNTED.astype(self._cells.dtype)
            self._cells[among] = 0

    def counts(self) -> Indices:
        counts = self._cells.astype(np.int32)
        return np.maximum(counts, 0, out=counts)

    def add(self, roots: Indices, sizes: Counts) -> None:
        graph = self._edges.offsets, self._edges.members
        if self._in_lanes:
            kernels.search_in_lanes(*graph, roots, self._hops, self._cells, sizes)
        else:
            kernels.search_singly(*graph, roots, self._hops, self._cells, self._searched + 1, sizes)
        self._searched += len(roots)
