"""Everything that pricing learns from the graph: whom each supplier reaches, and what each viewer is worth."""

from dataclasses import replace

import numpy as np

from svneo.graph.adjacency import Adjacency
from svneo.graph.overlap_table import OverlapTable
from svneo.graph.source import Source
from svneo.graph.viewers import are_counted, visibilities
from svneo.model.arrays import Counts, Indices
from svneo.model.naming import subject
from svneo.model.progress import Advance, Progress, silent, start_task
from svneo.pricing.common.checkpoints import Checkpoints, checkpoint_bytes
from svneo.pricing.common.coverage import Coverage, MergedCoverage
from svneo.pricing.common.hiring import Hiring
from svneo.pricing.common.ladder import Ladder, PriceLevel
from svneo.pricing.common.listing import are_strangers, find_reach
from svneo.pricing.common.reach import listed
from svneo.runtime.memory_limits import require_memory

_WORKING_BYTES_PER_USER = 64
_BYTES_PER_ENTRY_BY_USER = 12


class Audience:
    """Poses the coverage problem at any price.

    As the price falls, requesters only join. So the weights at one price follow from the weights at another price by
    searching the requesters between the two, and a few checkpoints stand in for every requester's visible set.

    A requester is a position in `ladder.requesters`, and a supplier is a position in `ladder.suppliers`. Viewers are
    numbered from 0: first the users whom some supplier reaches, and then the *strangers*, who are the suppliers that
    are not in the graph.
    """

    def __init__(self, source: Source, ladder: Ladder, progress: Progress) -> None:
        self.ladder = ladder
        self.budget = min(ladder.parameters.most_hires, len(ladder.suppliers))
        self._source = source
        self._tau = ladder.parameters.tau
        self._progress = progress

        # These hold each member's index in the graph, which is negative for a member who is not in the graph.
        self._requester_users = source.users.locate(ladder.requesters)
        self._supplier_users = source.users.locate(ladder.suppliers)
        self._stranger_count = int(are_strangers(source, self._supplier_users).sum())

        spare_bytes = checkpoint_bytes(len(source.users)) + _WORKING_BYTES_PER_USER * len(source.users)
        found = find_reach(source, self._supplier_users, tau=self._tau, spare_bytes=spare_bytes, progress=progress)
        self.reach = found.reach
        self._viewer_users = found.viewer_users

        # A requester's visibility stays 0 until the requester is searched.
        self._visibility = np.zeros(len(ladder.requesters), np.int64)
        self._checkpoints = Checkpoints(self.viewer_count)

    @property
    def viewer_count(self) -> int:
        return len(self._viewer_users) + self._stranger_count

    @property
    def checkpoints(self) -> list[int]:
        """The numbers of participants at which `at` needs no search, in ascending order."""
        return self._checkpoints.participant_counts

    @property
    def most_gains(self) -> Counts:
        """A bound on each requester's gain: the users who do not see the requester, or all users before a search."""
        return len(self._source.users) + self._stranger_count - self._visibility

    def at(self, level: PriceLevel, advance: Advance = silent) -> Hiring:
        """Return the problem of choosing suppliers at a price level."""
        seen = self._count_seen(level.participants, advance)
        weights = np.subtract(level.participants, seen, dtype=np.int64)
        coverage = Coverage(self.reach, weights, self.ladder.pool(level), self.budget)
        return Hiring.of(coverage, self.ladder.hired)

    def supplier_visibility(self) -> Counts:
        """Search the suppliers, and return each supplier's own visibility."""
        in_graph = self._supplier_users >= 0
        roots = self._supplier_users[in_graph]
        advance = start_task(self._progress, "Ranking suppliers", len(roots))
        tally = self._source.tally(roots, self._tau, advance)
        visibility = np.zeros(len(in_graph), np.int64)
        visibility[in_graph] = visibilities(self._source, roots, tally)
        return visibility

    def visibility_and_gains(self, participants: int, reached: Indices) -> tuple[Counts, Counts]:
        """Return each participant's visibility, and its gain when the hired suppliers bring the viewers `reached`.

        `at` must have been called for a price level with at least so many participants.
        """
        in_graph = np.flatnonzero(self._requester_users[:participants] >= 0)
        advance = start_task(self._progress, "Counting gains", len(in_graph))
        reached_users = self._viewer_users[reached[reached < len(self._viewer_users)]]
        gains = np.full(participants, len(reached), np.int64)
        gains[in_graph] -= self._count_overlaps(in_graph, reached_users, advance)
        return self._visibility[:participants], gains

    def visibility_and_overlaps(self, participants: int) -> tuple[Counts, Indices]:
        """Return each participant's visibility, and for each viewer the number of participants that it sees already."""
        to_search = abs(self._checkpoints.nearest(participants) - participants)
        advance = start_task(self._progress, "Searching requesters", to_search)
        seen = self._count_seen(participants, advance)
        return self._visibility[:participants], seen

    def visible_sets(self, requesters: Indices) -> Adjacency:
        """Return a row for each requester, which holds the requester and the users who see the requester already."""
        users = self._requester_users[requesters]
        in_graph = users >= 0
        found = self._source.neighbourhoods(users[in_graph], self._tau)
        sizes = np.zeros(len(users), np.int64)
        sizes[in_graph] = found.sizes
        return Adjacency.of_sizes(sizes, found.members)

    def reach_by_user(self) -> tuple[Adjacency, int]:
        """Return every supplier's reach with viewers numbered as in `visible_sets`, and a number above all of them.

        The strangers are numbered after the graph's users.
        """
        needed_bytes = _BYTES_PER_ENTRY_BY_USER * int(self.reach.sizes.sum())
        require_memory(
            needed_bytes, "The reach of all the suppliers", f"Lower {subject('tau')} or {subject('budget')}."
        )
        suppliers = np.arange(len(self._supplier_users), dtype=np.int32)
        lists = listed(self.reach, suppliers).lists
        user_count = len(self._source.users)
        strangers = user_count + np.arange(self._stranger_count)
        user_of_viewer = np.r_[self._viewer_users, strangers].astype(np.int32)
        return Adjacency(lists.offsets, user_of_viewer[lists.members]), user_count + self._stranger_count

    def group_overlaps(self, merged: MergedCoverage, requesters: Indices, advance: Advance = silent) -> OverlapTable:
        """Count, for each group of merged viewers, how many of its viewers see each of the requesters already.

        The table has a row for each group, and its columns are positions in `requesters`.
        """
        users = self._requester_users[requesters]
        in_graph = np.flatnonzero(users >= 0).astype(np.int32)
        table = self._source.group_overlaps(users[in_graph], self._tau, self._users_by_group(merged), advance)
        if len(in_graph) == len(requesters):
            return table
        return replace(table, members=in_graph[table.members])

    def _users_by_group(self, merged: MergedCoverage) -> Adjacency:
        """Return a row for each group of merged viewers, which holds the group's users. Strangers are left out."""
        in_graph = merged.originals < len(self._viewer_users)
        groups = merged.groups[in_graph]
        users = self._viewer_users[merged.originals[in_graph]]
        sizes = np.bincount(groups, minlength=len(merged.weights))
        return Adjacency.of_sizes(sizes, users[np.argsort(groups, kind="stable")])

    def _count_overlaps(self, requesters: Counts, users: Indices, advance: Advance) -> Counts:
        """Count how many of the users see each of the requesters, who must have been searched before."""
        source = self._source
        roots = self._requester_users[requesters]
        if 2 * len(users) <= len(source.users):
            return source.overlaps(roots, self._tau, users, advance)
        # These are most of the graph's users, so it is quicker to count the others.
        other_users = np.delete(np.arange(len(source.users), dtype=np.int32), users)
        visible_set_sizes: Counts = self._visibility[requesters] + are_counted(source, roots)
        return visible_set_sizes - source.overlaps(roots, self._tau, other_users, advance)

    def _count_seen(self, participants: int, advance: Advance) -> Indices:
        """Count, for each viewer, how many of the first `participants` requesters the viewer sees already."""
        if participants in self._checkpoints:
            return self._checkpoints[participants]
        nearest = self._checkpoints.nearest(participants)
        between = np.arange(min(nearest, participants), max(nearest, participants))
        change = self._search_requesters(between, advance)
        seen = self._checkpoints[nearest].copy()
        if participants > nearest:
            seen[: len(change)] += change
        else:
            seen[: len(change)] -= change
        self._checkpoints.add(participants, seen)
        return seen

    def _search_requesters(self, requesters: Counts, advance: Advance) -> Indices:
        """Note the requesters' visibility, and return how many of the requesters each viewer in the graph sees."""
        in_graph = requesters[self._requester_users[requesters] >= 0]
        roots = self._requester_users[in_graph]
        tally = self._source.tally(roots, self._tau, advance)
        self._visibility[in_graph] = visibilities(self._source, roots, tally)
        return tally.counts[self._viewer_users]
