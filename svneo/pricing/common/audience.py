"""Everything that pricing learns from the graph: whom each supplier reaches, and what each viewer is worth."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from svneo.graph.adjacency import Adjacency
from svneo.graph.overlap_table import OverlapTable
from svneo.graph.source import Source
from svneo.graph.viewers import are_counted, visibilities
from svneo.model.arrays import Counts, Indices
from svneo.model.naming import subject
from svneo.model.progress import Advance, Progress, silent, start_task
from svneo.pricing.common.coverage import Coverage, Merged
from svneo.pricing.common.hiring import Hiring
from svneo.pricing.common.ladder import Ladder, PriceLevel
from svneo.pricing.common.listing import are_strangers, find_reach
from svneo.pricing.common.reach import listed
from svneo.runtime.memory_limits import require_memory

MOST_CHECKPOINTS = 48
_CHECKPOINT_BYTES = 256 * 2**20


class Audience:
    """Poses the coverage problem at any price.

    As the price falls, requesters only join. So the counts at one price follow from those at another by searching
    the requesters between them, and a few checkpoints stand in for every requester's visible set.
    """

    def __init__(self, source: Source, ladder: Ladder, progress: Progress) -> None:
        self.ladder, self.budget = ladder, min(ladder.parameters.most_hires, len(ladder.suppliers))
        self._source, self._tau, self._progress = source, ladder.parameters.tau, progress
        self._requesters = source.users.locate(ladder.requesters)
        self._suppliers = source.users.locate(ladder.suppliers)
        self._strangers = int(are_strangers(source, self._suppliers).sum())
        spare = min(_CHECKPOINT_BYTES, 4 * MOST_CHECKPOINTS * len(source.users)) + 64 * len(source.users)
        self.reach, self._viewers = find_reach(source, self._suppliers, self._tau, spare, progress)
        self._visibility = np.zeros(len(self._requesters), np.int64)
        self._seen = {0: np.zeros(self.viewer_count, np.int32)}
        self._most_checkpoints = max(4, min(MOST_CHECKPOINTS, _CHECKPOINT_BYTES // (self._seen[0].nbytes or 1)))

    @property
    def viewer_count(self) -> int:
        return len(self._viewers) + self._strangers

    @property
    def checkpoints(self) -> list[int]:
        """The numbers of participants at which `at` needs no search."""
        return sorted(self._seen)[1:]

    @property
    def most_gains(self) -> Counts:
        """For each requester, at least as many as do not see it yet. That is everyone, until it has been searched."""
        return len(self._source.users) + self._strangers - self._visibility

    def at(self, level: PriceLevel, advance: Advance = silent) -> Hiring:
        weights = np.subtract(level.participants, self._seen_by(level.participants, advance), dtype=np.int64)
        return Hiring.of(Coverage(self.reach, weights, self.ladder.pool(level), self.budget), self.ladder.hired)

    def supplier_visibility(self) -> Counts:
        known = self._suppliers >= 0
        advance = start_task(self._progress, "Ranking suppliers", int(known.sum()))
        visibility = np.zeros(len(known), np.int64)
        roots = self._suppliers[known]
        visibility[known] = visibilities(self._source, roots, self._source.tally(roots, self._tau, advance))
        return visibility

    def visibility_and_gains(self, participants: int, reached: Indices) -> tuple[Counts, Counts]:
        """For the participants of a price that `at` has seen, when the hired suppliers bring the viewers `reached`."""
        requesters = self._requesters[:participants]
        known, gains = requesters >= 0, np.full(participants, len(reached), np.int64)
        advance = start_task(self._progress, "Counting gains", int(known.sum()))
        viewers = self._viewers[reached[reached < len(self._viewers)]]
        gains[known] -= self._overlaps(np.flatnonzero(known), viewers, advance)
        return self._visibility[:participants], gains

    def visibility_and_overlaps(self, participants: int) -> tuple[Counts, Indices]:
        """Each participant's visibility, and for each viewer how many of them it sees already."""
        nearest = min(abs(checkpoint - participants) for checkpoint in self._seen)
        seen = self._seen_by(participants, start_task(self._progress, "Searching requesters", nearest))
        return self._visibility[:participants], seen

    def visible_sets(self, requesters: Indices) -> Adjacency:
        """For each of the requesters, the users who see it already, itself included."""
        users = self._requesters[requesters]
        found, sizes = self._source.neighbourhoods(users[users >= 0], self._tau), np.zeros(len(users), np.int64)
        sizes[users >= 0] = found.sizes
        return Adjacency.of_sizes(sizes, found.members)

    def reach_by_user(self) -> tuple[Adjacency, int]:
        """Every supplier's reach as users, to go with `visible_sets`; and a number above every such user."""
        users, entries = len(self._source.users), int(self.reach.sizes.sum())
        require_memory(
            12 * entries, "The reach of all the suppliers", f"Lower {subject('tau')} or {subject('budget')}."
        )
        lists, _ = listed(self.reach, np.arange(len(self._suppliers), dtype=np.int32))
        as_users = np.r_[self._viewers, users + np.arange(self._strangers)].astype(np.int32)
        return Adjacency(lists.offsets, as_users[lists.members]), users + self._strangers

    def group_overlaps(self, merged: Merged, requesters: Indices, advance: Advance = silent) -> OverlapTable:
        """For each of the merged viewers, how many of its own see each of the requesters already."""
        in_graph = merged.originals < len(self._viewers)
        groups, viewers = merged.groups[in_graph], self._viewers[merged.originals[in_graph]]
        sizes = np.bincount(groups, minlength=len(merged.weights))
        known = np.flatnonzero(self._requesters[requesters] >= 0).astype(np.int32)
        by_group = Adjacency.of_sizes(sizes, viewers[np.argsort(groups, kind="stable")])
        found = self._source.group_overlaps(self._requesters[requesters[known]], self._tau, by_group, advance)
        return found if len(known) == len(requesters) else replace(found, members=known[found.members])

    def _overlaps(self, requesters: Counts, viewers: Indices, advance: Advance) -> Counts:
        """How many of the viewers see each of some searched requesters. If they are most users, count the rest."""
        source, roots = self._source, self._requesters[requesters]
        if 2 * len(viewers) <= len(source.users):
            return source.overlaps(roots, self._tau, viewers, advance)
        others = np.delete(np.arange(len(source.users), dtype=np.int32), viewers)
        sizes: Counts = self._visibility[requesters] + are_counted(source, roots)
        return sizes - source.overlaps(roots, self._tau, others, advance)

    def _seen_by(self, participants: int, advance: Advance) -> Indices:
        """For each viewer, how many of the first `participants` it sees already."""
        if participants in self._seen:
            return self._seen[participants]
        nearest = min(self._seen, key=lambda checkpoint: abs(checkpoint - participants))
        between = np.arange(min(nearest, participants), max(nearest, participants))
        between = between[self._requesters[between] >= 0]
        tally = self._source.tally(self._requesters[between], self._tau, advance)
        self._visibility[between] = visibilities(self._source, self._requesters[between], tally)
        seen = self._seen[nearest].copy()
        seen[: len(self._viewers)] += tally.counts[self._viewers] * (1 if participants > nearest else -1)
        if len(self._seen) > self._most_checkpoints:
            del self._seen[_most_crowded(sorted(self._seen))]
        self._seen[participants] = seen
        return seen


def _most_crowded(checkpoints: Sequence[int]) -> int:
    """The inner checkpoint whose neighbours are closest to each other."""
    return checkpoints[min(range(1, len(checkpoints) - 1), key=lambda at: checkpoints[at + 1] - checkpoints[at - 1])]
