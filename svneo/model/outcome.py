"""What a pricing run decided, in exact arithmetic."""

from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from decimal import MAX_PREC, Context, Decimal, localcontext
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from svneo.model import outcome_json
from svneo.model.conditions.scope import LeftOut
from svneo.model.follows import Follows, FollowsBySupplier
from svneo.model.market import Market, TermValues
from svneo.model.parameters import Parameters
from svneo.model.settlement import Settlement
from svneo.model.terms import CAP, TERMS, Term
from svneo.model.unserved import Role, Unserved
from svneo.model.users import UserId, id_order


class Hire(NamedTuple):
    """A hired supplier. Each supplier's term in `TERMS` has a field of the same name."""

    user: UserId
    ask: Decimal
    contribution: Fraction
    """The supplier's Shapley value, in viewers."""
    error_bound: float | None = None
    """How far a sampled contribution may be from the exact contribution, at the run's confidence."""
    max_follows: int | None = None

    @classmethod
    def on_terms(cls, market: Market, user: UserId, contribution: Fraction, error_bound: float | None) -> "Hire":
        """Return the hire with the supplier's ask and terms from `market`."""
        return cls(user, market.asks[user], contribution, error_bound, market.max_follows.get(user))


class Sale(NamedTuple):
    """A requester who takes part. Each requester's term in `TERMS` has a field of the same name."""

    user: UserId
    bid: Decimal
    visibility_before: int
    gain: int
    max_spend: Decimal | None = None
    followers: tuple[int, ...] | None = None
    """The ascending positions in `Outcome.suppliers` of the new followers. None means that every hire follows."""
    max_new_followers: int | None = None

    @classmethod
    def on_terms(cls, market: Market, user: UserId, before: int, gain: int, followers: tuple[int, ...]) -> "Sale":
        """Return the sale with the requester's bid and terms from `market`."""
        # A loop over `TERMS` would double the time, and a plan can serve hundreds of thousands of requesters.
        cap = market.max_spend.get(user)
        follower_limit = market.max_new_followers.get(user)
        return cls(user, market.bids[user], before, gain, cap, followers, follower_limit)


class Terms(NamedTuple):
    """What caps, limits and blocks did to a plan."""

    revenue_without: Fraction
    """The revenue of the plan that ignores all caps, limits and blocks."""
    caps_binding: int = 0
    """The number of served requesters whose caps all the hired suppliers together would fill or pass."""
    unserved: int = 0
    """The number of requesters who bid the price or more, and get no follow."""
    blocks: int = 0
    """The number of blocked pairs of a supplier and a requester in the market."""
    budget_binding: bool = False
    """Whether suppliers who could bring the requesters more were left out only because of the budget."""


class Campaign(NamedTuple):
    """The period whose caps and limits a run shares. Each term in `TERMS` has a field of the same name.

    These fields hold the values for the whole campaign. A `Sale` or a `Hire` holds what earlier runs had left.
    """

    name: str
    max_spend: Mapping[UserId, Decimal]
    max_follows: Mapping[UserId, int]
    max_new_followers: Mapping[UserId, int]
    defaulted: Mapping[Term, Set[UserId]] | None = None
    """For each term, the members whose value came from a default. None means that the run did not record this."""

    @classmethod
    def of(
        cls, name: str, values_by_term: Mapping[Term, TermValues], defaulted: Mapping[Term, Set[UserId]] | None
    ) -> "Campaign":
        fields: dict[str, Any] = {term.name: values_by_term[term] for term in TERMS}
        return cls(name, **fields, defaulted=defaulted)

    def values_of(self, term: Term) -> TermValues:
        """Return the value of `term` for each member of the market who has that term."""
        values: TermValues = getattr(self, term.name)
        return values


class Withheld(NamedTuple):
    """What the books took away from a market before the market was priced.

    Each term in `TERMS` has two fields, which its `lowered_key` and `used_key` name.
    """

    reserved_follows: int = 0
    """The follows that open runs had reserved. Pricing counted these follows as present."""
    sold_follows: int = 0
    """The sold follows between members of this market, which were not planned again."""
    declined_follows: int = 0
    """The follows that were cancelled or went missing in the same campaign, which were not planned again either."""
    caps_lowered: int = 0
    spend_used: Fraction = Fraction()
    limits_lowered: int = 0
    follows_used: int = 0
    follower_limits_lowered: int = 0
    followers_used: int = 0
    terms_inherited: int = 0
    """The caps and limits that members did not state in this run, and kept from the campaign's earlier runs."""

    def members_lowered(self, term: Term) -> int:
        """Return the number of members for whom earlier runs had used some of `term`."""
        count: int = getattr(self, term.lowered_key)
        return count

    def used(self, term: Term) -> Fraction | int:
        """Return how much of `term` earlier runs had used, over all members."""
        total: Fraction | int = getattr(self, term.used_key)
        return total


