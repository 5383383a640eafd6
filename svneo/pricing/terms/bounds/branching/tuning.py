"""The tuning constants of the branching on the team."""

from dataclasses import dataclass


@dataclass(frozen=True)
class BranchingTuning:
    """Any values give a true bound. A step of work takes about a nanosecond."""

    largest_team: int = 6
    """The largest budget for which the branching runs. Each further seat doubles the work on a branch."""
    close_gap: float = 0.01
    """A gap that is not worth closing further. A smaller gap needs many more branches."""
    most_steps: float = 3e9
    """The work after which the branching stops. More work gives a tighter bound."""
    steps_per_branch: int = 60_000
    """About what the Python around one branch costs. Counting less would let small markets run for longer."""
    overlap_work_divisor: int = 6
    """Two boxes' overlaps are counted only if that takes at most `most_steps` ÷ this. Otherwise their sizes must do."""
    toll_sweeps: int = 2
    """How often each seat's toll is improved on a branch. More sweeps give a tighter bound, and fewer branches."""
    cache_bytes: int = 2**26
    """About the memory for gains that several branches share. With less memory, more work goes into counting again."""
    overlap_spread: float = 0.1
    """The share by which suppliers of one size differ in their overlaps. A larger share splits boxes before prices."""
    ratio_damping: float = 1 / 8
    """This share of a box's largest value is added to its smallest, so that a tiny value does not decide a split."""
    similar_reach: float = 1 / 2
    """Once a box's smallest reach is over this share of its largest, its uncounted suppliers are set apart."""
    branches_per_progress: int = 256
    """Progress is reported for one branch in this many. Reporting more often costs time."""


TUNING = BranchingTuning()
