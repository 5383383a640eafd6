"""A source that asks a server for lists of viewers, and does the counting here."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from svneo.graph.adjacency import Adjacency
from svneo.graph.overlap_table import OverlapTable
from svneo.graph.source import Tally
from svneo.model.arrays import Counts, Indices, Mask
from svneo.model.progress import Advance, silent
from svneo.model.users import Users

Fetch = Callable[[Indices, int], Iterator[Adjacency]]
"""Yields the neighbourhoods of some roots at some hops, in batches, in the roots' order."""

CACHE_BYTES = 256 * 2**20
_BYTES_PER_ENTRY = 250


@dataclass(eq=False)
class RemoteGraph:
    """Lists are kept while there is room, so that a second question about a user seldom reaches the server."""

    engine: str
    users: Users
    fetch: Fetch
    room: int = CACHE_BYTES
    _kept: dict[tuple[int, int], Indices] = field(default_factory=dict)
    counted = add_up = None

    def neighbourhoods(self, roots: Indices, hops: int, advance: Advance = silent) -> Adjacency:
        rows = dict(self._lists(roots, hops, advance, keep=False))
        return Adjacency.of_rows(rows[at] for at in range(len(roots)))

    def tally(self, roots: Indices, hops: int, advance: Advance = silent, among: Indices | None = None) -> Tally:
        tally = Tally(np.zeros(len(roots), np.int64), np.zeros(len(self.users), np.int32))
        wanted = None if among is None else self._mask(among)
        for at, neighbourhood in self._lists(roots, hops, advance):
            viewers = neighbourhood if wanted is None else neighbourhood[wanted[neighbourhood]]
            tally.sizes[at] = len(viewers)
            tally.counts[viewers] += 1
        return tally

    def overlaps(self, roots: Indices, hops: int, viewers: Indices, advance: Advance = silent) -> Counts:
        wanted, overlaps = self._mask(viewers), np.zeros(len(roots), np.int64)
        for at, neighbourhood in self._lists(roots, hops, advance):
            overlaps[at] = np.count_nonzero(wanted[neighbourhood])
        return overlaps

    def group_overlaps(self, roots: Indices, hops: int, groups: Adjacency, advance: Advance = silent) -> OverlapTable:
        group_of, rows = groups.row_of_each(len(self.users)), {}
        for at, neighbourhood in self._lists(roots, hops, advance):
            found = group_of[neighbourhood]
            met, times = np.unique(found[found >= 0], return_counts=True)
            rows[at] = np.array([len(met)]), met, times.astype(np.int32)
        return OverlapTable.of_pieces(rows[at] for at in range(len(roots))).turned(len(groups))

    def _mask(self, users: Indices) -> Mask:
        mask = np.zeros(len(self.users), np.bool_)
        mask[users] = True
        return mask

    def _lists(self, roots: Indices, hops: int, advance: Advance, keep: bool = True) -> Iterator[tuple[int, Indices]]:
        """Each root's position and neighbourhood, in any order."""
        missing = []
        for at, root in enumerate(roots.tolist()):
            known = roots[at : at + 1] if hops == 0 else self._kept.get((root, hops))
            if known is None:
                missing.append(at)
            else:
                yield at, known
        advance(len(roots) - len(missing))

        positions = iter(missing)
        for batch in self.fetch(roots[missing], hops):
            cost = batch.nbytes + _BYTES_PER_ENTRY * len(batch)
            if kept := keep and cost <= self.room:
                self.room -= cost
            for row in range(len(batch)):
                at = next(positions)
                if kept:
                    self._kept[int(roots[at]), hops] = batch[row]
                yield at, batch[row]
            advance(len(batch))
