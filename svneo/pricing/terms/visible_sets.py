"""Who sees each of some requesters already, in batches. Batches that do not fit are searched again at each pass."""

from collections.abc import Iterator
from itertools import pairwise
from threading import Lock

import numpy as np

from svneo.graph.adjacency import Adjacency
from svneo.model.arrays import Counts, Indices
from svneo.pricing.common.audience import Audience
from svneo.runtime.memory_limits import available_memory
from svneo.runtime.threads import one_ahead

MOST_KEPT = 160_000_000
"""Entries of four bytes."""

_ENTRIES_AT_ONCE = 2**24
_REQUESTERS_AT_ONCE = 8192


class VisibleSets:
    def __init__(self, audience: Audience, requesters: Indices, sizes: Counts) -> None:
        """`sizes` are about those of the requesters' sets."""
        self.requesters, self._audience = requesters, audience
        batch = np.cumsum(sizes) // _ENTRIES_AT_ONCE + np.arange(len(sizes)) // _REQUESTERS_AT_ONCE
        starts = np.flatnonzero(np.diff(batch, prepend=-1)).tolist()
        self._parts = [slice(*ends) for ends in pairwise([*starts, len(sizes)])]
        self._kept: dict[int, Adjacency] = {}
        self._room = min(MOST_KEPT, available_memory() // 16)
        self._searching = Lock()

    def __iter__(self) -> Iterator[tuple[slice, Adjacency]]:
        """Each batch's places in `requesters`, with its sets."""
        are_kept = len(self._kept) == len(self._parts)
        return zip(self._parts, (map if are_kept else one_ahead)(self._batch, self._parts), strict=True)

    def _batch(self, part: slice) -> Adjacency:
        with self._searching:  # Threads that try different prices all come for the same batch at once.
            if (sets := self._kept.get(part.start)) is None:
                sets = self._audience.visible_sets(self.requesters[part])
                if len(sets.members) <= self._room:
                    self._kept[part.start], self._room = sets, self._room - len(sets.members)
            return sets
