"""The part of today's graph on which a plan is judged, held in memory so that follows can be removed or added."""

from dataclasses import dataclass

from svneo.graph.memory import MemoryGraph
from svneo.graph.source import Source
from svneo.graph.viewers import counting
from svneo.model.arrays import Mask
from svneo.model.edges import EdgeList
from svneo.model.follows import NO_PAIRS, Pairs
from svneo.model.users import Users


@dataclass(frozen=True, eq=False)
class PlanSubgraph:
    users: Users
    follows: Pairs
    """At least the follows within tau hops of the plan's requesters, and within tau - 1 hops of its suppliers."""
    counted: Mask | None
    """Which users count as viewers, in the form of `Source.counted`."""
    both_ways: bool
    """Whether each relationship is a follow in both directions."""

    def has(self, pairs: Pairs) -> Mask:
        """Return, for each of the `pairs`, whether the graph has that follow."""
        return pairs.are_among(self.follows)

    def mask_of(self, pairs: Pairs) -> Mask:
        """Return, for each of the graph's `follows`, whether removing the `pairs` would remove that follow."""
        return self.follows.are_among(pairs.mirrored(self.both_ways))

    def changed(self, *, removed: Mask, added: Pairs = NO_PAIRS) -> Pairs:
        """Return the graph's follows after a change. An added follow is skipped if one of its users is absent."""
        kept = self.follows.only(~removed)
        possible = added.only(added.are_in_graph)
        return Pairs.joined([kept, possible.mirrored(self.both_ways)])

    def source(self, follows: Pairs) -> Source:
        """Return a graph to search, which has the same users and viewers as this graph, and the given follows."""
        return counting(self.in_memory(follows), self.counted)

    def in_memory(self, follows: Pairs) -> MemoryGraph:
        """Return a graph of the given follows, in which every user counts as a viewer."""
        return MemoryGraph.of(EdgeList(self.users, follows.followers, follows.followed))
