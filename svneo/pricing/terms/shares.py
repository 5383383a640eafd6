"""A plan as a coverage game, so that its Shapley values come from the same code as any other's."""

import numpy as np
from numpy.typing import NDArray

from svneo.graph.adjacency import Adjacency
from svneo.model.arrays import Counts, Indices, Mask, Table
from svneo.pricing.common.coverage import Merged
from svneo.pricing.terms.team_gains import Plan
from svneo.runtime.compilation import kernel

Sets = NDArray[np.uint64]
"""A row a set of suppliers, a bit a supplier."""

_ENTRIES_AT_ONCE = 2**20


def game(plan: Plan, hired: Counts) -> Merged:
    """Each new viewer of each requester is worth 1 to those of its followers who bring it. Equal sets are merged.

    The players are the members of the team at the places `hired`, in that order.
    """
    team, words = plan.team, 1 + len(plan.team.rows) // 64
    sets, weights, alone = np.empty((0, words), np.uint64), np.empty(0, np.int64), np.zeros(len(team.rows), np.int64)
    done = 0
    while done < len(plan.follows):
        more = np.zeros((_ENTRIES_AT_ONCE // words + len(team.sizes), words), np.uint64)
        worth = np.zeros(len(more), np.int64)
        done, count = _list_shared(*team.arrays, plan.follows, done, more, worth, alone)
        sets, weights = _merged(np.r_[sets, more[:count]], np.r_[weights, worth[:count]])
    rows = (
        np.r_[np.flatnonzero(sets[:, member // 64] >> np.uint64(member % 64) & np.uint64(1)), len(sets) + player]
        for player, member in enumerate(hired.tolist())
    )
    reach, nobody = Adjacency.of_rows(row.astype(np.int32) for row in rows), np.empty(0, np.int32)
    return Merged(
        reach, np.r_[weights, alone[hired]], np.arange(len(hired), dtype=np.int32), len(hired), nobody, nobody
    )


def _merged(sets: Sets, weights: Counts) -> tuple[Sets, Counts]:
    if not len(sets):
        return sets, weights
    order = np.lexsort(sets.T)
    firsts = np.flatnonzero(np.r_[True, (np.diff(sets[order], axis=0) != 0).any(axis=1)])
    return sets[order[firsts]], np.add.reduceat(weights[order], firsts)


@kernel
def _list_shared(
    offsets: Counts,
    parts: Indices,
    sizes: Counts,
    starts: Counts,
    seen: Indices,
    counts: Indices,
    singles: Table,
    follows: Mask,
    first: int,
    sets: Sets,
    worth: Counts,
    alone: Counts,
) -> tuple[int, int]:
    """From the requester `first` on, while there is room: list each part that several followers bring, and add to
    `alone` what only one does. Returns the next requester, and the length of the list."""
    fresh, times, place, count = sizes.copy(), np.zeros(len(sizes), np.int32), np.full(len(sizes), -1, np.int64), 0
    for requester in range(first, len(follows)):
        if count + len(sizes) > len(worth):
            return requester, count
        for at in range(starts[requester], starts[requester + 1]):
            fresh[seen[at]] -= counts[at]
        for phase in range(3):
            for supplier in range(len(alone)):
                if follows[requester, supplier]:
                    alone[supplier] += singles[requester, supplier] * (phase == 0)
                    for part in parts[offsets[supplier] : offsets[supplier + 1]]:
                        if phase == 0:
                            times[part] += 1
                        elif phase == 2:
                            times[part], place[part] = 0, -1
                        elif times[part] > 1 and fresh[part]:
                            if place[part] < 0:
                                place[part], worth[count], count = count, fresh[part], count + 1
                            sets[place[part], supplier // 64] |= np.uint64(1) << np.uint64(supplier % 64)
                            alone[supplier] -= fresh[part]
        for at in range(starts[requester], starts[requester + 1]):
            fresh[seen[at]] += counts[at]
    return len(follows), count
