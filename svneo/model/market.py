"""Who would pay, and who would be paid."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import TypeVar

from svneo.model.users import UserId, Users, id_order

T = TypeVar("T")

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
    """Non-negative valuations per viewer, exactly as typed. A user can be on both sides."""

    bids: Mapping[UserId, Decimal]
    """The most that each requester pays."""
    asks: Mapping[UserId, Decimal]
    """The least that each supplier accepts."""
    max_spend: Mapping[UserId, Decimal] = field(default_factory=dict)
    """The most that a requester pays in all, for those who have a cap."""
    max_follows: Mapping[UserId, int] = field(default_factory=dict)
    """The most requesters that a supplier follows, for those who have a limit."""
    blocks: frozenset[tuple[UserId, UserId]] = frozenset()
    """The pairs of a supplier and a requester that must not be joined."""
    max_new_followers: Mapping[UserId, int] = field(default_factory=dict)
    """The most suppliers that a requester takes as followers, for those who state that. In the code, its *slots*."""

    @property
    def block_count(self) -> int:
        """A user who is kept from following itself has blocked nobody."""
        return sum(supplier != requester for supplier, requester in self.blocks)

    @property
    def has_terms(self) -> bool:
        return bool(self.max_spend or self.max_follows or self.max_new_followers or self.blocks)

    def __len__(self) -> int:
        return len(self.bids) + len(self.asks)

    def strangers(self, users: Users) -> list[UserId]:
        """The members who are not in the graph, by id."""
        members = list({**self.bids, **self.asks})
        return sorted((members[at] for at in (users.locate(members) < 0).nonzero()[0]), key=id_order)

    def without(self, users: Collection[UserId]) -> "Market":
        if not users:
            return self
        gone = set(users)

        def rest(side: Mapping[UserId, T]) -> dict[UserId, T]:
            return {user: each for user, each in side.items() if user not in gone}

        blocks = frozenset(pair for pair in self.blocks if gone.isdisjoint(pair))
        terms = rest(self.max_spend), rest(self.max_follows), blocks, rest(self.max_new_followers)
        return Market(rest(self.bids), rest(self.asks), *terms)

    def with_defaults(
        self, max_spend: Decimal | None, max_follows: int | None, max_new_followers: int | None
    ) -> "Market":
        """For the members who state no term of their own."""

        def filled(own: Mapping[UserId, T], side: Iterable[UserId], default: T | None) -> Mapping[UserId, T]:
            return own if default is None else {**dict.fromkeys(side, default), **own}

        return replace(
            self,
            max_spend=filled(self.max_spend, self.bids, max_spend),
            max_follows=filled(self.max_follows, self.asks, max_follows),
            max_new_followers=filled(self.max_new_followers, self.bids, max_new_followers),
        )

    def with_blocks(self, pairs: Iterable[tuple[UserId, UserId]]) -> "Market":
        """Either of a pair may have blocked the other. Only pairs of a supplier and a requester matter."""
        ways = (way for pair in pairs for way in (pair, pair[::-1]))
        return replace(self, blocks=self.blocks | {way for way in ways if way[0] in self.asks and way[1] in self.bids})
