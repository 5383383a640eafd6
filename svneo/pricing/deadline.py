"""The clock behind `--time-limit`."""

import math
import time


class Deadline:
    """Runs from the first question put to it, so the work before the proof costs it nothing."""

    def __init__(self, seconds: float | None) -> None:
        self._seconds = math.inf if seconds is None else seconds
        self._started: float | None = None
        self.was_hit = False

    def remaining(self) -> float:
        now = time.monotonic()
        self._started = now if self._started is None else self._started
        return max(0.0, self._seconds - (now - self._started))

    def has_passed(self) -> bool:
        """Ask only when there is work left: a yes is remembered as `was_hit`."""
        self.was_hit = self.was_hit or self.remaining() == 0
        return self.was_hit
