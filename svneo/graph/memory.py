"""A graph held in this process, as compressed adjacency arrays."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from svneo.graph.adjacency import Adjacency
from svneo.graph.multi_source_bfs import lane_bytes
from svneo.graph.overlap_table import OverlapTable, count_labels
from svneo.graph.packing import pack
from svneo.graph.search import Way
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
"""Turning an edge round takes as long as walking so many."""


@dataclass(frozen=True)
class Summary:
    users: int
    edges: int
    """Follows: an undirected pair is two."""
    loops: int
    repeats: int
    undirected: bool

    def __str__(self) -> str:
        dropped = f"; loops dropped: {self.loops:,}; repeats: {self.repeats:,}" if self.loops or self.repeats else ""
        direction = "undirected, so each pair counts twice" if self.undirected else "directed"
        return f"{self.users:,} users and {counted(self.edges, 'follow')} ({direction}{dropped})"


def footprint(users: int, edges: int, threads: int | None = None, hops: int = 2) -> int:
    """The peak bytes of building and searching a graph: both directions, a temporary copy, and the threads' arrays."""
    return 12 * edges + 48 * users + (threads or all_threads()) * (lane_bytes(users) if hops > 2 else 16 * users)


@dataclass(eq=False)
class MemoryGraph:
    users: Users
    followers: Adjacency
    summary: Summary
    threads: int = field(default_factory=all_threads)
    _sizes: dict[int, Indices] = field(default_factory=dict, init=False, repr=False)
    engine = "memory"
    counted = None

    @classmethod
    def of(cls, edges: EdgeList) -> "MemoryGraph":
        users, records, ways = len(edges.users), len(edges.followers), 1 + edges.undirected
        require_memory(
            footprint(users, records * ways),
            f"A graph of {users:,} users and {records * ways:,} follows",
            f"Use a larger machine, or keep the graph in Neo4j with {option('engine', 'cypher')}.",
        )
        followed, followers = (np.require(ends, np.int32, ["C", "W"]) for ends in (edges.followed, edges.followers))
        packed, loops = pack([(followed, followers), (followers, followed)][:ways], users, all_threads())
        follows = len(packed.members)
        summary = Summary(users, follows, loops // ways, records - (loops + follows) // ways, edges.undirected)
        return cls(edges.users, packed, summary)

    @property
    def following(self) -> Adjacency:
        """For each user, those whom it follows."""
        return self._back.against

    @property
    def add_up(self) -> AddUp | None:
        return None

    def way(self, along_follows: bool) -> Way:
        """Towards those who see a user or, `along_follows`, those whom it sees."""
        return self._along if along_follows else self._back

    @cached_property
    def _back(self) -> Way:
        return Way(self.followers, self.threads, self.followers if self.summary.undirected else None)

    @cached_property
    def _along(self) -> Way:
        return Way(self.following, self.threads, self.followers)

    def neighbourhoods(self, roots: Indices, hops: int, advance: Advance = silent) -> Adjacency:
        # Knowing the sizes lets the lists be written once, in place.
        sizes = self._known_sizes(hops)[roots].astype(np.int64)
        if not sizes.all():
            sizes = self.tally(roots, hops).sizes
        require_memory(
            4 * sizes.sum(), f"Listing everyone within {hops} hops of {len(roots):,} users", f"Lower {subject('tau')}."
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
        """The size of each user's neighbourhood, or 0 where it has not been counted."""
        if hops not in self._sizes:
            self._sizes[hops] = np.zeros(len(self.users), np.int32)
        return self._sizes[hops]

    def overlaps(self, roots: Indices, hops: int, viewers: Indices, advance: Advance = silent) -> Counts:
        is_long = self._back.work(roots, hops).sum() > _TURNING_COST * self.summary.edges
        if len(viewers) >= len(roots) or not (is_long or self.summary.undirected):
            return self.search(roots, hops, among=viewers, advance=advance).sizes
        # The same pairs are found from the side that needs fewer searches.
        counts = self.search(viewers, hops, along_follows=True).counts
        advance(len(roots))
        return counts[roots].astype(np.int64)

    def group_overlaps(self, roots: Indices, hops: int, groups: Adjacency, advance: Advance = silent) -> OverlapTable:
        singly, users = Adjacency(np.arange(len(roots) + 1), roots), len(self.followers)
        if len(groups.members) >= len(roots):
            found = count_labels(self.followers, singly, hops, groups.row_of_each(users), self.threads, advance)
            return found.turned(len(groups))
        found = count_labels(self.following, groups, hops, singly.row_of_each(users), self.threads, silent)
        advance(len(roots))
        return found

    def search(
        self,
        roots: Indices,
        hops: int,
        *,
        among: Indices | None = None,
        along_follows: bool = False,
        advance: Advance = silent,
    ) -> Tally:
        """Tally who sees the roots or, `along_follows`, whom they see. With `among`, only those users count."""
        return self.way(along_follows).tally(roots, hops, among, advance)

    def write(self, roots: Indices, hops: int, lists: Adjacency, advance: Advance) -> None:
        """Fill `lists`, whose rows have the sizes of the roots' neighbourhoods."""
        self._back.write(roots, hops, lists, advance)
