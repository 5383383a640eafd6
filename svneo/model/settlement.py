"""What the graph delivered of a plan, beside what the plan promised. See docs/settlement.md."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from svneo.model.follows import FollowsBySupplier
from svneo.model.users import UserId


class Bill(NamedTuple):
    """The new viewers that one requester was promised, and the new viewers that the requester got."""

    promised: int
    delivered: int

    @property
    def billed(self) -> int:
        """The viewers that the requester pays for, which are never more than were promised."""
        return min(self.promised, self.delivered)


class Share(NamedTuple):
    """One supplier's part in the billed viewers."""

    promised: Fraction
    """The supplier's quoted contribution."""
    contribution: Fraction
    """The viewers that the supplier is paid for."""
    missing: tuple[UserId, ...]
    """The requesters whom the supplier was to follow, and does not follow."""


@dataclass(frozen=True)
class Settlement:
    """A run's bill as the caller sees it: each member's figures by id, and the circumstances that changed them."""

    bills: Mapping[UserId, Bill]
    """The bill of each requester."""
    shares: Mapping[UserId, Share]
    """The share of each supplier."""
    assumed: str | None = None
    """A sentence that says what was assumed, if the run did not record which of its follows existed at pricing."""
    final: bool = False
    """Whether the amounts are final. Otherwise the settlement is a preview."""
    foreign: Mapping[str, FollowsBySupplier] = field(default_factory=dict)
    """By the id of another run, the planned follows that belong to the other run. This run does not bill them."""
    earlier: Mapping[str, int] = field(default_factory=dict)
    """By the id of an earlier run, the number of its follows of this run's requesters that the quote did not expect."""
    gone: tuple[UserId, ...] = ()
    """The members who have left the graph, or who fail the run's conditions."""
    renamed: Mapping[UserId, UserId] = field(default_factory=dict)
    """Today's key of each member whose key has changed, by the key in the quote."""

    @property
    def promised(self) -> int:
        return sum(bill.promised for bill in self.bills.values())

    @property
    def delivered(self) -> int:
        return sum(bill.delivered for bill in self.bills.values())

    @property
    def short(self) -> int:
        """The number of requesters who got fewer viewers than they were promised."""
        return sum(bill.delivered < bill.promised for bill in self.bills.values())

    @property
    def missing_follows(self) -> int:
        return sum(len(share.missing) for share in self.shares.values())

    @property
    def foreign_counts(self) -> dict[str, int]:
        """By the id of another run, the number of planned follows that belong to the other run."""
        return {run_id: sum(len(requesters) for _, requesters in follows) for run_id, follows in self.foreign.items()}

    def to_dict(self) -> dict[str, Any]:
        return {
            "final": self.final,
            "promised": self.promised,
            "delivered": self.delivered,
            "missing_follows": self.missing_follows,
            "assumed": self.assumed,
            "follows_of_other_runs": [
                {"run_id": run_id, "supplier": supplier, "requesters": list(requesters)}
                for run_id, follows in self.foreign.items()
                for supplier, requesters in follows
            ],
            "earlier_runs": [{"run_id": run_id, "follows": count} for run_id, count in self.earlier.items()],
            "gone": list(self.gone),
            "renamed": [{"from": old, "to": new} for old, new in self.renamed.items()],
        }
