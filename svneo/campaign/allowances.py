"""The caps and limits that the runs of one campaign share, and what is left of them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_FLOOR, Context, Decimal
from fractions import Fraction

from svneo.model.books import PLANNED, Entry
from svneo.model.errors import InputError
from svneo.model.market import MAX_DIGITS, Market
from svneo.model.outcome import Withheld
from svneo.model.users import UserId
from svneo.reporting.amounts import counted, exact, money

_MOST_NAMED = 3


def in_campaign(entries: Iterable[Entry], name: str | None) -> list[Entry]:
    """A run without a name is a campaign of its own."""
    return [entry for entry in entries if name is not None and entry.campaign == name]


@dataclass(frozen=True)
class Allowances:
    """Of a campaign's open and settled runs, under today's keys. The run priced last says what a member's term is."""

    max_spend: Mapping[UserId, Decimal]
    max_follows: Mapping[UserId, int]
    spent: Mapping[UserId, Fraction]
    followed: Mapping[UserId, int]
    default_spend: Decimal | None
    default_follows: int | None

    @classmethod
    def of(cls, runs: Sequence[Entry]) -> "Allowances":
        caps, limits, spent, followed = (
            dict[UserId, Decimal](),
            dict[UserId, int](),
            dict[UserId, Fraction](),
            Counter[UserId](),
        )
        default_spend = default_follows = None
        for run in sorted((run for run in runs if run.stage != "quote"), key=lambda run: run.priced):
            if campaign := run.plan.campaign:
                caps.update(campaign.max_spend)
                limits.update(campaign.max_follows)
            parameters = run.quote.parameters
            default_spend = default_spend if parameters.max_spend is None else parameters.max_spend
            default_follows = default_follows if parameters.max_follows is None else parameters.max_follows
            viewers = run.figures.viewers.tolist()
            charges = {count: (run.quote.price or Fraction()) * count for count in set(viewers)}
            for user, count in zip(run.follows.requesters, viewers, strict=True):
                spent[user] = spent[user] + charges[count] if user in spent else charges[count]
            counts = run.follows.only(run.held).supplier_counts.tolist()
            followed.update(dict(zip(run.follows.suppliers, counts, strict=True)))
        return cls(caps, limits, spent, followed, default_spend, default_follows)

    def cap_of(self, user: UserId) -> Decimal | None:
        return self.max_spend.get(user, self.default_spend)

    def limit_of(self, user: UserId) -> int | None:
        return self.max_follows.get(user, self.default_follows)

    def inherited(self, market: Market) -> Market:
        """The market, with the campaign's term for each member who states none now."""
        caps = {user: cap for user, cap in self.max_spend.items() if user in market.bids}
        limits = {user: limit for user, limit in self.max_follows.items() if user in market.asks}
        stated = replace(market, max_spend={**caps, **market.max_spend}, max_follows={**limits, **market.max_follows})
        return stated.with_defaults(self.default_spend, self.default_follows)

    def lowered(self, market: Market) -> tuple[Market, Withheld]:
        """The market with what is left of each cap and limit, and by how much they fell."""
        spent = {user: amount for user, amount in self.spent.items() if amount and user in market.max_spend}
        followed = {user: count for user, count in self.followed.items() if count and user in market.max_follows}
        caps = {user: _left(market.max_spend[user], amount) for user, amount in spent.items()}
        limits = {user: max(0, market.max_follows[user] - count) for user, count in followed.items()}
        used = Withheld(
            caps_lowered=len(spent),
            spend_used=sum(spent.values(), Fraction()),
            limits_lowered=len(followed),
            follows_used=sum(followed.values()),
        )
        return replace(
            market, max_spend={**market.max_spend, **caps}, max_follows={**market.max_follows, **limits}
        ), used


def _left(cap: Decimal, spent: Fraction) -> Decimal:
    """Rounded down, since a price can have digits without end."""
    return Context(MAX_DIGITS, ROUND_FLOOR).divide(*max(Fraction(cap) - spent, Fraction()).as_integer_ratio())


def refuse_unless_it_fits(run: Entry, others: Sequence[Entry]) -> None:
    """Before a quote is opened. No option passes this check."""
    if not (fellows := in_campaign(others, run.campaign)):
        return
    if excesses := list(_excesses(run, Allowances.of([*fellows, replace(run, stage="open")]))):
        more = f"; and {len(excesses) - _MOST_NAMED:,} more" if len(excesses) > _MOST_NAMED else ""
        raise InputError(
            f"Run {run.id} no longer fits the caps and limits of campaign {run.campaign!r}. With the campaign's other "
            f"runs, {'; '.join(excesses[:_MOST_NAMED])}{more}. Price again, or take such users out with "
            f"`svneo runs cancel {run.id} --user USER`."
        )


def _excesses(run: Entry, total: Allowances) -> Iterator[str]:
    for user, viewers in zip(run.follows.requesters, run.quoted.viewers.tolist(), strict=True):
        cap = total.cap_of(user)
        if viewers and cap is not None and total.spent[user] > Fraction(cap):
            yield f"user {user!r} would pay {money(total.spent[user])}, and its cap is {exact(cap)}"
    planned = run.follows.only(run.quoted.fates == PLANNED).supplier_counts.tolist()
    for user, follows in zip(run.follows.suppliers, planned, strict=True):
        limit = total.limit_of(user)
        if follows and limit is not None and total.followed[user] > limit:
            yield f"user {user!r} would make {counted(total.followed[user], 'follow')}, and its limit is {limit:,}"
