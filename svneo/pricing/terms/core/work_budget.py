"""When to stop improving. Work is counted in steps and not in seconds, so the answer is the same on any machine."""

from svneo.pricing.common.deadline import Deadline

_STEPS_PER_CALL = 100_000
"""About what the Python around one call of a kernel costs."""


class WorkBudget:
    """Lets a search go on until it has spent `patience` steps without progress, or until the deadline has passed.

    A step takes about a nanosecond. A change of less than the share `worth_having` does not count as progress.
    """

    def __init__(self, patience: float, deadline: Deadline, worth_having: float = 5e-4) -> None:
        self.deadline = deadline
        self._patience = patience
        self._worth_having = worth_having
        self._steps_since_progress = 0.0
        self._value_at_progress = 0.0

    def spend(self, steps: float) -> None:
        """Count one call of a kernel that took so many steps."""
        self._steps_since_progress += steps + _STEPS_PER_CALL

    def reach(self, value: float) -> None:
        """Report the best value so far, which must only rise or only fall. Progress renews the patience."""
        if abs(value - self._value_at_progress) > self._worth_having * self._value_at_progress:
            self._steps_since_progress = 0.0
            self._value_at_progress = value

    @property
    def is_over(self) -> bool:
        return self._steps_since_progress > self._patience or self.deadline.has_passed()
