"""Counts only some users of a source as viewers. Paths still run through the other users."""

import numpy as np

from svneo.graph.adjacency import Adjacency
from svneo.graph.overlap_table import OverlapTable
from svneo.graph.source import Source, Tally
from svneo.model.arrays import Counts, Indices, Mask
from svneo.model.progress import Advance, silent


def counting(source: Source, counted: Mask | None) -> Source:
    """Return the source with only the `counted` users as viewers. None stands for everyone.

    `counted` has an entry for each user, and then a last entry for the users who are `ABSENT`.
    """
    return source if counted is None else _SomeViewers(source, counted)


def are_counted(source: Source, users: Indices) -> Mask:
    """Return whether each of these users counts as a viewer."""
    if source.counted is None:
        return np.ones(len(users), np.bool_)
    return source.counted[users]


def visibilities(source: Source, roots: Indices, tally: Tally) -> Counts:
    """Return each root's number of viewers. A root is in its own neighbourhood, but is not its own viewer."""
    return tally.sizes - are_counted(source, roots)


class _SomeViewers:
    """A source that passes each question on to another source, and leaves out the users who do not count."""

    def __init__(self, source: Source, counted: Mask) -> None:
        self.engine = source.engine
        self.users = source.users
        self.counted = counted
        self.add_up = source.add_up
        self._source = source
        self._all_viewers = np.flatnonzero(counted[:-1]).astype(np.int32)

    def neighbourhoods(self, roots: Indices, hops: int, advance: Advance = silent) -> Adjacency:
        return self._source.neighbourhoods(roots, hops, advance).only(self.counted)

    def tally(self, roots: Indices, hops: int, advance: Advance = silent, among: Indices | None = None) -> Tally:
        viewers = self._all_viewers if among is None else self._only_counted(among)
        return self._source.tally(roots, hops, advance, viewers)

    def overlaps(self, roots: Indices, hops: int, viewers: Indices, advance: Advance = silent) -> Counts:
        return self._source.overlaps(roots, hops, self._only_counted(viewers), advance)

    def group_overlaps(self, roots: Indices, hops: int, groups: Adjacency, advance: Advance = silent) -> OverlapTable:
        return self._source.group_overlaps(roots, hops, groups.only(self.counted), advance)

    def _only_counted(self, users: Indices) -> Indices:
        return users[self.counted[users]]
