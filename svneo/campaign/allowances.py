"""The caps and limits that the runs of one campaign share, and what is left of them."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from itertools import compress
from typing import Generic, NamedTuple, TypeVar

from svneo.model.books import PLANNED, Entry
from svneo.model.errors import InputError
from svneo.model.market import MAX_DIGITS, Market
from svneo.model.naming import worded
from svneo.model.outcome import Campaign, Withheld
from svneo.model.text import counted, first_of
from svneo.model.users import UserId
from svneo.reporting.amounts import exact, money

Term = TypeVar("Term", Decimal, int)
Use = TypeVar("Use", Fraction, int)


def in_campaign(entries: Iterable[Entry], name: str | None) -> list[Entry]:
    """A run without a name is a campaign of its own."""
    return [entry for entry in entries if name is not None and entry.campaign == name]


@dataclass
class Allowance(Generic[Term, Use]):
    """One kind of term: what each member allows in the campaign, and what it has used."""

    stated: dict[UserId, Term] = field(default_factory=dict)
    default: Term | None = None
    used: dict[UserId, Use] = field(default_factory=dict)

    def add(self, stated: Mapping[UserId, Term], default: Term | None, used: Iterable[tuple[UserId, Use]]) -> None:
        self.stated.update(stated)
        self.default = self.default if default is None else default
        for user, amount in used:
            self.used[user] = self.used[user] + amount if user in self.used else amount

    def of(self, user: UserId) -> Term | None:
        return self.stated.get(user, self.default)

    def left(self, user: UserId) -> Fraction | None:
        """Less than 0 if the member's term is passed."""
        return None if (term := self.of(user)) is None else Fraction(term) - self.used.get(user, 0)

    def inherited(self, own: Mapping[UserId, Term], side: Iterable[UserId]) -> dict[UserId, Term]:
        """A market's terms, with the campaign's for each member who states none now."""
        if not self.stated and self.default is None:
            return dict(own)
        return {**{user: term for user in side if (term := self.of(user)) is not None}, **own}

    def used_by(self, members: Container[UserId]) -> dict[UserId, Use]:
        return {user: amount for user, amount in self.used.items() if amount and user in members}


class Allowances(NamedTuple):
    """Of a campaign's open and settled runs, under today's keys. The run priced last says what a member's term is."""

    spend: Allowance[Decimal, Fraction]
    follows: Allowance[int, int]
    followers: Allowance[int, int]

    @classmethod
    def of(cls, runs: Sequence[Entry]) -> "Allowances":
        total = cls(Allowance(), Allowance(), Allowance())
        for run in sorted((run for run in runs if run.stage != "quote"), key=lambda run: run.priced):
            stated, options = run.plan.campaign or Campaign("", {}, {}, {}), run.quote.parameters
            held, viewers = run.follows.only(run.held), run.figures.viewers.tolist()
            charges = {count: (run.quote.price or Fraction()) * count for count in set(viewers)}
            spent = zip(held.requesters, map(charges.__getitem__, viewers), strict=True)
            made = zip(held.suppliers, held.supplier_counts.tolist(), strict=True)
            gained = zip(held.requesters, held.requester_counts.tolist(), strict=True)
            total.spend.add(stated.max_spend, options.max_spend, spent)
            total.follows.add(stated.max_follows, options.max_follows, made)
            total.followers.add(stated.max_new_followers, options.max_new_followers, gained)
        return total

    def inherited(self, market: Market) -> Market:
        return replace(
            market,
            max_spend=self.spend.inherited(market.max_spend, market.bids),
            max_follows=self.follows.inherited(market.max_follows, market.asks),
            max_new_followers=self.followers.inherited(market.max_new_followers, market.bids),
        )

    def lowered(self, market: Market) -> tuple[Market, Withheld]:
        """The market with what is left of each cap and limit, and by how much they fell."""
        caps, limits, slots = market.max_spend, market.max_follows, market.max_new_followers
        spent, made, gained = self.spend.used_by(caps), self.follows.used_by(limits), self.followers.used_by(slots)
        left = replace(
            market,
            max_spend={**caps, **{user: _left(caps[user], amount) for user, amount in spent.items()}},
            max_follows={**limits, **{user: max(0, limits[user] - count) for user, count in made.items()}},
            max_new_followers={**slots, **{user: max(0, slots[user] - count) for user, count in gained.items()}},
        )
        return left, Withheld(
            caps_lowered=len(spent),
            spend_used=sum(spent.values(), Fraction()),
            limits_lowered=len(made),
            follows_used=sum(made.values()),
            follower_limits_lowered=len(gained),
            followers_used=sum(gained.values()),
        )


def _left(cap: Decimal, spent: Fraction) -> Decimal:
    """Rounded down, since a price can have digits without end."""
    return Context(MAX_DIGITS, ROUND_FLOOR).divide(*max(Fraction(cap) - spent, Fraction()).as_integer_ratio())


def refuse_unless_it_fits(run: Entry, others: Sequence[Entry]) -> None:
    """Before a quote is opened. No option passes this check."""
    if not (fellows := in_campaign(others, run.campaign)):
        return
    if excesses := list(_excesses(run, Allowances.of([*fellows, replace(run, stage="open")]))):
        raise InputError(
            f"Run {run.id} no longer fits the caps and limits of campaign {run.campaign!r}. With the campaign's other "
            f"runs, {first_of(excesses)}. Price again, or take such users out with "
            + worded(f"`svneo runs cancel {run.id} --user USER`.", "`svneo.cancel_run` and its user=.")
        )


def _excesses(run: Entry, total: Allowances) -> Iterator[str]:
    spend, follows, followers = total
    for user in compress(run.follows.requesters, run.quoted.viewers):
        if (spend.left(user) or 0) < 0:
            cap = exact(spend.of(user) or Decimal())
            yield f"user {user!r} would pay {money(spend.used[user])}, and its cap is {cap}"
    planned = run.follows.only(run.quoted.fates == PLANNED)
    for users, allowance, verb, noun in (
        (planned.following, follows, "make", "follow"),
        (planned.followed, followers, "get", "new follower"),
    ):
        for user in users:
            if (allowance.left(user) or 0) < 0:
                used = counted(allowance.used[user], noun)
                yield f"user {user!r} would {verb} {used}, and its limit is {allowance.of(user):,}"
