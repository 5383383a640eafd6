"""A source that asks a server for lists of viewers, and does the counting in this process."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from svneo.graph.adjacency import NO_ROW, Adjacency
from svneo.graph.overlap_table import OverlapRows, OverlapTable
from svneo.graph.source import Tally
from svneo.model.arrays import Counts, Indices, Mask
from svneo.model.progress import Advance, silent
from svneo.model.users import Users

Fetch = Callable[[Indices, int], Iterator[Adjacency]]
"""Takes roots and hops. Yields the roots' neighbourhoods in batches, in the order of the roots."""

_CACHE_BYTES = 256 * 2**20
_OVERHEAD_BYTES = 250
"""What Python needs to cache one neighbourhood, beyond the neighbourhood's members."""


@dataclass(eq=False)
class RemoteGraph:
    """A `Source` that caches neighbourhoods, so that a second question about a user seldom reaches the server."""

    engine: str
    users: Users
    fetch: Fetch
    free_bytes: int = _CACHE_BYTES
    """The bytes that are still free in the cache. Nothing is ever dropped from the cache."""
    _cache: dict[tuple[int, int], Indices] = field(default_factory=dict)
    """The neighbourhoods that have been fetched, by root and hops."""
    counted = None
    add_up = None

    def neighbourhoods(self, roots: Indices, hops: int, advance: Advance = silent) -> Adjacency:
        rows = dict(self._each_neighbourhood(roots, hops, advance, may_cache=False))
        return Adjacency.of_rows(rows[position] for position in range(len(roots)))

    def tally(self, roots: Indices, hops: int, advance: Advance = silent, among: Indices | None = None) -> Tally:
        sizes = np.zeros(len(roots), np.int64)
        counts = np.zeros(len(self.users), np.int32)
        wanted = None if among is None else self._mask_of(among)
        for position, neighbourhood in self._each_neighbourhood(roots, hops, advance):
            viewers = neighbourhood if wanted is None else neighbourhood[wanted[neighbourhood]]
            sizes[position] = len(viewers)
            counts[viewers] += 1
        return Tally(sizes, counts)

    def overlaps(self, roots: Indices, hops: int, viewers: Indices, advance: Advance = silent) -> Counts:
        wanted = self._mask_of(viewers)
        overlaps = np.zeros(len(roots), np.int64)
        for position, neighbourhood in self._each_neighbourhood(roots, hops, advance):
            overlaps[position] = np.count_nonzero(wanted[neighbourhood])
        return overlaps

    def group_overlaps(self, roots: Indices, hops: int, groups: Adjacency, advance: Advance = silent) -> OverlapTable:
        group_of_user = groups.row_of_each(len(self.users))
        rows = {}
        for position, neighbourhood in self._each_neighbourhood(roots, hops, advance):
            group_of_viewer = group_of_user[neighbourhood]
            groups_met, counts = np.unique(group_of_viewer[group_of_viewer != NO_ROW], return_counts=True)
            rows[position] = OverlapRows(np.array([len(groups_met)]), groups_met, counts.astype(np.int32))
        by_root = OverlapTable.of_pieces(rows[position] for position in range(len(roots)))
        return by_root.turned(len(groups))

    def _mask_of(self, users: Indices) -> Mask:
        mask = np.zeros(len(self.users), np.bool_)
        mask[users] = True
        return mask

    def _each_neighbourhood(
        self, roots: Indices, hops: int, advance: Advance, *, may_cache: bool = True
    ) -> Iterator[tuple[int, Indices]]:
        """Yield each root's position in `roots` with the root's neighbourhood. The known neighbourhoods come first."""
        to_fetch = []
        for position, root in enumerate(roots.tolist()):
            if hops == 0:
                yield position, roots[position : position + 1]
            elif (root, hops) in self._cache:
                yield position, self._cache[root, hops]
            else:
                to_fetch.append(position)
        advance(len(roots) - len(to_fetch))

        positions = iter(to_fetch)
        for batch in self.fetch(roots[to_fetch], hops):
            is_cached = may_cache and self._reserve_cache(batch)
            for row in range(len(batch)):
                position = next(positions)
                if is_cached:
                    self._cache[int(roots[position]), hops] = batch[row]
                yield position, batch[row]
            advance(len(batch))

    def _reserve_cache(self, batch: Adjacency) -> bool:
        """Set aside the bytes for a batch of neighbourhoods if they fit in the cache, and return whether they fit."""
        needed = batch.nbytes + _OVERHEAD_BYTES * len(batch)
        if needed > self.free_bytes:
            return False
        self.free_bytes -= needed
        return True
