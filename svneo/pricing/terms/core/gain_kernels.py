"""Compiled loops that count the new viewers whom given follows bring.

Viewers are counted in bulk. In a gain table, a *group* is the viewers whom the same suppliers reach. In a team, a
*part* is the viewers whom the same members reach. Only the parts that two or more members share are listed, because a
requester's gain is the sum of its followers' single gains, less the viewers whom that sum counts more than once.
"""

from typing import NamedTuple

import numpy as np

from svneo.graph.adjacency import Lists
from svneo.model.arrays import Counts, Indices, Mask, Table
from svneo.runtime.compilation import kernel


class OverlapArrays(NamedTuple):
    """An `OverlapTable`, as a kernel takes it."""

    offsets: Counts
    members: Indices
    counts: Indices


class TeamArrays(NamedTuple):
    """A `Team`, as a kernel takes it."""

    part_offsets: Counts
    """Where each member's row of `parts` begins."""
    parts: Indices
    """For each member, the parts that the member shares with other members."""
    part_sizes: Counts
    seen_offsets: Counts
    """Where each requester's row of `seen_parts` and `seen_counts` begins."""
    seen_parts: Indices
    """For each requester, the shared parts in which some viewers see the requester already."""
    seen_counts: Indices
    """The number of those viewers."""
    single_gains: Table
    """What each member alone would bring each requester, with a row for each requester."""


class PartCounter(NamedTuple):
    """The state of a team's shared parts for one requester, while followers are added and removed."""

    parts_of: Lists
    """The shared parts of each member."""
    new_viewers: Counts
    """For each part, the viewers who do not see the requester yet."""
    followers: Indices
    """For each part, how many of the requester's followers reach the part."""


@kernel
def quotient(dividend: float, divisor: float) -> float:
    """Divide without a test for 0. A kernel that might raise has to count references to its arrays, which is slow."""
    return float(np.divide(dividend, divisor))


@kernel
def single_gains(reach: Lists, group_sizes: Counts, seen: OverlapArrays, requesters: int) -> Table:
    """Return what each supplier alone would bring each requester, with a row for each supplier."""
    gains = np.zeros((len(reach.offsets) - 1, requesters), np.int32)
    for row in range(len(gains)):
        row_gains = gains[row]
        reach_size = 0
        for group in reach.members[reach.offsets[row] : reach.offsets[row + 1]]:
            reach_size += group_sizes[group]
            for at in range(seen.offsets[group], seen.offsets[group + 1]):
                row_gains[np.uint32(seen.members[at])] -= seen.counts[at]
        for requester in range(requesters):
            row_gains[requester] += reach_size
    return gains


@kernel
def seen_by_requester(
    groups: Indices, parts: Indices, seen: OverlapArrays, requesters: int
) -> tuple[Counts, Indices, Indices]:
    """Turn the rows `groups` of `seen` into a row for each of the first `requesters`, added up by part.

    `parts` has the part of each of the groups, and is ascending. The result is the arrays of an `OverlapTable`.
    """
    # First count the parts in each row. The counts are shifted, so that `ends[r + 1]` becomes the start of row r.
    ends = np.zeros(requesters + 2, np.int64)
    last_part = np.full(requesters, -1, np.int32)
    for place in range(len(groups)):
        part = parts[place]
        for at in range(seen.offsets[groups[place]], seen.offsets[groups[place] + 1]):
            requester = seen.members[at]
            if requester < requesters and last_part[requester] != part:
                last_part[requester] = part
                ends[requester + 2] += 1
    for requester in range(requesters):
        ends[requester + 2] += ends[requester + 1]
        last_part[requester] = -1

    # Then fill the rows, which moves `ends[r + 1]` from the start of row r to its end.
    members = np.empty(ends[-1], np.int32)
    counts = np.zeros(ends[-1], np.int32)
    for place in range(len(groups)):
        part = parts[place]
        for at in range(seen.offsets[groups[place]], seen.offsets[groups[place] + 1]):
            requester = seen.members[at]
            if requester < requesters:
                if last_part[requester] != part:
                    last_part[requester] = part
                    ends[requester + 1] += 1
                entry = ends[requester + 1] - 1
                members[entry] = part
                counts[entry] += seen.counts[at]
    return ends[:-1], members, counts


@kernel
def count_seen(team: TeamArrays, requester: int, new_viewers: Counts, sign: int) -> None:
    """Take the viewers who see the requester already out of each part with a `sign` of -1, or put them back with 1."""
    for at in range(team.seen_offsets[requester], team.seen_offsets[requester + 1]):
        new_viewers[np.uint32(team.seen_parts[at])] += sign * team.seen_counts[at]


@kernel
def count_follower(counter: PartCounter, member: int, change: int) -> None:
    """Add the member to the requester's followers with a `change` of 1, or remove the member with -1."""
    parts_of = counter.parts_of
    # Unsigned indices spare Numba its test for negative indices.
    for at in range(np.uint64(parts_of.offsets[member]), np.uint64(parts_of.offsets[member + 1])):
        counter.followers[np.uint32(parts_of.members[at])] += change


@kernel
def overlap_with_followers(counter: PartCounter, member: int) -> int:
    """Count the new viewers in the member's reach whom the requester's followers bring already."""
    parts_of = counter.parts_of
    overlap = 0
    for at in range(np.uint64(parts_of.offsets[member]), np.uint64(parts_of.offsets[member + 1])):
        part = np.uint32(parts_of.members[at])
        overlap += counter.new_viewers[part] * (counter.followers[part] > 0)
    return overlap


@kernel
def count_follows(team: TeamArrays, counter: PartCounter, follows: Mask) -> Counts:
    """Return each requester's gain. Clear each follow that adds no viewer to the others, from the last member down."""
    requesters, members = follows.shape
    gains = np.zeros(requesters, np.int64)
    for requester in range(requesters):
        count_seen(team, requester, counter.new_viewers, -1)
        for member in range(members):
            single_gain = team.single_gains[requester, member]
            follows[requester, member] &= single_gain > 0
            if follows[requester, member]:
                gains[requester] += single_gain - overlap_with_followers(counter, member)
                count_follower(counter, member, 1)

        for member in range(members - 1, -1, -1):
            if follows[requester, member]:
                count_follower(counter, member, -1)
                if overlap_with_followers(counter, member) < team.single_gains[requester, member]:
                    count_follower(counter, member, 1)
                else:
                    follows[requester, member] = False

        for member in range(members):
            if follows[requester, member]:
                count_follower(counter, member, -1)
        count_seen(team, requester, counter.new_viewers, 1)
    return gains
