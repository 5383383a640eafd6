"""The part of today's graph on which a plan is judged, held in memory so that follows can be left out or added."""

from dataclasses import dataclass

from svneo.graph.memory import MemoryGraph
from svneo.graph.source import Source
from svneo.graph.viewers import counting
from svneo.model.arrays import Mask
from svneo.model.edges import EdgeList
from svneo.model.follows import Pairs
from svneo.model.users import Users


@dataclass(frozen=True, eq=False)
class PlanSubgraph:
    users: Users
    follows: Pairs
    """At least those within tau hops of the plan's requesters, and tau - 1 hops of its suppliers."""
    counted: Mask | None
    """As `Source.counted`."""
    both_ways: bool
    """Whether each relationship is a follow in both directions."""

    def has(self, pairs: Pairs) -> Mask:
        return pairs.are_among(self.follows)

    def where(self, pairs: Pairs) -> Mask:
        """Which of `follows` would go if these pairs were parted."""
        return self.follows.are_among(pairs.mirrored(self.both_ways))

    def changed(self, removed: Mask, added: Pairs) -> Pairs:
        return Pairs.joined([self.follows.only(~removed), added.only(added.are_possible).mirrored(self.both_ways)])

    def source(self, follows: Pairs) -> Source:
        """These users, with other follows."""
        return counting(MemoryGraph.of(EdgeList(self.users, *follows)), self.counted)
