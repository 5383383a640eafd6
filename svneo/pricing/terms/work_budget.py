"""When to stop improving. Work is counted in steps and not in seconds, so the answer is the same on any machine."""

from svneo.pricing.common.deadline import Deadline

_STEPS_PER_CALL = 100_000
"""About what the Python around one call of a kernel costs."""


class WorkBudget:
    """Goes on until `patience` steps have passed without a gain, or the deadline has. A step is about a nanosecond."""

    def __init__(self, patience: float, deadline: Deadline, worth_having: float = 5e-4) -> None:
        """A gain of less than the share `worth_having` does not renew the patience."""
        self._patience, self.deadline, self._worth_having = patience, deadline, worth_having
        self._spent, self._mark = 0.0, 0.0

    def spend(self, steps: float) -> None:
        self._spent += steps + _STEPS_PER_CALL

    def reach(self, value: float) -> None:
        """Say how good the best so far is, in a figure that moves one way only."""
        if abs(value - self._mark) > self._worth_having * self._mark:
            self._spent, self._mark = 0.0, value

    @property
    def is_over(self) -> bool:
        return self._spent > self._patience or self.deadline.has_passed()
