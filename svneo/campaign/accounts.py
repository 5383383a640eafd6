"""What all runs add up to, for each user and for the operator. See docs/books.md."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from svneo.campaign.allowances import Allowances, TermAllowance
from svneo.campaign.postings import MemberPart, Posting
from svneo.model.books import Credit, Entry
from svneo.model.identity import AccountId
from svneo.model.terms import TERMS
from svneo.model.unserved import Role
from svneo.model.users import UserId, id_order

_NO_TERMS = {key: None for term in TERMS for key in (term.name, term.left_key)}
"""Every account has these keys. They stay None for the terms that the member does not have."""


@dataclass
class _AccountTotal:
    """The sum of one member's parts in some runs."""

    viewers: int | Fraction = 0
    amount: Fraction = Fraction()
    follows: int = 0

    def add(self, part: MemberPart) -> None:
        self.viewers += part.viewers
        self.amount += part.amount
        self.follows += part.follows


@dataclass
class _Account:
    """What the settled runs have billed, and what the open runs reserve, for one member in one role."""

    final: _AccountTotal = field(default_factory=_AccountTotal)
    """The bills, less the credits."""
    credited: _AccountTotal = field(default_factory=_AccountTotal)
    reserved: _AccountTotal = field(default_factory=_AccountTotal)

    def add(self, part: MemberPart, posting: Posting) -> None:
        total = self.reserved if posting.run.stage == "open" else self.final
        total.add(part)
        if posting.credit:
            self.credited.add(part)


def summary(
    postings: Sequence[Posting],
    user: UserId | None,
    allowances: Allowances | None,
    account_ids: Mapping[UserId, AccountId],
) -> dict[str, Any]:
    """Return the figures that `svneo books --json` prints. `account_ids` has the id of each account by its name.

    With a `user`, each revenue is the revenue from that user's viewers. With `allowances`, each account also says what
    is left of the member's terms.
    """
    accounts: dict[tuple[Role, UserId], _Account] = defaultdict(_Account)
    revenue_by_stage = {"settled": Fraction(), "open": Fraction()}
    run_rows = []
    credit_rows = []
    for posting in postings:
        parts = list(posting.parts(only=user))
        for part in parts:
            accounts[part.role, part.user].add(part, posting)
        if user is not None and not parts:
            continue

        # Over all users, the suppliers' parts would count each viewer and each follow a second time.
        distinct_parts = [part for part in parts if user is not None or part.role == "requester"]
        viewers = sum(part.viewers for part in distinct_parts)
        revenue_by_stage[posting.run.stage] += posting.revenue_per_viewer * viewers
        if posting.credit:
            credit_rows.append(credit_row(posting.run, posting.credit, user))
        else:
            run_rows.append(_run_row(posting, viewers, follows=sum(part.follows for part in distinct_parts)))

    term_allowances = list(allowances.by_term.values()) if allowances else []
    account_rows = [
        _account_row(role, member, account_ids[member], accounts[role, member], term_allowances)
        for role, member in sorted(accounts, key=lambda member: (member[0], id_order(member[1])))
    ]
    return {
        "revenue": float(revenue_by_stage["settled"]),
        "reserved_revenue": float(revenue_by_stage["open"]),
        "runs": run_rows,
        "credits": credit_rows,
        "accounts": account_rows,
    }


def _run_row(posting: Posting, viewers: int | Fraction, follows: int) -> dict[str, Any]:
    run = posting.run
    return {
        "run_id": run.id,
        "campaign": run.campaign,
        "final": run.stage == "settled",
        "since": run.since.isoformat(timespec="seconds"),
        "price": None if run.quote.price is None else float(run.quote.price),
        "viewers": _as_json_number(viewers),
        "follows": follows,
        "revenue": float(posting.revenue_per_viewer * viewers),
    }


def credit_row(run: Entry, credit: Credit, user: UserId | None = None) -> dict[str, Any]:
    """Describe a credit, with negative amounts. With a `user`, only that user's lines count."""
    taken_back = -credit.viewers
    if user is not None:
        taken_back = taken_back.only(run.follows.only(credit.positions).involving([user]))
    viewers = taken_back.total
    charge = run.quote.price_for("requester") * viewers
    payout = run.quote.price_for("supplier") * viewers
    return {
        "credit_id": run.credit_id(credit),
        "run_id": run.id,
        "campaign": run.campaign,
        "made": credit.made.isoformat(timespec="seconds"),
        "reason": credit.reason,
        "lines": len(taken_back.numerators),
        "viewers": float(viewers),
        "charge": float(charge),
        "payout": float(payout),
        "revenue": float(charge - payout),
    }


def _account_row(
    role: Role, user: UserId, account_id: AccountId, account: _Account, allowances: Sequence[TermAllowance]
) -> dict[str, Any]:
    row = {
        "user": user,
        "account_id": account_id,
        "role": role,
        "amount": float(account.final.amount),
        "credited": float(account.credited.amount),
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
