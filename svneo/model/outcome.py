"""What a pricing run decided, in exact arithmetic."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import MAX_PREC, Context, Decimal, localcontext
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from svneo.model.conditions.scope import LeftOut
from svneo.model.follows import Follows, FollowsBySupplier
from svneo.model.market import Market
from svneo.model.parameters import Parameters
from svneo.model.settlement import Settlement
from svneo.model.unserved import Unserved
from svneo.model.users import UserId, id_order


class Hire(NamedTuple):
    """A hired supplier."""

    user: UserId
    ask: Decimal
    contribution: Fraction
    """Its Shapley value, in viewers."""
    error_bound: float | None = None
    """How far a sampled contribution may be from the exact one, at the run's confidence."""
    max_follows: int | None = None


class Sale(NamedTuple):
    """A requester who takes part."""

    user: UserId
    bid: Decimal
    visibility_before: int
    gain: int
    max_spend: Decimal | None = None
    followers: tuple[int, ...] | None = None
    """The ascending positions in `Outcome.suppliers` of those who follow it; None if every hire follows everyone."""
    max_new_followers: int | None = None

    @classmethod
    def on_terms(cls, market: Market, user: UserId, before: int, gain: int, followers: tuple[int, ...]) -> "Sale":
        cap, slots = market.max_spend.get(user), market.max_new_followers.get(user)
        return cls(user, market.bids[user], before, gain, cap, followers, slots)


class Terms(NamedTuple):
    """What caps, limits and blocks did to a plan."""

    revenue_without: Fraction
    """Of the plan that ignores them."""
    caps_binding: int = 0
    """The requesters served whose caps all the hired suppliers together would fill or pass."""
    unserved: int = 0
    """The requesters who bid the price or more, and get no follow."""
    blocks: int = 0
    """The blocked pairs of a supplier and a requester in the market."""
    budget_binding: bool = False
    """Whether suppliers who could bring the requesters more were left out only because of the budget."""


class Campaign(NamedTuple):
    """The period whose caps and limits a run shares."""

    name: str
    max_spend: Mapping[UserId, Decimal]
    """The caps of the market's requesters for the whole campaign. `Sale.max_spend` is what was left of each."""
    max_follows: Mapping[UserId, int]
    max_new_followers: Mapping[UserId, int]


class Withheld(NamedTuple):
    """What the books took away from a market before it was priced."""

    reserved_follows: int = 0
    """They counted as present."""
    sold_follows: int = 0
    """Those between members of this market. They were not planned again."""
    declined_follows: int = 0
    """Likewise, those that were cancelled or went missing in the same campaign."""
    caps_lowered: int = 0
    spend_used: Fraction = Fraction()
    """By how much, in all."""
    limits_lowered: int = 0
    follows_used: int = 0
    follower_limits_lowered: int = 0
    followers_used: int = 0
    terms_inherited: int = 0
    """The members who state no cap or limit now, and keep the one that they had in the campaign."""


class Cancellation(NamedTuple):
    """What has been taken out of a saved run."""

    follows: FollowsBySupplier
    first_improvement: int
    """The viewers that the run promised when it was saved."""

    @property
    def follow_count(self) -> int:
        return sum(len(requesters) for _, requesters in self.follows)

    def to_dict(self) -> dict[str, Any]:
        listed = [{"supplier": supplier, "requesters": list(requesters)} for supplier, requesters in self.follows]
        return {"follow_count": self.follow_count, "first_improvement": self.first_improvement, "follows": listed}


class PricePoint(NamedTuple):
    price: float
    revenue: float
    upper_bound: float
    """No set of suppliers earns more at this price. Where it equals `revenue`, the point is proven."""


class BudgetPoint(NamedTuple):
    budget: int
    revenue: float
    proven: bool


@dataclass(frozen=True)
class Curves:
    """Revenue around the decision, in ascending order. A point is greedy's unless it is the decision itself."""

    by_price: tuple[PricePoint, ...]
    by_budget: tuple[BudgetPoint, ...]


