"""The clock behind `--time-limit`."""

import math

from svneo.runtime.compilation import working_time


class Deadline:
    """Runs from the first question put to it, so the work before the proof costs it nothing."""

    def __init__(self, seconds: float | None) -> None:
        self._seconds = math.inf if seconds is None else seconds
        self._started: float | None = None
        self._whole = self
        self.was_hit = False
        self.cut_any_short = False
        """Whether this deadline or any of its parts was hit."""

    def remaining(self) -> float:
        now, whole = working_time(), self._whole
        whole._started = now if whole._started is None else whole._started
        return max(0.0, self._seconds - (now - whole._started))

    def is_within(self, seconds: float) -> bool:
        """Whether work of this length no longer fits. As with `has_passed`, a yes is remembered."""
        if self.remaining() <= seconds:
            self.end()
        return self.was_hit

    def has_passed(self) -> bool:
        """Ask only when there is work left: a yes is remembered as `was_hit`."""
        return self.is_within(0)

    def end(self) -> None:
        """Make the deadline pass now."""
        self.was_hit = self._whole.cut_any_short = True

    def part(self, share: float) -> "Deadline":
        """An earlier deadline on the same clock, for work that must leave time for more."""
        first = Deadline(share * self._seconds)
        first._whole = self._whole
        return first
