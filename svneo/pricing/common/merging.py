"""Shrinks a coverage problem, by merging the viewers who are reached by exactly the same suppliers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from svneo.graph.adjacency import Adjacency, UnsignedLists
from svneo.model.arrays import Counts, Indices
from svneo.pricing.common.kernels import row_members
from svneo.runtime.compilation import kernel

_UNREACHED = 0
"""This is the label of the viewers whom none of the suppliers reach."""

_NO_GROUP = -1


class MergedViewers(NamedTuple):
    """The groups of viewers who have the same suppliers. A viewer without weight or without a supplier is in none."""

    weights: Counts
    """A group's weight is the total weight of its viewers."""
    viewers: Indices
    """These are the viewers who are in a group, in ascending order."""
    group_of_each: Indices
    """The viewer `viewers[i]` is in the group `group_of_each[i]`."""
    group_led_by: Indices
    """The first viewer of each group has that group's number here. Every other viewer has `_NO_GROUP`."""


def merge_viewers(reach: Adjacency, rows: Indices, weights: Counts) -> tuple[Adjacency, MergedViewers]:
    """Group the viewers by the exact subset of `rows` that reaches them. Return the rows over groups, and the groups.

    Groups are numbered in order of their first viewer, so the order within a row has no effect on their numbers.
    """
    lists = reach.as_unsigned_lists()
    entries = int((reach.offsets[rows + 1] - reach.offsets[rows]).sum())
    labels, label_count = _label_viewers(lists, rows, len(weights), entries)
    groups = _form_groups(labels, label_count, weights)
    offsets, members = _list_groups(lists, rows, groups.group_led_by, entries)
    return Adjacency(offsets, members), groups


@kernel
def _label_viewers(
    reach: UnsignedLists, rows: Indices, viewer_count: int, entries: int
) -> tuple[NDArray[np.uint32], int]:
    """Give two viewers the same label only if the same rows reach them. Return the labels, and a number above them.

    All viewers start as `_UNREACHED`. Each row in turn then moves its viewers to new labels, with one new label for
    each old label that the row meets.
    """
    labels = np.zeros(viewer_count, np.uint32)
    successors = np.empty(entries + 2, np.uint32)
    successors[_UNREACHED] = 0
    next_label = _UNREACHED + 1
    successors[next_label] = 0
    for row in rows:
        first_label_of_row = next_label
        for viewer in row_members(reach, row):
            old_label = labels[viewer]
            needs_label = successors[old_label] < first_label_of_row
            new_label = next_label if needs_label else successors[old_label]
            labels[viewer] = new_label
            successors[old_label] = new_label
            next_label += needs_label
            successors[np.uint64(next_label)] = 0
    return labels, next_label


@kernel
def _form_groups(labels: NDArray[np.uint32], label_count: int, weights: Counts) -> MergedViewers:
    """Make a group for each label that some reached viewer of positive weight has."""
    group_of_label = np.full(label_count, _NO_GROUP, np.int32)
    group_led_by = np.full(len(weights), _NO_GROUP, np.int32)
    group_weights = np.zeros(min(label_count, len(weights)), np.int64)
    viewers = np.empty(len(weights), np.int32)
    group_of_each = np.empty(len(weights), np.int32)
    group_count = 0
    grouped = 0
    for viewer, label in enumerate(labels):
        if label == _UNREACHED or weights[viewer] == 0:
            continue
        if group_of_label[label] == _NO_GROUP:
            group_of_label[label] = group_count
            group_led_by[viewer] = group_count
            group_count += 1
        group = group_of_label[label]
        group_weights[group] += weights[viewer]
        viewers[grouped] = viewer
        group_of_each[grouped] = group
        grouped += 1
    return MergedViewers(group_weights[:group_count], viewers[:grouped], group_of_each[:grouped], group_led_by)


@kernel
def _list_groups(reach: UnsignedLists, rows: Indices, group_led_by: Indices, entries: int) -> tuple[Counts, Indices]:
    """Return the offsets and members of the rows over groups. A group's first viewer stands for the group."""
    offsets = np.zeros(len(rows) + 1, np.int64)
    members = np.empty(entries + 1, np.int32)
    end = 0
    for position, row in enumerate(rows):
        for viewer in row_members(reach, row):
            # To avoid a branch, every entry is written, and the next entry overwrites a `_NO_GROUP`.
            members[np.uint64(end)] = group_led_by[viewer]
            end += group_led_by[viewer] != _NO_GROUP
        offsets[position + 1] = end
    return offsets, members[:end]
