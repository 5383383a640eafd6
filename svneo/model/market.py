"""The market: the requesters' bids, the suppliers' asks, and the members' terms."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, TypeVar

from svneo.model.terms import TERMS, Term, TermValue
from svneo.model.unserved import Role
from svneo.model.users import UserId, Users, id_order

T = TypeVar("T")

TermValues = Mapping[UserId, TermValue]
"""The values of one term, for the members who have that term."""

MAX_DIGITS = 40
"""The most significant digits in a valuation or a decimal option."""

MAX_EXPONENT = 40
"""A valuation or a decimal option, unless zero, lies between 1e-40 and 1e+40."""


def exceeded_limit(number: Decimal) -> str | None:
    """Say in words which limit a finite number breaks, if any. Exact arithmetic on `1e999999999` would never end."""
    if len(number.as_tuple().digits) > MAX_DIGITS:
        return f"the limit is {MAX_DIGITS} digits"
    if abs(number.adjusted()) > MAX_EXPONENT:
        return f"the limit on the exponent is ±{MAX_EXPONENT}"
    return None


@dataclass(frozen=True)
class Market:
    """The members' valuations and terms. A user can be both a requester and a supplier.

    A valuation is an amount per viewer, 0 or more, exactly as it was typed. Each term in `TERMS` has a field of the
    same name, which lists only the members who have that term.
    """

    bids: Mapping[UserId, Decimal]
    """The most that each requester pays."""
    asks: Mapping[UserId, Decimal]
    """The least that each supplier accepts."""
    max_spend: Mapping[UserId, Decimal] = field(default_factory=dict)
    max_follows: Mapping[UserId, int] = field(default_factory=dict)
    max_new_followers: Mapping[UserId, int] = field(default_factory=dict)
    blocks: frozenset[tuple[UserId, UserId]] = frozenset()
    """The pairs of a supplier and a requester that no follow may join."""

    def __len__(self) -> int:
        return len(self.bids) + len(self.asks)

    def valuations(self, role: Role) -> Mapping[UserId, Decimal]:
        """Return the requesters' bids or the suppliers' asks."""
        return self.bids if role == "requester" else self.asks

    def values_of(self, term: Term) -> TermValues:
        """Return the value of `term` for each member who has that term."""
        values: TermValues = getattr(self, term.name)
        return values

    @property
    def has_terms(self) -> bool:
        return bool(self.blocks) or any(self.values_of(term) for term in TERMS)

    @property
    def block_count(self) -> int:
        """The number of blocked pairs. A pair that only keeps a user from following itself does not count."""
        return sum(supplier != requester for supplier, requester in self.blocks)

    def strangers(self, users: Users) -> list[UserId]:
        """Return the members who are not in the graph, sorted by id."""
        members = list({**self.bids, **self.asks})
        absent_positions = (users.locate(members) < 0).nonzero()[0]
        return sorted((members[position] for position in absent_positions), key=id_order)

    def without(self, users: Collection[UserId]) -> "Market":
        """Return the market without these users' valuations, terms and blocks."""
        if not users:
            return self
        leaving = set(users)

        def remaining(values: Mapping[UserId, T]) -> dict[UserId, T]:
            return {user: value for user, value in values.items() if user not in leaving}

        blocks = frozenset(pair for pair in self.blocks if leaving.isdisjoint(pair))
        market = Market(remaining(self.bids), remaining(self.asks), blocks=blocks)
        return market.with_terms({term: remaining(self.values_of(term)) for term in TERMS})

    def with_terms(self, values_by_term: Mapping[Term, TermValues]) -> "Market":
        """Return the market with all values of these terms replaced."""
        fields: dict[str, Any] = {term.name: values for term, values in values_by_term.items()}
        return replace(self, **fields)

    def with_defaults(self, *defaults: TermValue | None) -> "Market":
        """Return the market with a default for each term that a member does not state.

        `defaults` has a value or None for each term, in the order of `TERMS`.
        """
        filled = {}
        for term, default in zip(TERMS, defaults, strict=True):
            if default is not None:
                everyone = dict.fromkeys(self.valuations(term.role), default)
                filled[term] = {**everyone, **self.values_of(term)}
        return self.with_terms(filled)

    def with_blocks(self, pairs: Iterable[tuple[UserId, UserId]]) -> "Market":
        """Return the market with these blocks added.

        Either user of a pair may have blocked the other. Only the pairs of a supplier and a requester are kept.
        """
        both_ways = (directed for pair in pairs for directed in (pair, pair[::-1]))
        added = {pair for pair in both_ways if pair[0] in self.asks and pair[1] in self.bids}
        return replace(self, blocks=self.blocks | added)
