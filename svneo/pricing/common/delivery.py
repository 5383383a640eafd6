"""What given follows bring: each follow's exact Shapley value among the followers of its requester."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from svneo.graph.adjacency import Adjacency
from svneo.graph.overlap_table import OverlapTable
from svneo.graph.source import Source
from svneo.model.arrays import Counts, Indices
from svneo.model.follows import Follows, FollowValues, Integers, Pairs
from svneo.model.progress import Advance, silent
from svneo.pricing.common.audience import Audience
from svneo.pricing.common.coverage import Coverage, Merged
from svneo.runtime.compilation import kernel

_CELLS_AT_ONCE = 2**22
_REQUESTERS_AT_ONCE = 2048
_LIMB = 31
"""A follow brings fewer than 2^31 viewers, so a sum of viewers times so many bits of a weight fits 64 bits."""


class Delivery(NamedTuple):
    """Some follows, with all that it takes to count what they bring."""

    merged: Merged
    """The suppliers' reach, in groups of viewers."""
    seen: Callable[[Indices], OverlapTable]
    """For each group, how many of its viewers see each of some requesters already."""
    by: Indices
    """Each follow's supplier, as a row of `merged`."""
    to: Indices
    """Each follow's requester, as `seen` takes it. A requester's follows stand together."""

    @classmethod
    def on(cls, source: Source, pairs: Pairs, tau: int, reach_on: Source | None = None) -> "Delivery":
        """`source` is the graph without the follows, with all their users. The reach may be taken on a part of it."""
        suppliers, by = np.unique(pairs.followers, return_inverse=True)
        everyone, ones = np.arange(len(suppliers), dtype=np.int32), np.ones(len(source.users), np.int64)
        reach = (source if reach_on is None else reach_on).neighbourhoods(suppliers, tau - 1)
        merged = Coverage(reach, ones, everyone, len(suppliers)).merged()
        groups = Adjacency.of_sizes(merged.weights, merged.originals[np.argsort(merged.groups, kind="stable")])
        return cls(merged, lambda roots: source.group_overlaps(roots, tau, groups), by.astype(np.int32), pairs.followed)

    @classmethod
    def as_priced(cls, audience: Audience, follows: Follows) -> "Delivery":
        """On the very reach that the plan was chosen by, whatever the graph has done since."""
        suppliers, requesters = (
            np.array(list(map({user: at for at, user in enumerate(everyone)}.get, some)), np.int32)
            for everyone, some in (
                (audience.ladder.suppliers, follows.suppliers),
                (audience.ladder.requesters, follows.requesters),
            )
        )
        merged = Coverage(audience.reach, np.ones(audience.viewer_count, np.int64), suppliers, len(suppliers)).merged()
        return cls(merged, lambda some: audience.group_overlaps(merged, some), follows.by, requesters[follows.to])

    def shapley_values(self, advance: Advance = silent) -> FollowValues:
        """A new viewer whom `c` of a requester's followers bring is worth 1/c to each."""
        most = self._most_sharing
        unit = math.lcm(*range(1, most + 1))
        shifts = range(0, unit.bit_length(), _LIMB)
        limbs = np.array([[unit // ways >> shift & 2**_LIMB - 1 for shift in shifts] for ways in range(1, most + 1)])
        parts: list[Integers] = [np.empty(0, object)]
        for credit in self._credits(advance):
            first, *others = (credit @ limbs).astype(object).T
            parts.append(sum((limb << shift for limb, shift in zip(others, shifts[1:], strict=True)), first))
        return FollowValues.reduced(np.concatenate(parts), unit)

    def single_gains(self) -> Counts:
        """What each follow would bring by itself."""
        return np.concatenate([np.empty(0, np.int64), *(credit.sum(axis=1) for credit in self._credits(silent))])

    @property
    def _starts(self) -> Counts:
        """Where each requester's follows begin, and where the last one's end."""
        return np.flatnonzero(np.diff(self.to, prepend=-1, append=-1))

    @property
    def _most_sharing(self) -> int:
        return int(min(self.merged.times_reached().max(initial=1), np.diff(self._starts).max(initial=1)))

    def _credits(self, advance: Advance) -> Iterator[Counts]:
        """In batches, `credit[f, c - 1]`: the new viewers that the follow `f` brings as one of `c` follows."""
        starts, most, reach = self._starts, self._most_sharing, self.merged.reach
        step = max(1, min(_REQUESTERS_AT_ONCE, _CELLS_AT_ONCE // (most * np.diff(starts).max(initial=1))))
        for first in range(0, len(starts) - 1, step):
            ends = starts[first : first + step + 1]
            seen = self.seen(self.to[ends[:-1]]).turned(len(ends) - 1)
            by = self.by[ends[0] : ends[-1]]
            credit = np.zeros((len(by), most), np.int64)
            groups = reach.offsets, reach.members, self.merged.weights
            _credit(groups, (seen.offsets, seen.members, seen.counts), ends - ends[0], by, credit)
            advance(len(by))
            yield credit


@kernel
def _credit(
    reach: tuple[Counts, Indices, Counts],
    seen: tuple[Counts, Indices, Indices],
    starts: Counts,
    by: Indices,
    credit: Counts,
) -> None:
    (offsets, groups, sizes), (seen_starts, seen_groups, seen_counts) = reach, seen
    fresh, times = sizes.copy(), np.zeros(len(sizes), np.int32)
    # Neighbouring requesters often have the same followers, so `times` is changed only by those who differ.
    last_followed = np.full(len(offsets) - 1, -2, np.int64)
    for requester in range(len(starts) - 1):
        for supplier in by[starts[requester] : starts[requester + 1]]:
            if last_followed[supplier] != requester - 1:
                for group in groups[offsets[supplier] : offsets[supplier + 1]]:
                    times[group] += 1
            last_followed[supplier] = requester
        for supplier in by[starts[max(requester - 1, 0)] : starts[requester]]:
            if last_followed[supplier] != requester:
                for group in groups[offsets[supplier] : offsets[supplier + 1]]:
                    times[group] -= 1
        for at in range(seen_starts[requester], seen_starts[requester + 1]):
            fresh[seen_groups[at]] -= seen_counts[at]
        for follow in range(starts[requester], starts[requester + 1]):
            for group in groups[offsets[by[follow]] : offsets[by[follow] + 1]]:
                credit[follow, times[group] - 1] += fresh[group]
        for at in range(seen_starts[requester], seen_starts[requester + 1]):
            fresh[seen_groups[at]] += seen_counts[at]
