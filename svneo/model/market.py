"""Who would pay, and who would be paid."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal

from svneo.model.users import UserId, Users, id_order

MAX_DIGITS = 40
"""The most significant digits in a valuation or a decimal option."""

MAX_EXPONENT = 40
"""A valuation or a decimal option, unless zero, lies between 1e-40 and 1e+40."""


def exceeded_limit(number: Decimal) -> str | None:
    """The limit that a finite number breaks, in words. Exact arithmetic on `1e999999999` would never end."""
    if len(number.as_tuple().digits) > MAX_DIGITS:
        return f"the limit is {MAX_DIGITS} digits"
    if abs(number.adjusted()) > MAX_EXPONENT:
        return f"the limit on the exponent is ±{MAX_EXPONENT}"
    return None


@dataclass(frozen=True)
class Market:
    """Non-negative valuations per viewer, exactly as typed. Nobody is on both sides."""

    bids: Mapping[UserId, Decimal]
    """The most that each requester pays."""
    asks: Mapping[UserId, Decimal]
    """The least that each supplier accepts."""

    def __len__(self) -> int:
        return len(self.bids) + len(self.asks)

    def strangers(self, users: Users) -> list[UserId]:
        """The members who are not in the graph, by id."""
        members = [*self.bids, *self.asks]
        return sorted((members[at] for at in (users.locate(members) < 0).nonzero()[0]), key=id_order)

    def without(self, users: Collection[UserId]) -> "Market":
        if not users:
            return self
        gone = set(users)
        bids, asks = (
            {user: each for user, each in side.items() if user not in gone} for side in (self.bids, self.asks)
        )
        return replace(self, bids=bids, asks=asks)
