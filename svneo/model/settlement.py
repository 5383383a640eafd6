"""What the graph delivered of a plan, beside what the plan promised. See docs/settlement.md."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from svneo.model.users import UserId


class Bill(NamedTuple):
    """A requester's new viewers."""

    promised: int
    delivered: int

    @property
    def billed(self) -> int:
        return min(self.promised, self.delivered)


class Share(NamedTuple):
    """A supplier's part in them."""

    promised: Fraction
    contribution: Fraction
    missing: tuple[UserId, ...]
    """The requesters whom it was to follow, and does not."""


@dataclass(frozen=True)
class Settlement:
    bills: Mapping[UserId, Bill]
    shares: Mapping[UserId, Share]
    assumed: str | None = None
    """For a run that did not record which of its follows existed."""
    final: bool = False
    """Otherwise it is a running tally."""

    @property
    def promised(self) -> int:
        return sum(bill.promised for bill in self.bills.values())

    @property
    def delivered(self) -> int:
        return sum(bill.delivered for bill in self.bills.values())

    @property
    def short(self) -> int:
        """The requesters who got less than they were promised."""
        return sum(bill.delivered < bill.promised for bill in self.bills.values())

    @property
    def missing_follows(self) -> int:
        return sum(len(share.missing) for share in self.shares.values())

    def to_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("final", "promised", "delivered", "missing_follows", "assumed")}
