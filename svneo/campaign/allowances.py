"""The caps and limits that the runs of one campaign share, and what is left of them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from decimal import ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from itertools import compress
from typing import Any

from svneo.campaign.members import how_to_cancel
from svneo.campaign.usage import RoleUsage, usage_by_role
from svneo.model.books import Entry
from svneo.model.errors import InputError
from svneo.model.market import MAX_DIGITS, Market, TermValues
from svneo.model.outcome import Campaign, Withheld
from svneo.model.terms import TERMS, Term, TermValue
from svneo.model.text import first_of
from svneo.model.users import UserId, in_id_order
from svneo.reporting.amounts import exact, term_quantity


def in_campaign(entries: Iterable[Entry], name: str | None) -> list[Entry]:
    """Return the runs of the named campaign. A run without a name is a campaign of its own, so None finds no run."""
    if name is None:
        return []
    return [entry for entry in entries if entry.campaign == name]


Defaulted = Mapping[Term, Set[UserId]]
"""For each term, the members of a market whose value came from a default, and is not their own."""


@dataclass
class TermAllowance:
    """One term in one campaign: what each member allows, and how much of that the campaign's runs have used."""

    term: Term
    own: dict[UserId, TermValue] = field(default_factory=dict)
    """The newest value that each member has stated. No default takes the place of such a value."""
    by_default: dict[UserId, TermValue] = field(default_factory=dict)
    """The newest default that applied to each member."""
    default: TermValue | None = None
    """The value for any other member."""
    used: dict[UserId, Fraction | int] = field(default_factory=dict)
    reserving: set[UserId] = field(default_factory=set)
    """The members for whom an open run accounts for some of `used`."""

    def add_run(self, run: Entry, usage: RoleUsage) -> None:
        """Take the run's values of the term in place of earlier values, and add what the run uses."""
        default = self.term.value_in(run.quote.parameters)
        if default is not None:
            self.default = default
        if run.plan.campaign:
            self._take_values(run.plan.campaign)
        if self.term.used_up_by is None:
            return
        for user, part in usage.measured_in(self.term.used_up_by):
            self.used[user] = self.used[user] + part if user in self.used else part
            if run.stage == "open" and part:
                self.reserving.add(user)

    def _take_values(self, campaign: Campaign) -> None:
        values = campaign.values_of(self.term)
        if campaign.defaulted is None:  # The run did not record where a value came from, so the value has to tell.
            defaulted: Set[UserId] = {user for user, value in values.items() if value == self.default}
        else:
            defaulted = campaign.defaulted[self.term]
        self.by_default.update({user: values[user] for user in defaulted})
        self.own.update({user: value for user, value in values.items() if user not in defaulted})

    def allowed(self, user: UserId) -> TermValue | None:
        """Return the member's value of the term for the whole campaign, or None if the member has no such term."""
        return self.own.get(user, self.by_default.get(user, self.default))

    def left(self, user: UserId) -> Fraction | None:
        """Return what is left of the member's term. The result is negative if the runs have used too much."""
        allowed = self.allowed(user)
        if allowed is None:
            return None
        return Fraction(allowed) - self.used.get(user, 0)

    def is_passed(self, user: UserId) -> bool:
        """Return whether the campaign's runs have used more of the term than the member allows."""
        allowed = self.allowed(user)
        return allowed is not None and allowed < self.used.get(user, 0)

    def inherited(self, market: Market, defaulted: Set[UserId]) -> tuple[TermValues, Set[UserId]]:
        """Return each member's value of the term in a new run, and the members whose value comes from a default.

        The first of these counts: the member's own value in the market, the member's own value in an earlier run, the
        new run's default, and an earlier run's default.
        """
        values = dict(market.values_of(self.term))
        still_defaulted = set()
        for user in market.valuations(self.term.role):
            if user in values and user not in defaulted:
                continue
            if user in self.own:
                values[user] = self.own[user]
                continue
            default = values.get(user, self.allowed(user))
            if default is not None:
                values[user] = default
                still_defaulted.add(user)
        return values, still_defaulted


