"""What the graph delivered of a plan, beside what the plan promised. See docs/settlement.md."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from svneo.model.follows import FollowsBySupplier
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
    """Otherwise it is a preview."""
    foreign: Mapping[str, FollowsBySupplier] = field(default_factory=dict)
    """For each other run, the planned follows that belong to it, and that this run does not bill."""
    earlier: Mapping[str, int] = field(default_factory=dict)
    """For each run opened earlier, its follows of these requesters that the quote did not count on."""
    gone: tuple[UserId, ...] = ()
    """The members who have left the graph, or fail its conditions."""
    renamed: Mapping[UserId, UserId] = field(default_factory=dict)
    """Today's key of each member who was quoted under another."""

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

    @property
    def foreign_counts(self) -> dict[str, int]:
        return {run: sum(len(requesters) for _, requesters in follows) for run, follows in self.foreign.items()}

    def to_dict(self) -> dict[str, Any]:
        plain = {name: getattr(self, name) for name in ("final", "promised", "delivered", "missing_follows", "assumed")}
        return plain | {
            "follows_of_other_runs": [
                {"run_id": run, "supplier": supplier, "requesters": list(requesters)}
                for run, follows in self.foreign.items()
                for supplier, requesters in follows
            ],
            "earlier_runs": [{"run_id": run, "follows": count} for run, count in self.earlier.items()],
            "gone": list(self.gone),
            "renamed": [{"from": old, "to": new} for old, new in self.renamed.items()],
        }
