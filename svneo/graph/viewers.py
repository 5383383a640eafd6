"""Any source, with only some of its users counted as viewers. Paths still run through the rest."""

import numpy as np

from svneo.graph.adjacency import Adjacency
from svneo.graph.overlap_table import OverlapTable
from svneo.graph.source import Source, Tally
from svneo.model.arrays import Counts, Indices, Mask
from svneo.model.progress import Advance, silent


def counting(source: Source, counted: Mask | None) -> Source:
    """`counted` has an entry for each user, and a last one for those who are `ABSENT`. None stands for everyone."""
    return source if counted is None else _SomeViewers(source, counted)


def are_counted(source: Source, users: Indices) -> Mask:
    return np.ones(len(users), np.bool_) if source.counted is None else source.counted[users]


def visibilities(source: Source, roots: Indices, tally: Tally) -> Counts:
    """Nobody is its own viewer."""
    return tally.sizes - are_counted(source, roots)


class _SomeViewers:
    def __init__(self, source: Source, counted: Mask) -> None:
        self.engine, self.users, self.counted, self.add_up = source.engine, source.users, counted, source.add_up
        self._source, self._viewers = source, np.flatnonzero(counted[:-1]).astype(np.int32)

    def neighbourhoods(self, roots: Indices, hops: int, advance: Advance = silent) -> Adjacency:
        return self._source.neighbourhoods(roots, hops, advance).only(self.counted)

    def tally(self, roots: Indices, hops: int, advance: Advance = silent, among: Indices | None = None) -> Tally:
        return self._source.tally(roots, hops, advance, self._viewers if among is None else among[self.counted[among]])

    def overlaps(self, roots: Indices, hops: int, viewers: Indices, advance: Advance = silent) -> Counts:
        return self._source.overlaps(roots, hops, viewers[self.counted[viewers]], advance)

    def group_overlaps(self, roots: Indices, hops: int, groups: Adjacency, advance: Advance = silent) -> OverlapTable:
        return self._source.group_overlaps(roots, hops, groups.only(self.counted), advance)
