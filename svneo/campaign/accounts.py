"""What all runs add up to, for each user and for the operator. See docs/books.md."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from svneo.campaign.allowances import Allowances, TermAllowance, in_campaign
from svneo.campaign.usage import usage_by_role
from svneo.model.books import Entry
from svneo.model.terms import CAP, TERMS
from svneo.model.unserved import Role
from svneo.model.users import UserId, id_order
from svneo.reporting.statements import Due, Dues

_NO_TERMS = {key: None for term in TERMS for key in (term.name, term.left_key)}
"""Every account has these keys. They stay None for the terms that the member does not have."""


class Period(NamedTuple):
    """The time from `start` to just before `end`. None leaves that side open."""

    start: datetime | None = None
    end: datetime | None = None

    def has(self, entry: Entry) -> bool:
        """Return whether the run was settled in this period, or, if the run is still open, was opened in it."""
        if self.start is not None and entry.since < self.start:
            return False
        return self.end is None or entry.since < self.end


class _MemberPart(NamedTuple):
    """One member's part in one run."""

    user: UserId
    role: Role
    viewers: int | Fraction
    amount: Fraction
    follows: int
    valuation: Decimal


@dataclass
class _AccountTotal:
    """The sum of one member's parts in some runs."""

    viewers: int | Fraction = 0
    amount: Fraction = Fraction()
    follows: int = 0

    def add(self, part: _MemberPart) -> None:
        self.viewers += part.viewers
        self.amount += part.amount
        self.follows += part.follows


@dataclass
class _Account:
    """What the settled runs have billed, and what the open runs reserve, for one member in one role."""

    final: _AccountTotal = field(default_factory=_AccountTotal)
    reserved: _AccountTotal = field(default_factory=_AccountTotal)


def _member_parts(run: Entry, only: UserId | None = None) -> Iterator[_MemberPart]:
    """Yield the part of each member who has viewers or follows in the run, or just the parts of the user `only`."""
    valuations = {
        "requester": (sale.bid for sale in run.quote.requesters),
        "supplier": (hire.ask for hire in run.quote.suppliers),
    }
    for role, usage in usage_by_role(run).items():
        rows = zip(usage.users, usage.viewers, usage.follows, valuations[role], strict=True)
        for user, viewers, follows, valuation in rows:
            if (viewers or follows) and only in (None, user):
                yield _MemberPart(user, role, viewers, usage.price * viewers, follows, valuation)


def summary(entries: Sequence[Entry], user: UserId | None, allowances: Allowances | None) -> dict[str, Any]:
    """Return the object that `svneo books --json` prints.

    With a `user`, each revenue is the revenue from that user's viewers. With `allowances`, each account also says what
    is left of the member's terms.
    """
    accounts: dict[tuple[Role, UserId], _Account] = defaultdict(_Account)
    revenue_by_stage = {"settled": Fraction(), "open": Fraction()}
    run_rows = []
    for run in entries:
        parts = list(_member_parts(run, only=user))
        for part in parts:
            account = accounts[part.role, part.user]
            total = account.reserved if run.stage == "open" else account.final
            total.add(part)

        # Over all users, the suppliers' parts would count each viewer and each follow a second time.
        distinct_parts = [part for part in parts if user is not None or part.role == "requester"]
        viewers = sum(part.viewers for part in distinct_parts)
        follows = sum(part.follows for part in distinct_parts)
        revenue_by_stage[run.stage] += _revenue_per_viewer(run) * viewers
        if parts or user is None:
            run_rows.append(_run_row(run, viewers, follows))

    term_allowances = list(allowances.by_term.values()) if allowances else []
    members = sorted(accounts, key=lambda member: (member[0], id_order(member[1])))
    return {
        "revenue": float(revenue_by_stage["settled"]),
        "reserved_revenue": float(revenue_by_stage["open"]),
        "runs": run_rows,
        "accounts": [_account_row(role, member, accounts[role, member], term_allowances) for role, member in members],
    }


def _revenue_per_viewer(run: Entry) -> Fraction:
    return run.quote.price_for("requester") - run.quote.price_for("supplier")


def _run_row(run: Entry, viewers: int | Fraction, follows: int) -> dict[str, Any]:
    return {
        "run_id": run.id,
        "campaign": run.campaign,
        "final": run.stage == "settled",
        "since": run.since.isoformat(timespec="seconds"),
        "price": None if run.quote.price is None else float(run.quote.price),
        "viewers": _as_json_number(viewers),
        "follows": follows,
        "revenue": float(_revenue_per_viewer(run) * viewers),
    }


