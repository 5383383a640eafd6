"""The questions that pricing asks of a graph.

A user's *neighbourhood* at `hops` is that user, and everyone with a path of at most `hops` follows to that user.
A *root* is a user whose neighbourhood is asked for. Users are named by their index in `Source.users`.
Each method reports its progress by calling `advance` with the number of roots that it has just finished.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from svneo.graph.adjacency import Adjacency
from svneo.graph.overlap_table import OverlapTable
from svneo.model.arrays import Counts, Indices, Mask
from svneo.model.progress import Advance, silent
from svneo.model.users import Users


class Tally(NamedTuple):
    """Some neighbourhoods, counted by root and by user. The tallies of disjoint sets of roots add up."""

    sizes: Counts
    """For each root, the size of the root's neighbourhood."""
    counts: Indices
    """For each user of the graph, the number of these neighbourhoods that hold the user."""


class Searches(NamedTuple):
    """The neighbourhoods that a job may ask for."""

    roots: Indices
    hops: int


AddUp = Callable[[Indices, int, Counts], Counts]
"""Takes roots, hops and a value for each user. Returns the total of the values in each root's neighbourhood."""


class Source(Protocol):
    """A graph that can be searched, whether it is in memory, in Neo4j or on a cluster."""

    @property
    def engine(self) -> str:
        """The name of the engine that searches the graph."""

    @property
    def users(self) -> Users: ...

    @property
    def counted(self) -> Mask | None:
        """Which users count as viewers, or None if everyone counts.

        Neighbourhoods hold only the users who count. See `viewers.counting`.
        """

    @property
    def add_up(self) -> AddUp | None:
        """A way to sum over neighbourhoods without keeping them, or None unless other machines make that quick."""

    def neighbourhoods(self, roots: Indices, hops: int, advance: Advance = silent) -> Adjacency:
        """Return a row for each root, which lists the root's neighbourhood in no particular order."""

    def tally(self, roots: Indices, hops: int, advance: Advance = silent, among: Indices | None = None) -> Tally:
        """Count the roots' neighbourhoods, without holding them all at once. With `among`, only those users count."""

    def overlaps(self, roots: Indices, hops: int, viewers: Indices, advance: Advance = silent) -> Counts:
        """Return, for each root, how many of the `viewers` are in the root's neighbourhood. No viewer may repeat."""

    def group_overlaps(self, roots: Indices, hops: int, groups: Adjacency, advance: Advance = silent) -> OverlapTable:
        """Return how many viewers of each group are in each root's neighbourhood.

        The groups must be disjoint, and the roots distinct. The table has a row for each group. Its columns are
        positions in `roots`, in no particular order within a row.
        """
