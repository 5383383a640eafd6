"""How long the task in hand will still take."""

import logging
import time

from svneo.model.naming import subject
from svneo.model.progress import TIMED, Progress

log = logging.getLogger(__name__)

_SECONDS_TO_JUDGE = 2.0
_SECONDS_WORTH_A_WARNING = 20.0


class Pace:
    """Follows the calls of a `Progress`. It starts at a task's first step, since that may include compiling."""

    def __init__(self) -> None:
        self._task, self._since, self._from = "", 0.0, 0

    def seconds_left(self, task: str, done: int, total: int | None) -> float | None:
        """At most, for a search may end early. None while it is too soon to say."""
        now = time.monotonic()
        if task != self._task or not 0 < self._from <= done:
            self._task, self._since, self._from = task, now, done
        if task in TIMED or not total or done == self._from or now - self._since < _SECONDS_TO_JUDGE:
            return None
        return (now - self._since) * (total - done) / (done - self._from)


def duration(seconds: float) -> str:
    """
    >>> [duration(seconds) for seconds in (0.2, 89, 200, 9000)]
    ['1 s', '89 s', '3 min', '2.5 h']
    """
    if seconds < 90:
        return f"{max(1, seconds):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:,.1f} h"


def warning_of_overrun(progress: Progress, time_limit: float | None) -> Progress:
    """The same, but it says once that work outside the time limit will take far longer than that."""
    pace, patience = Pace(), None if time_limit is None else max(2 * time_limit, _SECONDS_WORTH_A_WARNING)

    def watch(task: str, done: int, total: int | None) -> None:
        nonlocal patience
        if patience is not None and (left := pace.seconds_left(task, done, total) or 0) > patience:
            patience = None
            message = "%s may take %s more. %s covers only the proof, not reading, searching and counting gains."
            log.warning(message, task, duration(left), subject("time_limit"))
        progress(task, done, total)

    return watch
