"""The members of a market who are not in a plan, and why."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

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
"""The wording of each reason, by its name. The names appear in files and in the JSON, so they never change."""

Group = tuple[Role, str]
"""A role and the name of a reason, which together identify a group of unserved members."""


@dataclass(frozen=True)
class Unserved:
    """The members who were left out of a plan when the run was priced. A run in format 1 or 2 did not record them."""

    counts: Mapping[Group, int] = field(default_factory=dict)
    """The number of members in each group."""
    members: Mapping[Group, Sequence[UserId]] = field(default_factory=dict, compare=False, repr=False)
    """The members of each group. They can be most of the market, so a saved run reads them only for a result."""

    @classmethod
    def of(cls, members: Mapping[Group, Sequence[UserId]]) -> "Unserved":
        """Drop the empty groups, and sort the other groups by role and then in the order of `REASONS`."""
        all_groups = [(role, reason) for role in get_args(Role) for reason in REASONS]
        groups = [group for group in sorted(members, key=all_groups.index) if members[group]]
        return cls(
            counts={group: len(members[group]) for group in groups},
            members={group: members[group] for group in groups},
        )

    def rows(self) -> Iterator[tuple[UserId, Role, str]]:
        """Yield each member with its role and its reason: first the requesters by id, and then the suppliers by id."""
        rows = ((user, role, reason) for (role, reason), users in self.members.items() for user in users)
        return iter(sorted(rows, key=_by_role_and_id))

    def to_dict(self) -> list[dict[str, Any]]:
        return [{"role": role, "reason": reason, "count": count} for (role, reason), count in self.counts.items()]


def _by_role_and_id(row: tuple[UserId, Role, str]) -> tuple[Role, tuple[bool, UserId]]:
    user, role, _ = row
    return role, id_order(user)
