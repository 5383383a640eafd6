"""All that pricing asks of a graph.

A user's *neighbourhood* at `hops` is everyone with a path of at most that many follows to it, itself included.
Users are named by their index in `Source.users`. Each method calls `advance` with the roots it has finished.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from svneo.graph.adjacency import Adjacency
from svneo.graph.overlap_table import OverlapTable
from svneo.model.arrays import Counts, Indices, Mask
from svneo.model.progress import Advance, silent
from svneo.model.users import Users


class Tally(NamedTuple):
    """A set of neighbourhoods, counted both ways. Tallies of disjoint roots add up."""

    sizes: Counts
    """For each root, the size of its neighbourhood."""
    counts: Indices
    """For each user of the graph, the number of these neighbourhoods that it is in."""


class Searches(NamedTuple):
    """Neighbourhoods that a job may need."""

    roots: Indices
    hops: int


AddUp = Callable[[Indices, int, Counts], Counts]
"""For each of some roots at some hops, the total of the users' values in its neighbourhood."""


class Source(Protocol):
    @property
    def engine(self) -> str: ...

    @property
    def users(self) -> Users: ...

    @property
    def counted(self) -> Mask | None:
        """Where not everyone counts as a viewer, who does. Neighbourhoods then hold only those; see `viewers`."""

    @property
    def add_up(self) -> AddUp | None:
        """Where other machines search so quickly that neighbourhoods need not be kept."""

    def neighbourhoods(self, roots: Indices, hops: int, advance: Advance = silent) -> Adjacency:
        """One row for each root, in no particular order within the row."""

    def tally(self, roots: Indices, hops: int, advance: Advance = silent, among: Indices | None = None) -> Tally:
        """Count the roots' neighbourhoods, without holding them all at once. With `among`, only those users count."""

    def overlaps(self, roots: Indices, hops: int, viewers: Indices, advance: Advance = silent) -> Counts:
        """For each root, how many of the distinct `viewers` are in its neighbourhood."""

    def group_overlaps(self, roots: Indices, hops: int, groups: Adjacency, advance: Advance = silent) -> OverlapTable:
        """For each of some disjoint groups of viewers, how many of them are in each root's neighbourhood.

        The columns are positions in `roots`, which are distinct, in no particular order within a row.
        """
