"""Counts one requester's new viewers exactly, while followers are added and removed.

Each user has a *mark*, which is read against the `base` of the requester whose turn it is:

- A mark under `base` is a user who would be a new viewer.
- The mark `base + c - 1` is a new viewer whom `c` of the chosen followers bring.
- A mark far above `base` is a user who sees the requester already.

Raising `base` above every mark thus forgets a requester without touching the array.
The loops use unsigned indices, which spare Numba its test for negative indices.
"""

from typing import NamedTuple

import numpy as np

from svneo.graph.adjacency import Lists
from svneo.model.arrays import Indices
from svneo.runtime.compilation import kernel

_HIGHEST_MARK = 2**31 - 1


class ViewerMarks(NamedTuple):
    reach: Lists
    """For each supplier, the users that the supplier brings."""
    marks: Indices
    base: int


@kernel
def marks_for_next_requester(viewers: ViewerMarks, visible: Indices) -> ViewerMarks:
    """Forget the last requester, and mark the `visible` users, who see the next requester already."""
    marks = viewers.marks
    far_above = len(viewers.reach.offsets) + 1  # No requester has so many followers.
    stride = 2 * far_above
    base = viewers.base + stride
    if base > _HIGHEST_MARK - 2 * stride:
        for user in range(len(marks)):
            marks[user] = 0
        base = stride
    for user in visible:
        marks[np.uint32(user)] = base + far_above
    return ViewerMarks(viewers.reach, marks, base)


@kernel
def gain_if_added(viewers: ViewerMarks, supplier: int) -> int:
    """Count the new viewers that the supplier would bring, beyond those of the chosen followers."""
    reach, marks, base = viewers
    gain = 0
    for at in range(np.uint64(reach.offsets[supplier]), np.uint64(reach.offsets[supplier + 1])):
        gain += marks[np.uint32(reach.members[at])] < base
    return gain


@kernel
def loss_if_removed(viewers: ViewerMarks, follower: int) -> int:
    """Count the new viewers that only this follower brings."""
    reach, marks, base = viewers
    loss = 0
    for at in range(np.uint64(reach.offsets[follower]), np.uint64(reach.offsets[follower + 1])):
        loss += marks[np.uint32(reach.members[at])] == base
    return loss


@kernel
def add_follower(viewers: ViewerMarks, supplier: int) -> int:
    """Mark the supplier's reach, and return the number of viewers gained."""
    reach, marks, base = viewers
    gain = 0
    for at in range(np.uint64(reach.offsets[supplier]), np.uint64(reach.offsets[supplier + 1])):
        user = np.uint32(reach.members[at])
        gain += marks[user] < base
        marks[user] = max(marks[user] + 1, base)
    return gain


@kernel
def remove_follower(viewers: ViewerMarks, follower: int) -> int:
    """Undo `add_follower`, and return the number of viewers lost."""
    reach, marks, base = viewers
    loss = 0
    for at in range(np.uint64(reach.offsets[follower]), np.uint64(reach.offsets[follower + 1])):
        user = np.uint32(reach.members[at])
        loss += marks[user] == base
        marks[user] -= 1
    return loss


@kernel
def count_by_sharers(viewers: ViewerMarks, follower: int, follower_count: int, by_sharers: Indices) -> int:
    """Add to `by_sharers[c]` the follower's new viewers whom `c` followers bring. Return the largest such `c`."""
    reach, marks, base = viewers
    most_sharers = 0
    for at in range(np.uint64(reach.offsets[follower]), np.uint64(reach.offsets[follower + 1])):
        sharers = marks[np.uint32(reach.members[at])] - base + 1
        is_new_viewer = sharers <= follower_count
        if is_new_viewer:
            by_sharers[sharers] += 1
            most_sharers = max(most_sharers, sharers)
    return most_sharers
