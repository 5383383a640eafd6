"""Who sees each of some requesters already, in batches. Batches that do not fit are searched again at each pass."""

from collections.abc import Iterator
from itertools import pairwise
from threading import Lock
from typing import NamedTuple

import numpy as np

from svneo.graph.adjacency import Adjacency, Lists
from svneo.model.arrays import Counts, Indices, Mask
from svneo.pricing.common.audience import Audience
from svneo.runtime.compilation import kernel
from svneo.runtime.memory_limits import available_memory
from svneo.runtime.threads import one_ahead

MOST_KEPT = 160_000_000
"""The most entries that are kept in memory. An entry is one viewer of one requester."""

_BYTES_PER_ENTRY = 4
_ENTRIES_AT_ONCE = 2**24
_REQUESTERS_AT_ONCE = 8192


class Batch(NamedTuple):
    turns: slice
    """The batch's places in `VisibleSets.requesters`."""
    visible: Adjacency


class VisibleSets:
    def __init__(self, audience: Audience, requesters: Indices, sizes: Counts, wanted: Mask | None = None) -> None:
        """Cut the requesters into batches. `sizes` has about the size of each requester's visible set.

        If `wanted` is given, the sets have only those users. Smaller sets are quicker to read, and more of them fit.
        """
        self._wanted = wanted
        self.requesters = requesters
        self._audience = audience
        self._batches = batches(sizes)
        self._kept: dict[int, Adjacency] = {}
        """The sets of the batches that fit in memory, by the start of the batch."""
        quarter_of_memory = available_memory() // 4
        self._spare_entries = min(MOST_KEPT, quarter_of_memory // _BYTES_PER_ENTRY)
        self._searching = Lock()

    def __iter__(self) -> Iterator[Batch]:
        are_all_kept = len(self._kept) == len(self._batches)
        sets = map(self._sets_of, self._batches) if are_all_kept else one_ahead(self._sets_of, self._batches)
        return map(Batch, self._batches, sets)

    def _sets_of(self, batch: slice) -> Adjacency:
        with self._searching:  # Threads that try different prices all ask for the same batch at once.
            if batch.start in self._kept:
                return self._kept[batch.start]
            sets = self._audience.visible_sets(self.requesters[batch])
            if self._wanted is not None:
                sets = Adjacency(*_only_wanted(sets.as_lists(), self._wanted))
            if len(sets.members) <= self._spare_entries:
                self._kept[batch.start] = sets
                self._spare_entries -= len(sets.members)
            return sets


@kernel
def _only_wanted(sets: Lists, wanted: Mask) -> Lists:
    """This is `Adjacency.only`, several times faster for the millions of entries in a batch."""
    offsets = np.zeros(len(sets.offsets), np.int64)
    members = np.empty(len(sets.members) + 1, np.int32)
    end = 0
    for row in range(len(offsets) - 1):
        for user in sets.members[sets.offsets[row] : sets.offsets[row + 1]]:
            members[end] = user  # The next user overwrites an unwanted user, which spares a branch.
            end += wanted[np.uint32(user)]
        offsets[row + 1] = end
    return Lists(offsets, members[:end].copy())


def batches(sizes: Counts) -> list[slice]:
    """Start a new batch after every `_ENTRIES_AT_ONCE` entries, and after every `_REQUESTERS_AT_ONCE` requesters."""
    batch_of = np.cumsum(sizes) // _ENTRIES_AT_ONCE + np.arange(len(sizes)) // _REQUESTERS_AT_ONCE
    starts = np.flatnonzero(np.diff(batch_of, prepend=-1)).tolist()
    return [slice(start, stop) for start, stop in pairwise([*starts, len(sizes)])]
