"""The clock behind `--time-limit`."""

import math
import time


class Deadline:
    """Runs from the first question put to it, so the work before the proof costs it nothing."""

    def __init__(self, seconds: float | None) -> None:
        self._seconds = math.inf if seconds is None else seconds
        self._started: float | None = None
        self._whole: Deadline | None = None
        self.was_hit = False

    def remaining(self) -> float:
        if self._whole:
            self._whole.remaining()
        now = time.monotonic()
        self._started = now if self._started is None else self._started
        return max(0.0, self._seconds - (now - self._started))

    def is_within(self, seconds: float) -> bool:
        """Whether work of this length no longer fits. As with `has_passed`, a yes is remembered."""
        self.was_hit = self.was_hit or self.remaining() <= seconds
        return self.was_hit

    def has_passed(self) -> bool:
        """Ask only when there is work left: a yes is remembered as `was_hit`."""
        return self.is_within(0)

    def end(self) -> None:
        """Make the deadline pass now."""
        self.was_hit = True

    def part(self, seconds: float | None) -> "Deadline":
        """An earlier deadline for the first part of the work. Its first question starts this clock too."""
        first = Deadline(seconds)
        first._whole = self
        return first