@dataclass(frozen=True)
class Outcome:
    parameters: Parameters
    engine: str
    price: Fraction | None
    """None when there is no trade."""
    upper_bound: Fraction
    """No price and no set of suppliers earns more."""
    suppliers: tuple[Hire, ...] = ()
    """By falling contribution, then by id."""
    requesters: tuple[Sale, ...] = ()
    """By falling gain, then by id."""
    no_trade_reason: str | None = None
    timed_out: bool = False
    unknown_users: tuple[UserId, ...] = ()
    """Members of the market who are not in the graph."""
    curves: Curves | None = None
    """Drawn for a report or a saved run."""
    run_id: str | None = None
    left_out: LeftOut = field(default_factory=LeftOut)
    """The conditions that the graph was read under."""
    terms: Terms | None = None
    """None where the market has none."""
    campaign: Campaign | None = None
    withheld: Withheld | None = None
    """None where the books took nothing away."""
    cancellation: Cancellation | None = None
    unserved: Unserved = field(default_factory=Unserved)
    settlement: Settlement | None = None
    """With one, the gains and the contributions are the billed ones. Without, they are a quote."""
    state: str | None = field(default=None, compare=False)
    """Of the saved run, when it was read."""

    @property
    def supplier_price(self) -> Fraction | None:
        return None if self.price is None else self.price * Fraction(self.parameters.alpha)

    @cached_property
    def improvement(self) -> int:
        return sum(sale.gain for sale in self.requesters)

    @property
    def charges(self) -> Fraction:
        return (self.price or Fraction()) * self.improvement

    @property
    def payouts(self) -> Fraction:
        return (self.supplier_price or Fraction()) * self.improvement

    @property
    def revenue(self) -> Fraction:
        return self.charges - self.payouts

    @property
    def proven_optimal(self) -> bool:
        return self.revenue == self.upper_bound

    def is_within(self, gap: Fraction) -> bool:
        """Whether no plan earns more than this share above the revenue."""
        return self.upper_bound <= self.revenue * (1 + gap)

    @cached_property
    def requester_surplus(self) -> Fraction:
        with localcontext(Context(prec=MAX_PREC)):  # Exact, and far quicker than fractions.
            return Fraction(sum(sale.bid * sale.gain for sale in self.requesters)) - self.charges

    @cached_property
    def supplier_surplus(self) -> Fraction:
        return self.payouts - sum(Fraction(hire.ask) * hire.contribution for hire in self.suppliers)

    @property
    def welfare(self) -> Fraction:
        return self.requester_surplus + self.supplier_surplus + self.revenue

    @property
    def is_paired(self) -> bool:
        """Whether each requester has followers of its own. Otherwise every hire follows every requester."""
        return bool(self.requesters) and self.requesters[0].followers is not None

    @cached_property
    def follow_list(self) -> Follows:
        """Every planned follow, in the order of the requesters and then of the suppliers."""
        hired, served = [hire.user for hire in self.suppliers], [sale.user for sale in self.requesters]
        rows = np.arange(len(served), dtype=np.int32)
        if not self.is_paired:
            return Follows(
                hired, served, np.tile(np.arange(len(hired), dtype=np.int32), len(rows)), rows.repeat(len(hired))
            )
        lists = [sale.followers or () for sale in self.requesters]
        return Follows(hired, served, np.fromiter(chain(*lists), np.int32), rows.repeat(list(map(len, lists))))

    @cached_property
    def follow_counts(self) -> list[int]:
        """For each hired supplier, the requesters that it follows."""
        if not self.is_paired:
            return [len(self.requesters)] * len(self.suppliers)
        return list(self.follow_list.supplier_counts.tolist())

    @property
    def limits_binding(self) -> int:
        return sum(hire.max_follows == count for hire, count in zip(self.suppliers, self.follow_counts, strict=True))

    @property
    def follower_limits_binding(self) -> int:
        return sum(sale.max_new_followers == len(sale.followers or ()) for sale in self.requesters)

    def followers_of(self, sale: Sale) -> list[UserId]:
        places = range(len(self.suppliers)) if sale.followers is None else sale.followers
        return [self.suppliers[at].user for at in places]

    def follows(self) -> Iterator[tuple[UserId, list[UserId]]]:
        """Each hired supplier with the requesters that it follows, all by id. Suppliers may share one list."""
        sales = sorted(self.requesters, key=lambda sale: id_order(sale.user))
        lists = [[sale.user for sale in sales]] * len(self.suppliers)
        if self.is_paired:
            lists = [[] for _ in self.suppliers]
            for sale in sales:
                for at in sale.followers or ():
                    lists[at].append(sale.user)
        pairs = zip((hire.user for hire in self.suppliers), lists, strict=True)
        return iter(sorted(pairs, key=lambda pair: id_order(pair[0])))

    def charge(self, sale: Sale) -> Fraction:
        return (self.price or Fraction()) * sale.gain

    def payout(self, hire: Hire) -> Fraction:
        return (self.supplier_price or Fraction()) * hire.contribution

    def keywords(self) -> dict[str, Any]:
        """Those with which `price` poses the same problem again."""
        named = {"campaign": self.campaign.name} if self.campaign else {}
        return self.parameters.to_dict() | self.left_out.keywords() | named

    def terms_dict(self) -> dict[str, Any] | None:
        if self.terms is None:
            return None
        figures = {"revenue_without": float(self.terms.revenue_without), "limits_binding": self.limits_binding}
        figures["follower_limits_binding"] = self.follower_limits_binding
        return self.terms._asdict() | figures

    def withheld_dict(self) -> dict[str, Any] | None:
        if self.withheld is None:
            return None
        return self.withheld._asdict() | {"spend_used": float(self.withheld.spend_used)}

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints. Each figure is the float nearest to the exact one."""
        numerator, denominator = (self.price or Fraction()).as_integer_ratio()
        result: dict[str, Any] = {
            "price": None if self.price is None else float(self.price),
            "supplier_price": None if self.supplier_price is None else float(self.supplier_price),
            "improvement": self.improvement,
            "revenue": float(self.revenue),
            "upper_bound": float(self.upper_bound),
            "proven_optimal": self.proven_optimal,
            "timed_out": self.timed_out,
            "requester_surplus": float(self.requester_surplus),
            "supplier_surplus": float(self.supplier_surplus),
            "welfare": float(self.welfare),
            "no_trade_reason": self.no_trade_reason,
            "engine": self.engine,
            "run_id": self.run_id,
            "state": self.state,
            "campaign": self.campaign and self.campaign.name,
            "books": self.withheld_dict(),
            "cancelled": self.cancellation and self.cancellation.to_dict(),
            "settlement": self.settlement and self.settlement.to_dict(),
            "parameters": self.keywords(),
            **self.left_out.to_dict(),
            "follow_count": sum(self.follow_counts),
            "terms": self.terms_dict(),
            "unserved": self.unserved.to_dict(),
            "unknown_users": list(self.unknown_users),
            "suppliers": [
                {"user": hire.user, "contribution": float(hire.contribution), "payout": float(self.payout(hire))}
                | ({} if hire.error_bound is None else {"error_bound": hire.error_bound})
                | {"follows": follows}
                for hire, follows in zip(self.suppliers, self.follow_counts, strict=True)
            ],
            "requesters": [
                {"user": user, "visibility_before": before, "gain": gain, "charge": numerator * gain / denominator}
                for user, _, before, gain, _, _, _ in self.requesters
            ],
        }
        if self.settlement:
            for row in result["requesters"]:
                row.update(self.settlement.bills[row["user"]]._asdict())
            for row in result["suppliers"]:
                share = self.settlement.shares[row["user"]]
                row.update(promised=float(share.promised), missing=list(share.missing))
        return result