def _account_row(role: Role, user: UserId, account: _Account, allowances: Sequence[TermAllowance]) -> dict[str, Any]:
    row = {
        "user": user,
        "role": role,
        "amount": float(account.final.amount),
        "reserved": float(account.reserved.amount),
        "viewers": _as_json_number(account.final.viewers),
        "reserved_viewers": _as_json_number(account.reserved.viewers),
        "follows": account.final.follows,
        "reserved_follows": account.reserved.follows,
        **_NO_TERMS,
    }
    for allowance in allowances:
        if allowance.term.role == role:
            row.update(_term_fields(allowance, user))
    return row


def _term_fields(allowance: TermAllowance, user: UserId) -> dict[str, Any]:
    """Return the member's value of one term and what is left of that value, if the member has the term."""
    term = allowance.term
    allowed = allowance.allowed(user)
    left = allowance.left(user)
    if allowed is None or left is None:
        return {}
    as_number = float if term.is_amount else int
    return {term.name: as_number(allowed), term.left_key: as_number(max(left, Fraction()))}


def _as_json_number(viewers: int | Fraction) -> int | float:
    return viewers if isinstance(viewers, int) else float(viewers)


def _by_campaign(entries: Sequence[Entry]) -> list[list[Entry]]:
    """Group the runs by campaign. A run without a name is a campaign of its own."""
    campaigns: dict[tuple[str, str], list[Entry]] = defaultdict(list)
    for entry in entries:
        key = ("run", entry.id) if entry.campaign is None else ("campaign", entry.campaign)
        campaigns[key].append(entry)
    return list(campaigns.values())


def _caps(run: Entry) -> dict[UserId, Decimal]:
    """Return the requesters' caps for the run's whole campaign, as they stood when the run was priced."""
    if run.plan.campaign:
        return dict(run.plan.campaign.max_spend)
    return {sale.user: sale.max_spend for sale in run.plan.requesters if sale.max_spend is not None}


def spend_against_caps(entries: Sequence[Entry], user: UserId | None) -> list[tuple[float, float]]:
    """Return the cap and the spend, final and reserved together, of each capped requester in each campaign."""
    pairs = []
    for runs in _by_campaign(entries):
        latest_caps: dict[UserId, Decimal] = {}
        for run in sorted(runs, key=lambda run: run.priced):
            latest_caps.update(_caps(run))
        spent = Allowances.of(runs).by_term[CAP].used
        for requester, cap in latest_caps.items():
            if spent.get(requester) and user in (None, requester):
                pairs.append((float(cap), float(spent[requester])))
    return pairs


def final_dues(shown: Sequence[Entry], books: Sequence[Entry]) -> Dues:
    """Add up the settled runs among `shown`, for each member. `books` has all runs, shown or not.

    Each due also says how far rounding may go: not past a bid or an ask, nor past a campaign's highest cap.
    """
    charges: dict[UserId, Due] = {}
    payouts: dict[UserId, Due] = {}
    for runs in _by_campaign([entry for entry in shown if entry.final]):
        whole_campaign = in_campaign(books, runs[0].campaign) or runs
        caps_by_run = [_caps(run) for run in whole_campaign]
        campaign_dues = _dues_of(runs)
        for due in campaign_dues.charges:
            _add_due(charges, _within_highest_cap(due, caps_by_run))
        for due in campaign_dues.payouts:
            _add_due(payouts, due)
    return Dues(list(charges.values()), list(payouts.values()))


def _dues_of(runs: Sequence[Entry]) -> Dues:
    """Add up the runs for each member. Only the bids and the asks limit the rounding of these dues."""
    charges: dict[UserId, Due] = {}
    payouts: dict[UserId, Due] = {}
    for run in runs:
        for part in _member_parts(run):
            agreed = Fraction(part.valuation) * part.viewers
            dues = charges if part.role == "requester" else payouts
            _add_due(dues, Due(part.user, part.viewers, part.amount, agreed))
    return Dues(list(charges.values()), list(payouts.values()))


def _within_highest_cap(due: Due, caps_by_run: Sequence[dict[UserId, Decimal]]) -> Due:
    """Lower what a requester has agreed to pay to the highest cap that the requester had in the campaign."""
    caps = [Fraction(caps[due.user]) for caps in caps_by_run if due.user in caps]
    highest_cap = max(caps, default=due.agreed)
    if highest_cap < due.amount:
        return due  # A cap that came after the bill, or whose raise was reverted, lowers no final amount.
    return due._replace(agreed=min(due.agreed, highest_cap))


def _add_due(dues: dict[UserId, Due], due: Due) -> None:
    earlier = dues.get(due.user)
    if earlier is not None:
        due = Due(due.user, earlier.units + due.units, earlier.amount + due.amount, earlier.agreed + due.agreed)
    dues[due.user] = due