@dataclass(frozen=True)
class Allowances:
    """The allowance of every term in one campaign, with the members under today's keys."""

    by_term: dict[Term, TermAllowance]

    @classmethod
    def of(cls, runs: Sequence[Entry]) -> "Allowances":
        """Add up the open and the settled runs among `runs`. The run priced last decides a member's term."""
        by_term = {term: TermAllowance(term) for term in TERMS}
        binding_runs = [run for run in runs if run.stage != "quote"]
        for run in sorted(binding_runs, key=lambda run: run.priced):
            usage = usage_by_role(run)
            for term, allowance in by_term.items():
                allowance.add_run(run, usage[term.role])
        return cls(by_term)

    def inherited(self, market: Market, defaulted: Defaulted) -> tuple[Market, Defaulted]:
        """Return the market with the campaign's value of each term that a member no longer states."""
        values_by_term = {}
        still_defaulted = {}
        for term, allowance in self.by_term.items():
            values_by_term[term], still_defaulted[term] = allowance.inherited(market, defaulted[term])
        return market.with_terms(values_by_term), still_defaulted

    def under(self, market: Market) -> "Allowances":
        """Return the allowances with the market's values in place of the campaign's values."""
        return Allowances(
            {
                term: replace(allowance, own={**allowance.own, **market.values_of(term)})
                for term, allowance in self.by_term.items()
            }
        )

    def lowered(self, market: Market) -> tuple[Market, Withheld]:
        """Return the market with only what is left of each cap and limit, and a record of how far they fell."""
        left_by_term = {}
        withheld: dict[str, Any] = {}
        for term, allowance in self.by_term.items():
            values = market.values_of(term)
            used = {user: part for user, part in allowance.used.items() if part and user in values}
            left_by_term[term] = {**values, **{user: _remaining(term, values[user], used[user]) for user in used}}
            withheld[term.lowered_key] = len(used)
            withheld[term.used_key] = sum(used.values(), Fraction() if term.is_amount else 0)
        return market.with_terms(left_by_term), Withheld(**withheld)


def _remaining(term: Term, value: TermValue, used: Fraction | int) -> TermValue:
    """Return `value` less `used`, and at least 0. An amount is rounded down, since a price can have endless digits."""
    if not term.is_amount:
        return max(0, int(value) - int(used))
    rest = max(Fraction(value) - used, Fraction())
    return Context(MAX_DIGITS, ROUND_FLOOR).divide(rest.numerator, rest.denominator)


def check_campaign_terms(run: Entry, others: Sequence[Entry]) -> list[str]:
    """Refuse to open a quote that would take a member past a term of its campaign. No option skips this check.

    Return a warning if the quote lowers a term under what other open runs reserve.
    """
    same_campaign = in_campaign(others, run.campaign)
    if not same_campaign:
        return []
    opened = replace(run, stage="open")
    allowances = Allowances.of([*same_campaign, opened])
    excesses = list(_excesses(opened, allowances))
    if excesses:
        raise InputError(
            f"Run {run.id} no longer fits the caps and limits of campaign {run.campaign!r}. With the campaign's other "
            f"runs, {first_of(excesses)}. Price again, or take such users out with {how_to_cancel(run.id)}."
        )
    return warnings_of_lowered_terms(allowances, run.campaign)


def warnings_of_lowered_terms(allowances: Allowances, campaign: str | None, only: UserId | None = None) -> list[str]:
    """Return a warning if open runs reserve more than a member's cap or limit now allows. `only` picks one member."""
    excesses = [
        _excess_in_words(allowance, user)
        for allowance in allowances.by_term.values()
        for user in in_id_order(filter(allowance.is_passed, allowance.reserving))
        if only in (None, user)
    ]
    if not excesses:
        return []
    return [
        f"A cap or a limit in campaign {campaign!r} is now lower than what open runs reserve: {first_of(excesses)}. "
        "A reservation stands, so settling can still bill that much. To release a reservation, take the user out of "
        f"the open run with {how_to_cancel('RUN')}."
    ]


def _excesses(run: Entry, allowances: Allowances) -> Iterator[str]:
    """Yield a clause for each term that is passed, of each member for whom `run` adds to the term's use."""
    usage_of_run = usage_by_role(run)
    for term, allowance in allowances.by_term.items():
        usage = usage_of_run[term.role]
        parts = usage.follows if term.used_up_by == "follows" else usage.viewers
        for user in compress(usage.users, parts):
            if allowance.is_passed(user):
                yield _excess_in_words(allowance, user)


def _excess_in_words(allowance: TermAllowance, user: UserId) -> str:
    term = allowance.term
    used = term_quantity(term, allowance.used[user])
    allowed = allowance.allowed(user)
    allowed_in_words = exact(allowed) if isinstance(allowed, Decimal) else f"{allowed:,}"
    return f"user {user!r} would {term.verb} {used}, and its {term.short_noun} is {allowed_in_words}"
