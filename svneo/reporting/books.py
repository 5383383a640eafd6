"""The books in words and short tables, from the object that `svneo.books` returns."""

from collections.abc import Mapping
from typing import Any

from rich.console import Group, RenderableType
from rich.text import Text

from svneo.model.naming import worded
from svneo.model.terms import TERMS
from svneo.model.text import counted, visible
from svneo.reporting.amounts import money, viewers
from svneo.reporting.listing import Listing
from svneo.reporting.terminal import Facts, table_of

Books = Mapping[str, Any]

ROLES = "requester", "supplier"
_MOST_ROWS = 15
_LEFT = {term.left_key: f"{term.heading} left" for term in TERMS}


def describe_books(books: Books) -> RenderableType:
    settled = sum(run["final"] for run in books["runs"])
    facts = selection(books) | _own_amounts(books)
    facts |= {
        "Revenue": f"{money(books['revenue'])} for the operator, final, from {counted(settled, 'settled run')}",
        "Reserved": f"{money(books['reserved_revenue'])}, by {counted(len(books['runs']) - settled, 'open run')}",
    }
    listings = run_listing(books, _MOST_ROWS), *(account_listing(books, role, _MOST_ROWS) for role in ROLES)
    tables = (
        table_of(listing, worded("--json and --lines", "the accounts and the lines"))
        for listing in listings
        if listing.rows
    )
    return Group(Facts(facts), *(part for table in tables for part in (Text(), table)))


def _own_amounts(books: Books) -> dict[str, str]:
    """For the books of one user."""
    return {
        "Pays" if account["role"] == "requester" else "Earns": (
            f"{money(account['amount'])} for {viewers(account['viewers']).removesuffix('.0')} viewers"
        )
        for account in books["accounts"]
        if books["user"] is not None
    }


def selection(books: Books) -> dict[str, str]:
    names = "campaign", "user", "since", "until"
    return {name.capitalize(): visible(books[name]) for name in names if books[name] is not None}


def newest_runs(books: Books, most: int) -> list[tuple[int, Mapping[str, Any]]]:
    return list(enumerate(books["runs"], 1))[::-1][:most]


def run_listing(books: Books, most: int) -> Listing:
    rows: list[tuple[str, ...]] = [
        (
            visible(f"{number}. {run['run_id']}"),
            visible(run["campaign"] or "-"),
            f"{'settled' if run['final'] else 'opened'} {run['since'][:10]}",
            f"{run['follows']:,}",
            f"{run['viewers']:,.0f}",
            money(run["revenue"]),
        )
        for number, run in newest_runs(books, most)
    ]
    return Listing(("Run", "Campaign", "Date", "Follows", "Viewers", "Revenue"), rows, len(books["runs"][most:]))


def largest_accounts(books: Books, role: str) -> list[Mapping[str, Any]]:
    own = (account for account in books["accounts"] if account["role"] == role)
    return sorted(own, key=lambda account: -account["amount"] - account["reserved"])


def account_listing(books: Books, role: str, most: int) -> Listing:
    accounts = largest_accounts(books, role)
    terms = {field: heading for field, heading in _LEFT.items() if any(each[field] is not None for each in accounts)}

    def left(amount: float | None) -> str:
        return "-" if amount is None else money(amount) if isinstance(amount, float) else f"{amount:,}"

    rows: list[tuple[str, ...]] = [
        (
            visible(account["user"]),
            f"{account['follows']:,}" + f" + {account['reserved_follows']:,}" * bool(account["reserved_follows"]),
            *(left(account[field]) for field in terms),
            money(account["reserved"]),
            money(account["amount"]),
        )
        for account in accounts[:most]
    ]
    final = "Charged" if role == "requester" else "Paid"
    return Listing((role.capitalize(), "Follows", *terms.values(), "Reserved", final), rows, len(accounts[most:]))
