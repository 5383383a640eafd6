"""A graph that is held in this process, as each user's list of followers."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from svneo.graph.adjacency import Adjacency
from svneo.graph.multi_source_bfs import lane_bytes
from svneo.graph.overlap_table import OverlapTable, count_labels
from svneo.graph.packing import pack
from svneo.graph.search import Searcher
from svneo.graph.source import AddUp, Tally
from svneo.model.arrays import Counts, Indices
from svneo.model.edges import EdgeList
from svneo.model.naming import option, subject
from svneo.model.progress import Advance, silent
from svneo.model.text import counted
from svneo.model.users import Users
from svneo.runtime.memory_limits import require_memory
from svneo.runtime.threads import all_threads

_TURNING_COST = 8
"""Reversing one edge takes as long as walking this many edges in a search."""

_INDEX_BYTES = 4
_BYTES_PER_EDGE = 3 * _INDEX_BYTES
"""An edge is held in both directions, and in a temporary copy."""
_BYTES_PER_USER = 48
_THREAD_BYTES_PER_USER = 16
"""What each thread needs to search from one root at a time."""


@dataclass(frozen=True)
class Summary:
    """The size of a graph, and what was dropped when the graph was built."""

    users: int
    edges: int
    """The number of follows. An undirected pair counts as two follows."""
    loops: int
    """The number of dropped records in which a user follows itself."""
    repeats: int
    """The number of dropped records that repeat an earlier record."""
    undirected: bool

    def __str__(self) -> str:
        notes = "undirected, so each pair counts twice" if self.undirected else "directed"
        if self.loops or self.repeats:
            notes += f"; loops dropped: {self.loops:,}; repeats: {self.repeats:,}"
        return f"{self.users:,} users and {counted(self.edges, 'follow')} ({notes})"


def footprint(users: int, edges: int, threads: int | None = None, hops: int = 2) -> int:
    """Return the most bytes that it takes to build a graph, and to search the graph on `threads` threads."""
    graph_bytes = _BYTES_PER_EDGE * edges + _BYTES_PER_USER * users
    thread_bytes = lane_bytes(users) if hops > 2 else _THREAD_BYTES_PER_USER * users
    return graph_bytes + (threads or all_threads()) * thread_bytes


@dataclass(eq=False)
class MemoryGraph:
    """A `Source` that searches on this machine's cores. A cluster overrides `search`, `write` and `add_up`."""

    users: Users
    followers: Adjacency
    """For each user, the users who follow that user."""
    summary: Summary
    threads: int = field(default_factory=all_threads)
    _sizes_by_hops: dict[int, Indices] = field(default_factory=dict, init=False, repr=False)
    engine = "memory"
    counted = None

    @classmethod
    def of(cls, edges: EdgeList) -> "MemoryGraph":
        """Build the graph, without loops and repeated follows."""
        user_count = len(edges.users)
        records = len(edges.followers)
        directions = 2 if edges.undirected else 1
        require_memory(
            footprint(user_count, records * directions),
            f"A graph of {user_count:,} users and {records * directions:,} follows",
            f"Use a larger machine, or keep the graph in Neo4j with {option('engine', 'cypher')}.",
        )
        # Numba would compile the kernels again for arrays that are strided or read-only.
        followed = np.require(edges.followed, np.int32, ["C_CONTIGUOUS", "WRITEABLE"])
        followers = np.require(edges.followers, np.int32, ["C_CONTIGUOUS", "WRITEABLE"])
        sides = [(followed, followers)]
        if edges.undirected:
            sides.append((followers, followed))
        follower_lists, loops = pack(sides, user_count, all_threads())

        follows = len(follower_lists.members)
        summary = Summary(
            users=user_count,
            edges=follows,
            loops=loops // directions,
            repeats=records - (loops + follows) // directions,
            undirected=edges.undirected,
        )
        return cls(edges.users, follower_lists, summary)

    @property
    def following(self) -> Adjacency:
        """For each user, the users whom that user follows. These lists are built on first use."""
        return self._towards_viewers.reversed_edges

    @property
    def add_up(self) -> AddUp | None:
        return None

    def way(self, along_follows: bool) -> Searcher:
        """Return the searches that find who sees a user or, with `along_follows`, whom a user sees."""
        return self._along_follows if along_follows else self._towards_viewers

    @cached_property
    def _towards_viewers(self) -> Searcher:
        reversed_edges = self.followers if self.summary.undirected else None
        return Searcher(self.followers, self.threads, reversed_edges)

    @cached_property
    def _along_follows(self) -> Searcher:
        return Searcher(self.following, self.threads, reversed_edges=self.followers)

    def neighbourhoods(self, roots: Indices, hops: int, advance: Advance = silent) -> Adjacency:
        # Knowing the sizes lets the lists be written once, in place.
        sizes = self._known_sizes(hops)[roots].astype(np.int64)
        if not sizes.all():
            sizes = self.tally(roots, hops).sizes
        require_memory(
            _INDEX_BYTES * sizes.sum(),
            f"Listing everyone within {hops} hops of {len(roots):,} users",
            f"Lower {subject('tau')}.",
        )
        lists = Adjacency.of_sizes(sizes, np.empty(sizes.sum(), np.int32))
        self.write(roots, hops, lists, advance)
        return lists

    def tally(self, roots: Indices, hops: int, advance: Advance = silent, among: Indices | None = None) -> Tally:
        tally = self.search(roots, hops, among=among, advance=advance)
        if among is None:
            self._known_sizes(hops)[roots] = tally.sizes
        return tally

    def _known_sizes(self, hops: int) -> Indices:
        """Return the size of each user's neighbourhood, or 0 for a neighbourhood that has not been counted."""
        if hops not in self._sizes_by_hops:
            self._sizes_by_hops[hops] = np.zeros(len(self.users), np.int32)
        return self._sizes_by_hops[hops]

    def overlaps(self, roots: Indices, hops: int, viewers: Indices, advance: Advance = silent) -> Counts:
        # Searching along the follows from the viewers finds the same pairs, but needs the reversed edges.
        work_from_roots = self._towards_viewers.work(roots, hops).sum()
        reversing_pays = self.summary.undirected or work_from_roots > _TURNING_COST * self.summary.edges
        if len(viewers) < len(roots) and reversing_pays:
            viewers_of_each_user = self.search(viewers, hops, along_follows=True).counts
            advance(len(roots))
            return viewers_of_each_user[roots].astype(np.int64)
        return self.search(roots, hops, among=viewers, advance=advance).sizes

    def group_overlaps(self, roots: Indices, hops: int, groups: Adjacency, advance: Advance = silent) -> OverlapTable:
        user_count = len(self.followers)  # A cluster's worker has the lists, but not the users' ids.
        each_root_alone = Adjacency.of_singles(roots)
        # The searches start from whichever side has fewer users.
        if len(groups.members) < len(roots):
            position_of_root = each_root_alone.row_of_each(user_count)
            by_group = count_labels(
                self.following, groups, hops, labels=position_of_root, threads=self.threads, advance=silent
            )
            advance(len(roots))
            return by_group
        group_of_user = groups.row_of_each(user_count)
        by_root = count_labels(
            self.followers, each_root_alone, hops, labels=group_of_user, threads=self.threads, advance=advance
        )
        return by_root.turned(len(groups))

    def search(
        self,
        roots: Indices,
        hops: int,
        *,
        among: Indices | None = None,
        along_follows: bool = False,
        advance: Advance = silent,
    ) -> Tally:
        """Tally who sees the roots or, with `along_follows`, whom the roots see.

        With `among`, only those users count.
        """
        return self.way(along_follows).tally(roots, hops, among, advance)

    def write(self, roots: Indices, hops: int, lists: Adjacency, advance: Advance) -> None:
        """Write each root's neighbourhood into its row of `lists`. The rows must have the right sizes already."""
        self._towards_viewers.write(roots, hops, lists, advance)
