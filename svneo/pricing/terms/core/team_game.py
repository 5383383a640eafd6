"""Describes the follows of a team as a coverage game, which says exactly who shares which new viewers with whom."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from svneo.graph.adjacency import Adjacency
from svneo.model.arrays import Counts, Indices, Mask
from svneo.pricing.common.coverage import MergedCoverage
from svneo.pricing.terms.core.gain_kernels import TeamArrays
from svneo.pricing.terms.core.team_gains import TeamPlan
from svneo.runtime.compilation import inlined, kernel

_WORD_BITS = 64
_WORDS_AT_ONCE = 2**20
_UNLISTED = -1


class _Coalitions(NamedTuple):
    """Sets of members of a team, each with the new viewers whom exactly those members bring together."""

    members: NDArray[np.uint64]
    """A row of words for each set, with a bit for each member of the team."""
    viewers: Counts

    @classmethod
    def zeros(cls, count: int, words: int) -> "_Coalitions":
        return cls(np.zeros((count, words), np.uint64), np.zeros(count, np.int64))

    def merged_with(self, other: "_Coalitions") -> "_Coalitions":
        """Return the sets of both lists, each once, with the viewers of equal sets added up."""
        members = np.r_[self.members, other.members]
        viewers = np.r_[self.viewers, other.viewers]
        if not len(members):
            return self
        order = np.lexsort(members.T)
        differs_from_previous = (np.diff(members[order], axis=0) != 0).any(axis=1)
        firsts = np.flatnonzero(np.r_[True, differs_from_previous])
        return _Coalitions(members[order[firsts]], np.add.reduceat(viewers[order], firsts))

    def containing(self, member: int) -> Counts:
        """Return the rows of the sets that the member is in."""
        word, bit = divmod(member, _WORD_BITS)
        return np.flatnonzero((self.members[:, word] >> np.uint64(bit)) & np.uint64(1))


def coverage_game(plan: TeamPlan, players: Counts) -> MergedCoverage:
    """Return the game in which each new viewer of each requester is worth 1 to the followers who bring that viewer.

    The players are the members of the plan's team at the places `players`, in that order. The viewers whom the same
    players bring are merged into one weighted viewer.
    """
    shared, brought_alone = _who_brings_whom(plan)
    # After the shared viewers, each player gets one more weighted viewer, for all whom that player brings alone.
    rows = (np.r_[shared.containing(member), len(shared.viewers) + at] for at, member in enumerate(players.tolist()))
    nobody = np.empty(0, np.int32)
    return MergedCoverage(
        reach=Adjacency.of_rows(row.astype(np.int32) for row in rows),
        weights=np.r_[shared.viewers, brought_alone[players]],
        pool=np.arange(len(players), dtype=np.int32),
        budget=len(players),
        originals=nobody,
        groups=nobody,
    )


def _who_brings_whom(plan: TeamPlan) -> tuple[_Coalitions, Counts]:
    """Return the new viewers whom several members bring, and for each member the number that it brings alone."""
    team = plan.team
    words = 1 + len(team.rows) // _WORD_BITS
    shared = _Coalitions.zeros(0, words)
    brought_alone = np.zeros(len(team.rows), np.int64)
    next_requester = 0
    while next_requester < len(plan.follows):
        batch = _Coalitions.zeros(_WORDS_AT_ONCE // words + len(team.sizes), words)
        tally = _PartTally.empty(team.sizes)
        next_requester, listed = _list_coalitions(
            team.arrays, plan.follows, next_requester, tally, batch, brought_alone
        )
        shared = shared.merged_with(_Coalitions(batch.members[:listed], batch.viewers[:listed]))
    return shared, brought_alone


class _PartTally(NamedTuple):
    """What the kernel knows of each part while it works on one requester."""

    new_viewers: Counts
    """The part's viewers who do not see the requester yet."""
    bringers: Indices
    """The number of the requester's followers who reach the part."""
    row: Counts
    """The part's row in the list of coalitions, or `_UNLISTED`."""

    @classmethod
    def empty(cls, part_sizes: Counts) -> "_PartTally":
        count = len(part_sizes)
        return cls(part_sizes.copy(), np.zeros(count, np.int32), np.full(count, _UNLISTED, np.int64))


@kernel
def _list_coalitions(
    team: TeamArrays, follows: Mask, first_requester: int, tally: _PartTally, batch: _Coalitions, brought_alone: Counts
) -> tuple[int, int]:
    """List in `batch` each part that several followers of a requester bring, and add the rest to `brought_alone`.

    Stop before a requester whose parts might not fit. Return that requester, and the number of rows listed.
    """
    listed = 0
    for requester in range(first_requester, len(follows)):
        if listed + len(team.part_sizes) > len(batch.viewers):
            return requester, listed
        is_follower = follows[requester]
        _count_bringers(team, requester, is_follower, tally)
        listed = _list_shared_parts(team, requester, is_follower, tally, batch, listed, brought_alone)
        _clear_tally(team, requester, is_follower, tally)
    return len(follows), listed


@inlined
def _count_bringers(team: TeamArrays, requester: int, is_follower: Mask, tally: _PartTally) -> None:
    for at in range(team.seen_offsets[requester], team.seen_offsets[requester + 1]):
        tally.new_viewers[team.seen_parts[at]] -= team.seen_counts[at]
    for member in range(len(is_follower)):
        if is_follower[member]:
            for at in range(team.part_offsets[member], team.part_offsets[member + 1]):
                tally.bringers[team.parts[at]] += 1


@inlined
def _list_shared_parts(
    team: TeamArrays,
    requester: int,
    is_follower: Mask,
    tally: _PartTally,
    batch: _Coalitions,
    listed: int,
    brought_alone: Counts,
) -> int:
    """Return the number of rows listed, with this requester's rows."""
    for member in range(len(is_follower)):
        if is_follower[member]:
            brought_alone[member] += team.single_gains[requester, member]
            bit = np.uint64(1) << np.uint64(member % _WORD_BITS)
            for at in range(team.part_offsets[member], team.part_offsets[member + 1]):
                part = team.parts[at]
                if tally.bringers[part] > 1 and tally.new_viewers[part]:
                    if tally.row[part] == _UNLISTED:
                        tally.row[part] = listed
                        batch.viewers[listed] = tally.new_viewers[part]
                        listed += 1
                    batch.members[tally.row[part], member // _WORD_BITS] |= bit
                    brought_alone[member] -= tally.new_viewers[part]
    return listed


@inlined
def _clear_tally(team: TeamArrays, requester: int, is_follower: Mask, tally: _PartTally) -> None:
    for at in range(team.seen_offsets[requester], team.seen_offsets[requester + 1]):
        tally.new_viewers[team.seen_parts[at]] += team.seen_counts[at]
    for member in range(len(is_follower)):
        if is_follower[member]:
            for at in range(team.part_offsets[member], team.part_offsets[member + 1]):
                tally.bringers[team.parts[at]] = 0
                tally.row[team.parts[at]] = _UNLISTED
