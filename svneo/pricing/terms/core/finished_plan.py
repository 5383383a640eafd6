"""The one form in which every planner under terms hands over its plan."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from svneo.graph.adjacency import Adjacency
from svneo.model.arrays import Counts, Indices
from svneo.pricing.common.coverage import MergedCoverage


class ViewerCredits(NamedTuple):
    """The three columns of a table that says who brings a plan's new viewers.

    A row of (7, 2, 30) says that supplier 7 brings 30 new viewers, each of whom 2 of the requester's followers bring.
    Several rows may have the same supplier and the same number of sharers.
    """

    suppliers: Indices
    sharers: Indices | Counts
    viewers: Indices | Counts


@dataclass(frozen=True, eq=False)
class FinishedPlan:
    """A price, and follows that keep every term at that price.

    Suppliers and requesters are positions in the ladder. Memory grows with the follows, and never with
    suppliers × requesters.
    """

    price: Fraction
    hired: Indices
    """The suppliers who follow someone or were named by `--hire`, in ascending order."""
    requesters: Indices
    """The requesters who were considered, in any order. Some may have no follower."""
    followers: Adjacency
    """For each of `requesters`, the suppliers who follow that requester."""
    gains: Counts
    """For each of `requesters`, the number of new viewers."""
    credits: ViewerCredits
    """All that the exact Shapley values need."""
    game: MergedCoverage | None
    """The plan as a coverage game among `hired`, which sampled Shapley values need. None if it would be too large."""

    @property
    def takings(self) -> Fraction:
        return self.price * int(self.gains.sum())
