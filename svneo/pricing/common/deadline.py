"""The clock behind `--time-limit`."""

import math

from svneo.runtime.compilation import working_time


class Deadline:
    """A time limit whose clock starts when it is first read, so the work before the proof takes none of the time."""

    def __init__(self, seconds: float | None) -> None:
        self._seconds = math.inf if seconds is None else seconds
        self._started: float | None = None
        self._whole = self
        """The deadline whose clock is used. Only a deadline that `part` made uses the clock of another."""
        self.was_hit = False
        """Whether some work was given up because of this deadline."""
        self.cut_any_short = False
        """Whether this deadline or any of its parts was hit."""

    def remaining(self) -> float:
        """Return the seconds that are left, and start the clock if this is its first reading."""
        reading = working_time()
        if self._whole._started is None:
            self._whole._started = reading
        elapsed = reading - self._whole._started
        return max(0.0, self._seconds - elapsed)

    def is_within(self, seconds: float) -> bool:
        """Return whether work of this length no longer fits. If it does not fit, the deadline counts as hit."""
        if self.remaining() <= seconds:
            self.end()
        return self.was_hit

    def has_passed(self) -> bool:
        """Return whether the time is up. Ask only when work is left, because a yes is remembered as `was_hit`."""
        return self.is_within(0)

    def end(self) -> None:
        """Make the deadline pass at once."""
        self.was_hit = True
        self._whole.cut_any_short = True

    def part(self, share: float) -> "Deadline":
        """Return an earlier deadline on the same clock, for work that must leave time for later work."""
        earlier = Deadline(share * self._seconds)
        earlier._whole = self._whole
        return earlier
