"""How long work reports on itself. Notes and warnings go to the `svneo` logger instead."""

from collections.abc import Callable

Progress = Callable[[str, int, int | None], object]
"""Called with a task's name, the units done so far, and their total if it is known."""

Advance = Callable[[int], object]
"""Called with the units just finished."""

PROVING, TRYING, IMPROVING = "Ruling out prices", "Trying prices", "Improving the plan"
BOUNDING = "Bounding the revenue"
TIMED = PROVING, TRYING, IMPROVING, BOUNDING
"""The tasks that the time limit ends. Their pace says nothing of the time left."""


def silent(*_: object) -> None:
    """Stand in for a `Progress` or an `Advance` when nobody is watching."""


def start_task(progress: Progress, name: str, total: int | None) -> Advance:
    """Announce a task, and return the function that moves it on."""
    done = 0

    def advance(units: int) -> None:
        nonlocal done
        done += units
        progress(name, done, total)

    advance(0)
    return advance
