"""The tuning constants of the exact planner."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ExactTuning:
    """Limits on the work, and not on the time, keep the answer the same on any machine."""

    most_entries: int = 10_000
    """The most requesters × entries of the merged reaches. A larger market is skipped, as too slow for HiGHS."""
    most_solves: int = 150
    """The most ranges of prices that HiGHS solves. More solves close the gap more often, and take longer."""
    most_nodes: int = 4_000
    """The most branch-and-bound nodes of HiGHS over all solves. More nodes prove harder markets, and take longer."""
    nodes_for_rounding: int = 150
    """A gap that is only the rounding of a price is worked on until this many nodes are spent in all."""
    follows_per_node: int = 4
    """Setting up a program counts as one node for this many possible follows, so that its size counts as work."""
    relative_doubt: float = 1e-6
    """The share by which a bound from HiGHS is raised, ten times its tolerance. Less would risk a false proof."""
    absolute_doubt: float = 0.01
    """The viewers that are added to a bound from HiGHS before it is rounded down, so that 6.999 still counts as 7."""


TUNING = ExactTuning()