class Cancellation(NamedTuple):
    """What has been taken out of a saved run."""

    follows: FollowsBySupplier
    first_improvement: int
    """The viewers that the run promised when it was saved."""

    @property
    def follow_count(self) -> int:
        return sum(len(requesters) for _, requesters in self.follows)

    def to_dict(self) -> dict[str, Any]:
        follows = [{"supplier": supplier, "requesters": list(requesters)} for supplier, requesters in self.follows]
        return {"follow_count": self.follow_count, "first_improvement": self.first_improvement, "follows": follows}


class PricePoint(NamedTuple):
    price: float
    revenue: float
    upper_bound: float
    """No set of suppliers earns more at this price. Where the bound equals `revenue`, the point is proven."""


class BudgetPoint(NamedTuple):
    budget: int
    revenue: float
    proven: bool


@dataclass(frozen=True)
class Curves:
    """The revenue at other prices and budgets, in ascending order. Every point but the decision itself is greedy's."""

    by_price: tuple[PricePoint, ...]
    by_budget: tuple[BudgetPoint, ...]


@dataclass(frozen=True)
class Outcome:
    """A plan with its figures, and all that is known about how the plan came about."""

    parameters: Parameters
    engine: str
    price: Fraction | None
    """The price is None when there is no trade."""
    upper_bound: Fraction
    """No price and no set of suppliers earns more."""
    suppliers: tuple[Hire, ...] = ()
    """The hires are sorted by falling contribution, and then by id."""
    requesters: tuple[Sale, ...] = ()
    """The sales are sorted by falling gain, and then by id."""
    no_trade_reason: str | None = None
    timed_out: bool = False
    unknown_users: tuple[UserId, ...] = ()
    """The members of the market who are not in the graph."""
    curves: Curves | None = None
    """The curves are computed only for a report or a saved run."""
    run_id: str | None = None
    left_out: LeftOut = field(default_factory=LeftOut)
    """The conditions that the graph was read under, and what those conditions left out."""
    terms: Terms | None = None
    """None means that the market has no terms."""
    campaign: Campaign | None = None
    withheld: Withheld | None = None
    """None means that the books took nothing away."""
    cancellation: Cancellation | None = None
    unserved: Unserved = field(default_factory=Unserved)
    settlement: Settlement | None = None
    """With a settlement, the gains and the contributions are billed figures. Without a settlement, they are a quote."""
    state: str | None = field(default=None, compare=False)
    """The state that the saved run had when it was read."""
    warnings: tuple[str, ...] = field(default=(), compare=False)
    """What the books showed to this call that may surprise the operator. A saved run does not keep these."""

    @property
    def supplier_price(self) -> Fraction | None:
        return None if self.price is None else self.price * Fraction(self.parameters.alpha)

    def price_for(self, role: Role) -> Fraction:
        """Return what a requester pays, or a supplier is paid, for one viewer. Without a trade, that is 0."""
        price = self.price if role == "requester" else self.supplier_price
        return price or Fraction()

    def members(self, role: Role) -> Sequence[Sale] | Sequence[Hire]:
        return self.requesters if role == "requester" else self.suppliers

    def charge(self, sale: Sale) -> Fraction:
        return self.price_for("requester") * sale.gain

    def payout(self, hire: Hire) -> Fraction:
        return self.price_for("supplier") * hire.contribution

    @cached_property
    def improvement(self) -> int:
        return sum(sale.gain for sale in self.requesters)

    @property
    def charges(self) -> Fraction:
        return self.price_for("requester") * self.improvement

    @property
    def payouts(self) -> Fraction:
        return self.price_for("supplier") * self.improvement

    @property
    def revenue(self) -> Fraction:
        return self.charges - self.payouts

    @property
    def proven_optimal(self) -> bool:
        return self.revenue == self.upper_bound

    def is_within(self, gap: Fraction) -> bool:
        """Return whether no plan earns more than the share `gap` above the revenue."""
        return self.upper_bound <= self.revenue * (1 + gap)

    @cached_property
    def requester_surplus(self) -> Fraction:
        with localcontext(Context(prec=MAX_PREC)):  # These decimals are exact, and far quicker than fractions.
            worth_to_requesters = sum(sale.bid * sale.gain for sale in self.requesters)
        return Fraction(worth_to_requesters) - self.charges

    @cached_property
    def supplier_surplus(self) -> Fraction:
        return self.payouts - sum(Fraction(hire.ask) * hire.contribution for hire in self.suppliers)

    @property
    def welfare(self) -> Fraction:
        return self.requester_surplus + self.supplier_surplus + self.revenue

    @property
    def is_paired(self) -> bool:
        """Whether each requester has its own list of followers. Otherwise every hire follows every requester."""
        return bool(self.requesters) and self.requesters[0].followers is not None

    @cached_property
    def follow_list(self) -> Follows:
        """Every planned follow, in the order of the requesters and then of the suppliers."""
        hired = [hire.user for hire in self.suppliers]
        served = [sale.user for sale in self.requesters]
        requester_positions = np.arange(len(served), dtype=np.int32)
        if self.is_paired:
            follower_lists = [sale.followers or () for sale in self.requesters]
            by = np.fromiter(chain(*follower_lists), np.int32)
            to = requester_positions.repeat(list(map(len, follower_lists)))
        else:
            by = np.tile(np.arange(len(hired), dtype=np.int32), len(served))
            to = requester_positions.repeat(len(hired))
        return Follows(hired, served, by, to)

    @cached_property
    def follow_counts(self) -> list[int]:
        """The number of requesters that each hired supplier follows."""
        if not self.is_paired:
            return [len(self.requesters)] * len(self.suppliers)
        return list(self.follow_list.supplier_counts.tolist())

    def followers_of(self, sale: Sale) -> list[UserId]:
        positions = range(len(self.suppliers)) if sale.followers is None else sale.followers
        return [self.suppliers[position].user for position in positions]

    def follows(self) -> Iterator[tuple[UserId, list[UserId]]]:
        """Return each hired supplier with the requesters that it follows, all by id. Suppliers may share one list."""
        sales = sorted(self.requesters, key=lambda sale: id_order(sale.user))
        if self.is_paired:
            followed: list[list[UserId]] = [[] for _ in self.suppliers]
            for sale in sales:
                for position in sale.followers or ():
                    followed[position].append(sale.user)
        else:
            followed = [[sale.user for sale in sales]] * len(self.suppliers)
        pairs = zip((hire.user for hire in self.suppliers), followed, strict=True)
        return iter(sorted(pairs, key=lambda pair: id_order(pair[0])))

    def members_held_back(self, term: Term) -> int:
        """Return the number of members whose `term` the plan uses in full."""
        if self.terms is None or term.used_up_by is None:
            return 0
        if term is CAP:  # A bill seldom equals its cap exactly, so the planner judges which caps bind.
            return self.terms.caps_binding
        values = map(term.value_in, self.members(term.role))
        return sum(value == used for value, used in zip(values, self._used_by_each(term), strict=True))

    def _used_by_each(self, term: Term) -> Sequence[Fraction | int]:
        """Return how much of `term` the plan uses for each member in the term's role."""
        if term.used_up_by == "follows":
            if term.role == "supplier":
                return self.follow_counts
            return [len(sale.followers or ()) for sale in self.requesters]
        per_viewer = self.price_for(term.role) if term.used_up_by == "money" else 1
        if term.role == "supplier":
            return [per_viewer * hire.contribution for hire in self.suppliers]
        return [per_viewer * sale.gain for sale in self.requesters]

    def keywords(self) -> dict[str, Any]:
        """Return the keywords with which `price` poses the same problem again."""
        campaign = {"campaign": self.campaign.name} if self.campaign else {}
        return self.parameters.to_dict() | self.left_out.keywords() | campaign

    def terms_dict(self) -> dict[str, Any] | None:
        return outcome_json.terms_object(self)

    def withheld_dict(self) -> dict[str, Any] | None:
        return outcome_json.books_object(self)

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `--json` prints."""
        return outcome_json.result_object(self)
