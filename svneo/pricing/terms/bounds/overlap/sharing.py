"""Lists the viewers who may need a discount: those whom several of a requester's candidates would bring."""

from typing import NamedTuple

import numpy as np

from svneo.graph.adjacency import Adjacency, Lists, UnsignedLists
from svneo.model.arrays import Floats, Indices
from svneo.pricing.terms.bounds.overlap.arrays import Discounts, empty_lists
from svneo.runtime.compilation import inlined, kernel

_NOT_LISTED = -1


class Sharing(NamedTuple):
    discounts: Discounts
    entries: UnsignedLists
    """For each candidate, the entries of `discounts` that the candidate's reach has."""


class _Marks(NamedTuple):
    """For each viewer, what is known of the viewer for the requester in hand."""

    turns: Indices
    """The last requester whose candidates reach the viewer. The other marks hold only for that requester."""
    bringers: Indices
    """The candidates who would bring the viewer. This is 0 for a viewer who sees the requester already."""
    old_shares: Floats
    entries: Indices


def shared_viewers(candidates: Lists, reach: Adjacency, visible: Lists, old: Discounts, viewer_count: int) -> Sharing:
    """List each requester's shared viewers, with their old discounts.

    A viewer keeps its old discount as long as any candidate brings the viewer, because that discount may be what keeps
    other suppliers off the shortlist.
    """
    space = int(reach.sizes[candidates.members].sum())
    viewers = empty_lists(len(candidates.offsets) - 1, space)
    shares = np.empty(space)
    entries = Adjacency(*empty_lists(len(candidates.members), space)).as_unsigned_lists()
    _list_viewers(
        candidates, reach.as_lists(), visible, old, viewer_count, Sharing(Discounts(viewers, shares), entries)
    )
    viewers = viewers._replace(members=viewers.members[: viewers.offsets[-1]])
    entries = entries._replace(members=entries.members[: entries.offsets[-1]])
    return Sharing(Discounts(viewers, shares[: viewers.offsets[-1]]), entries)


@kernel
def _list_viewers(
    candidates: Lists, reach: Lists, visible: Lists, old: Discounts, viewer_count: int, into: Sharing
) -> None:
    marks = _Marks(
        turns=np.full(viewer_count, -1, np.int32),
        bringers=np.empty(viewer_count, np.int32),
        old_shares=np.empty(viewer_count),
        entries=np.empty(viewer_count, np.int32),
    )
    for requester in range(len(candidates.offsets) - 1):
        suppliers = candidates.members[candidates.offsets[requester] : candidates.offsets[requester + 1]]
        _count_bringers(suppliers, reach, requester, marks)
        for viewer in visible.members[visible.offsets[requester] : visible.offsets[requester + 1]]:
            marks.bringers[np.uint32(viewer)] = 0
        for entry in range(old.viewers.offsets[requester], old.viewers.offsets[requester + 1]):
            marks.old_shares[old.viewers.members[entry]] = old.shares[entry]
        _list_entries(candidates, requester, reach, marks, into)


@inlined
def _count_bringers(suppliers: Indices, reach: Lists, requester: int, marks: _Marks) -> None:
    for supplier in suppliers:
        for at in range(np.uint64(reach.offsets[supplier]), np.uint64(reach.offsets[supplier + 1])):
            viewer = np.uint32(reach.members[at])
            marks.bringers[viewer] = 1 + marks.bringers[viewer] * (marks.turns[viewer] == requester)
            marks.turns[viewer] = requester
            marks.old_shares[viewer] = 0.0
            marks.entries[viewer] = _NOT_LISTED


@inlined
def _list_entries(candidates: Lists, requester: int, reach: Lists, marks: _Marks, into: Sharing) -> None:
    (viewers, shares), entries = into
    viewers_end = viewers.offsets[requester]
    entries_end = entries.offsets[candidates.offsets[requester]]
    for candidate in range(candidates.offsets[requester], candidates.offsets[requester + 1]):
        supplier = candidates.members[candidate]
        for at in range(np.uint64(reach.offsets[supplier]), np.uint64(reach.offsets[supplier + 1])):
            viewer = np.uint32(reach.members[at])
            if marks.bringers[viewer] > 1 or marks.old_shares[viewer]:
                if marks.entries[viewer] == _NOT_LISTED:
                    marks.entries[viewer] = viewers_end
                    viewers.members[viewers_end] = viewer
                    shares[viewers_end] = marks.old_shares[viewer]
                    viewers_end += 1
                entries.members[entries_end] = marks.entries[viewer]
                entries_end += 1
        entries.offsets[candidate + 1] = entries_end
    viewers.offsets[requester + 1] = viewers_end
