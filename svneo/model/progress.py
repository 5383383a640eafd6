"""How long work reports its progress. Notes and warnings go to the `svneo` logger instead."""

from collections.abc import Callable

Progress = Callable[[str, int, int | None], object]
"""A function that is called with a task's name, the units done so far, and the total of units if that is known."""

Advance = Callable[[int], object]
"""A function that is called with the number of units that a task has just finished."""

PROVING = "Ruling out prices"
TRYING = "Trying prices"
IMPROVING = "Improving the plan"
BOUNDING = "Bounding the revenue"

TIMED = (PROVING, TRYING, IMPROVING, BOUNDING)
"""The tasks that the time limit can end. The pace of such a task says nothing about the time that is left."""


def silent(*_: object) -> None:
    """Stand in for a `Progress` or an `Advance` when nobody is watching."""


def start_task(progress: Progress, name: str, total: int | None) -> Advance:
    """Announce a task, and return the function that reports its finished units."""
    done = 0

    def advance(units: int) -> None:
        nonlocal done
        done += units
        progress(name, done, total)

    advance(0)
    return advance
