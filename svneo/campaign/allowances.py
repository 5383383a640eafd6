"""The caps and limits that the runs of one campaign share, and what is left of them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from itertools import compress
from typing import Any

from svneo.campaign.usage import RoleUsage, usage_by_role
from svneo.model.books import Entry
from svneo.model.errors import InputError
from svneo.model.market import MAX_DIGITS, Market, TermValues
from svneo.model.naming import worded
from svneo.model.outcome import Withheld
from svneo.model.terms import TERMS, Term, TermValue
from svneo.model.text import first_of
from svneo.model.users import UserId
from svneo.reporting.amounts import exact, term_quantity


def in_campaign(entries: Iterable[Entry], name: str | None) -> list[Entry]:
    """Return the runs of the named campaign. A run without a name is a campaign of its own, so None finds no run."""
    if name is None:
        return []
    return [entry for entry in entries if entry.campaign == name]


@dataclass
class TermAllowance:
    """One term in one campaign: what each member allows, and how much of that the campaign's runs have used."""

    term: Term
    stated: dict[UserId, TermValue] = field(default_factory=dict)
    default: TermValue | None = None
    """The value for the members who are not in `stated`."""
    used: dict[UserId, Fraction | int] = field(default_factory=dict)

    def add_run(self, run: Entry, usage: RoleUsage) -> None:
        """Take the run's values of the term in place of earlier values, and add what the run uses."""
        campaign = run.plan.campaign
        if campaign:
            self.stated.update(campaign.values_of(self.term))
        default = self.term.value_in(run.quote.parameters)
        if default is not None:
            self.default = default
        if self.term.used_up_by is None:
            return
        for user, part in usage.measured_in(self.term.used_up_by):
            self.used[user] = self.used[user] + part if user in self.used else part

    def allowed(self, user: UserId) -> TermValue | None:
        """Return the member's value of the term for the whole campaign, or None if the member has no such term."""
        return self.stated.get(user, self.default)

    def left(self, user: UserId) -> Fraction | None:
        """Return what is left of the member's term. The result is negative if the runs have used too much."""
        allowed = self.allowed(user)
        if allowed is None:
            return None
        return Fraction(allowed) - self.used.get(user, 0)

    def inherited(self, market: Market) -> TermValues:
        """Return the market's values of the term, with the campaign's value for each member who states none."""
        values = {}
        if self.stated or self.default is not None:
            for user in market.valuations(self.term.role):
                allowed = self.allowed(user)
                if allowed is not None:
                    values[user] = allowed
        values.update(market.values_of(self.term))
        return values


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

    def inherited(self, market: Market) -> Market:
        """Return the market with the campaign's value of each term that a member no longer states."""
        return market.with_terms({term: allowance.inherited(market) for term, allowance in self.by_term.items()})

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


def check_campaign_terms(run: Entry, others: Sequence[Entry]) -> None:
    """Refuse to open a quote that would take a member past a term of its campaign. No option skips this check."""
    same_campaign = in_campaign(others, run.campaign)
    if not same_campaign:
        return
    opened = replace(run, stage="open")
    excesses = list(_excesses(opened, Allowances.of([*same_campaign, opened])))
    if excesses:
        raise InputError(
            f"Run {run.id} no longer fits the caps and limits of campaign {run.campaign!r}. With the campaign's other "
            f"runs, {first_of(excesses)}. Price again, or take such users out with "
            + worded(f"`svneo runs cancel {run.id} --user USER`.", "`svneo.cancel_run` and its user=.")
        )


def _excesses(run: Entry, allowances: Allowances) -> Iterator[str]:
    """Yield a clause for each term that is passed, of each member for whom `run` adds to the term's use."""
    usage_of_run = usage_by_role(run)
    for term, allowance in allowances.by_term.items():
        usage = usage_of_run[term.role]
        parts = usage.follows if term.used_up_by == "follows" else usage.viewers
        for user in compress(usage.users, parts):
            left = allowance.left(user)
            if left is not None and left < 0:
                yield _excess_in_words(allowance, user)


def _excess_in_words(allowance: TermAllowance, user: UserId) -> str:
    term = allowance.term
    used = term_quantity(term, allowance.used[user])
    allowed = allowance.allowed(user)
    allowed_in_words = exact(allowed) if isinstance(allowed, Decimal) else f"{allowed:,}"
    return f"user {user!r} would {term.verb} {used}, and its {term.short_noun} is {allowed_in_words}"
