"""The members of a market who are not in a plan, and why."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from svneo.model.users import UserId, id_order

Role = Literal["requester", "supplier"]

REASONS = {
    "excluded": "excluded",
    "no_trade": "no trade",
    "bid_under_price": "bid under the price",
    "ask_over_price": "ask over the price",
    "no_cap_left": "cap of 0, or used up",
    "no_limit_left": "limit of 0, or used up",
    "cap_too_small": "cap too small for any remaining supplier",
    "no_supplier_left": "no supplier left",
    "nothing_to_gain": "the remaining suppliers are blocked, have declined or add no viewer",
    "budget_reached": "budget reached",
    "not_needed": "not needed",
}
"""The names are in files and in the JSON, so they never change. Each has its words."""

Group = tuple[Role, str]


@dataclass(frozen=True)
class Unserved:
    """As the run was priced. A run in format 1 or 2 has none."""

    counts: Mapping[Group, int] = field(default_factory=dict)
    members: Mapping[Group, Sequence[UserId]] = field(default_factory=dict, compare=False, repr=False)
    """These can be most of the market, so a saved run reads them only for a result."""

    @classmethod
    def of(cls, members: Mapping[Group, Sequence[UserId]]) -> "Unserved":
        groups = [(role, reason) for role in ("requester", "supplier") for reason in REASONS]
        found = {group: members[group] for group in sorted(members, key=groups.index) if members[group]}
        return cls({group: len(users) for group, users in found.items()}, found)

    def rows(self) -> Iterator[tuple[UserId, Role, str]]:
        """Requesters by id, and then suppliers by id."""
        rows = ((user, role, reason) for (role, reason), users in self.members.items() for user in users)
        return iter(sorted(rows, key=lambda row: (row[1], id_order(row[0]))))

    def to_dict(self) -> list[dict[str, Any]]:
        return [{"role": role, "reason": reason, "count": count} for (role, reason), count in self.counts.items()]
