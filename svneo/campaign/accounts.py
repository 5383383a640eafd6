"""What all runs add up to, for each user and for the operator. See docs/books.md."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from svneo.campaign.allowances import Allowance, Allowances, in_campaign
from svneo.model.books import Entry
from svneo.model.unserved import Role
from svneo.model.users import UserId, id_order
from svneo.reporting.statements import Due, Dues


class Period(NamedTuple):
    """From `start` to just before `end`."""

    start: datetime | None = None
    end: datetime | None = None

    def has(self, entry: Entry) -> bool:
        """A settled run counts when it was settled, and an open run when it was opened."""
        return (self.start is None or entry.since >= self.start) and (self.end is None or entry.since < self.end)


class _Item(NamedTuple):
    """One member's part in one run."""

    user: UserId
    role: Role
    viewers: int | Fraction
    amount: Fraction
    follows: int
    valuation: Decimal


@dataclass
class _Sum:
    viewers: int | Fraction = 0
    amount: Fraction = Fraction()
    follows: int = 0


def _items(entry: Entry, only: UserId | None = None) -> Iterator[_Item]:
    quote, follows, figures = entry.quote, entry.follows.only(entry.held), entry.figures
    price, pay = quote.price or Fraction(), quote.supplier_price or Fraction()
    served = zip(
        follows.requesters, figures.viewers.tolist(), follows.requester_counts.tolist(), quote.requesters, strict=True
    )
    for user, viewers, count, sale in served:
        if (viewers or count) and only in (None, user):
            yield _Item(user, "requester", viewers, price * viewers, count, sale.bid)
    hired = zip(
        follows.suppliers, figures.contributions, follows.supplier_counts.tolist(), quote.suppliers, strict=True
    )
    for user, share, count, hire in hired:
        if (share or count) and only in (None, user):
            yield _Item(user, "supplier", share, pay * share, count, hire.ask)


def _margin(entry: Entry) -> Fraction:
    return (entry.quote.price or Fraction()) - (entry.quote.supplier_price or Fraction())


def summary(entries: Sequence[Entry], user: UserId | None, left: Allowances | None) -> dict[str, Any]:
    """The object that `svneo books --json` prints. With a `user`, each revenue is that from the user's viewers."""
    sums: dict[tuple[Role, UserId], tuple[_Sum, _Sum]] = {}
    runs, revenues = [], {"settled": Fraction(), "open": Fraction()}
    for entry in entries:
        items = list(_items(entry, user))
        for item in items:
            total = sums.setdefault((item.role, item.user), (_Sum(), _Sum()))[entry.stage == "open"]
            total.viewers += item.viewers
            total.amount += item.amount
            total.follows += item.follows
        counted = [item for item in items if user is not None or item.role == "requester"]
        viewers = sum(item.viewers for item in counted)
        revenues[entry.stage] += _margin(entry) * viewers
        if items or user is None:
            runs.append(_run(entry, viewers, sum(item.follows for item in counted)))
    order = sorted(sums, key=lambda key: (key[0], id_order(key[1])))
    return {
        "revenue": float(revenues["settled"]),
        "reserved_revenue": float(revenues["open"]),
        "runs": runs,
        "accounts": [_account(*key, *sums[key], left) for key in order],
    }


def _run(entry: Entry, viewers: int | Fraction, follows: int) -> dict[str, Any]:
    return {
        "run_id": entry.id,
        "campaign": entry.campaign,
        "final": entry.stage == "settled",
        "since": entry.since.isoformat(timespec="seconds"),
        "price": None if entry.quote.price is None else float(entry.quote.price),
        "viewers": _number(viewers),
        "follows": follows,
        "revenue": float(_margin(entry) * viewers),
    }


def _account(role: Role, user: UserId, final: _Sum, reserved: _Sum, left: Allowances | None) -> dict[str, Any]:
    return {
        "user": user,
        "role": role,
        "amount": float(final.amount),
        "reserved": float(reserved.amount),
        "viewers": _number(final.viewers),
        "reserved_viewers": _number(reserved.viewers),
        "follows": final.follows,
        "reserved_follows": reserved.follows,
        **_term("max_spend", left.spend if left and role == "requester" else None, user, float),
        **_term("max_follows", left.follows if left and role == "supplier" else None, user, int),
        **_term("max_new_followers", left.followers if left and role == "requester" else None, user, int),
    }


def _term(name: str, allowance: Allowance[Any, Any] | None, user: UserId, number: type) -> dict[str, Any]:
    if allowance is None or (left := allowance.left(user)) is None:
        return {name: None, f"{name}_left": None}
    return {name: number(allowance.of(user)), f"{name}_left": number(max(left, Fraction()))}


def _number(viewers: int | Fraction) -> int | float:
    return viewers if isinstance(viewers, int) else float(viewers)


def _by_campaign(entries: Sequence[Entry]) -> list[list[Entry]]:
    """A run without a name is a campaign of its own."""
    campaigns: dict[tuple[bool, str], list[Entry]] = {}
    for entry in entries:
        campaigns.setdefault((entry.campaign is None, entry.campaign or entry.id), []).append(entry)
    return list(campaigns.values())


def _caps(entry: Entry) -> dict[UserId, Decimal]:
    if campaign := entry.plan.campaign:
        return dict(campaign.max_spend)
    return {sale.user: sale.max_spend for sale in entry.plan.requesters if sale.max_spend is not None}


def spend_against_caps(entries: Sequence[Entry], user: UserId | None) -> list[tuple[float, float]]:
    """For each campaign and each requester with a cap in it: the cap, and the final and reserved spend together."""
    pairs = []
    for runs in _by_campaign(entries):
        caps = {each: cap for run in sorted(runs, key=lambda run: run.priced) for each, cap in _caps(run).items()}
        spent = Allowances.of(runs).spend.used
        pairs += [
            (float(cap), float(spent[each])) for each, cap in caps.items() if spent.get(each) and user in (None, each)
        ]
    return pairs


def final_dues(shown: Sequence[Entry], books: Sequence[Entry]) -> Dues:
    """The settled runs among `shown`, added up. Rounding may not pass a bid or an ask, nor a campaign's highest cap."""
    totals: dict[Role, dict[UserId, Due]] = {"requester": {}, "supplier": {}}
    for runs in _by_campaign([entry for entry in shown if entry.final]):
        own: dict[Role, dict[UserId, Due]] = {"requester": {}, "supplier": {}}
        for item in (item for run in runs for item in _items(run)):
            _add(own[item.role], Due(item.user, item.viewers, item.amount, Fraction(item.valuation) * item.viewers))
        stated = [_caps(run) for run in in_campaign(books, runs[0].campaign) or runs]
        for user, due in own["requester"].items():
            cap = max((Fraction(caps[user]) for caps in stated if user in caps), default=due.agreed)
            # A cap that came after the bill, or whose raise was reverted, lowers no final amount.
            _add(totals["requester"], due._replace(agreed=min(due.agreed, cap) if cap >= due.amount else due.agreed))
        for due in own["supplier"].values():
            _add(totals["supplier"], due)
    return Dues(list(totals["requester"].values()), list(totals["supplier"].values()))


def _add(dues: dict[UserId, Due], due: Due) -> None:
    if (before := dues.get(due.user)) is not None:
        due = Due(due.user, before.units + due.units, before.amount + due.amount, before.agreed + due.agreed)
    dues[due.user] = due
