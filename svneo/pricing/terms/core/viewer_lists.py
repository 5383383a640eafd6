"""Every supplier's reach and every requester's visible set, in memory together and numbered alike."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from svneo.graph.adjacency import NO_ROW, Adjacency
from svneo.model.arrays import Counts
from svneo.pricing.terms.core.visible_sets import MOST_KEPT, VisibleSets
from svneo.runtime.memory_limits import available_memory

_MOST_REQUESTERS = 12_000
_MOST_REACH = 20_000_000
_BYTES_PER_ENTRY = 16
"""The memory for each entry of a list, while the lists are built."""


def can_keep_all(visibility: Counts, *, reach_sizes: Counts) -> bool:
    """Return whether a market is small enough for its `ViewerLists`."""
    visible_entries = int(visibility.sum())
    reach_entries = int(reach_sizes.sum())
    is_small = len(visibility) <= _MOST_REQUESTERS and visible_entries <= MOST_KEPT and reach_entries <= _MOST_REACH
    return is_small and _BYTES_PER_ENTRY * (visible_entries + reach_entries) <= available_memory()


@dataclass(frozen=True, eq=False)
class ViewerLists:
    """A viewer is a user whom some supplier reaches. No other user matters to a gain, so the lists leave those out."""

    reach: Adjacency
    """For each supplier, the viewers that the supplier brings."""
    visible: Adjacency
    """For each requester, the viewers who see the requester already."""
    viewer_count: int

    @classmethod
    def of(cls, reach: Adjacency, user_count: int, everyone: VisibleSets) -> "ViewerLists":
        """`reach` lists users, who are numbered below `user_count`. `everyone` must cover all the requesters."""
        is_reached = np.bincount(reach.members, minlength=user_count) > 0
        reached_users = np.flatnonzero(is_reached).astype(np.int32)
        viewer_of = Adjacency.of_singles(reached_users).row_of_each(user_count)

        def renumbered(users: Adjacency) -> Adjacency:
            viewers = Adjacency(users.offsets, viewer_of[users.members])
            return viewers.keeping(viewers.members != NO_ROW)

        in_turn = Adjacency.stacked([renumbered(visible) for _, visible in everyone])
        # The reaches are sorted because floats are added up along them, and each source lists viewers in its own order.
        return cls(renumbered(reach).sorted(), in_turn.take(np.argsort(everyone.requesters)), len(reached_users))

    @cached_property
    def reaching(self) -> Adjacency:
        """For each viewer, the suppliers who reach that viewer."""
        return Adjacency.of_pairs(self.reach.members, self.reach.owners, self.viewer_count)
