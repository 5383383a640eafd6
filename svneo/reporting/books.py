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
    """Return the totals, and then a table each of the runs, the credits, the requesters and the suppliers."""
    listings = [run_listing(books, _MOST_ROWS), credit_listing(books, _MOST_ROWS)]
    listings += [account_listing(books, role, _MOST_ROWS) for role in ROLES]
    parts: list[RenderableType] = [Facts(selection(books) | _own_amounts(books) | _totals(books))]
    for listing in listings:
        if listing.rows:
            parts += [Text(), table_of(listing, worded("--json and --lines", "the accounts and the lines"))]
    return Group(*parts)


def selection(books: Books) -> dict[str, str]:
    """Return the filters that the books were read with, by heading."""
    names = "campaign", "user", "since", "until"
    return {name.capitalize(): visible(books[name]) for name in names if books[name] is not None}


def _own_amounts(books: Books) -> dict[str, str]:
    """Return what the user pays and earns, if these are the books of one user."""
    if books["user"] is None:
        return {}
    amounts = {}
    for account in books["accounts"]:
        heading = "Pays" if account["role"] == "requester" else "Earns"
        amounts[heading] = f"{money(account['amount'])} for {_viewer_count(account['viewers'])} viewers"
    return amounts


def _totals(books: Books) -> dict[str, str]:
    settled_count = sum(run["final"] for run in books["runs"])
    open_count = len(books["runs"]) - settled_count
    sources = counted(settled_count, "settled run")
    if books["credits"]:
        sources += f" and {counted(len(books['credits']), 'credit')}"
    return {
        "Revenue": f"{money(books['revenue'])} for the operator, final, from {sources}",
        "Reserved": f"{money(books['reserved_revenue'])}, by {counted(open_count, 'open run')}",
    }


def newest_runs(books: Books, most: int) -> list[tuple[int, Mapping[str, Any]]]:
    """Return the newest runs first, each with its number in the order of time."""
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


def credit_listing(books: Books, most: int) -> Listing:
    """Return the newest credits first."""
    rows: list[tuple[str, ...]] = [
        (
            visible(credit["credit_id"]),
            credit["made"][:10],
            _viewer_count(credit["viewers"]),
            money(credit["charge"]),
            money(credit["revenue"]),
            visible(credit["reason"]),
        )
        for credit in books["credits"][::-1][:most]
    ]
    return Listing(("Credit", "Date", "Viewers", "Charged", "Revenue", "Reason"), rows, len(books["credits"][most:]))


def largest_accounts(books: Books, role: str) -> list[Mapping[str, Any]]:
    in_role = (account for account in books["accounts"] if account["role"] == role)
    return sorted(in_role, key=lambda account: -abs(account["amount"]) - account["reserved"])


def account_listing(books: Books, role: str, most: int) -> Listing:
    """Return the largest accounts. A term's column, and the column of credits, appear only if an account needs them."""
    accounts = largest_accounts(books, role)
    columns = {key: heading for key, heading in _LEFT.items() if any(each[key] is not None for each in accounts)}
    if books["credits"]:
        columns["credited"] = "Credited"
    columns["reserved"] = "Reserved"
    columns["amount"] = "Charged" if role == "requester" else "Paid"
    rows: list[tuple[str, ...]] = [
        (visible(account["user"]), _follow_count(account), *(_figure(account[key]) for key in columns))
        for account in accounts[:most]
    ]
    return Listing((role.capitalize(), "Follows", *columns.values()), rows, len(accounts[most:]))


def _follow_count(account: Mapping[str, Any]) -> str:
    sold, reserved = account["follows"], account["reserved_follows"]
    return f"{sold:,} + {reserved:,}" if reserved else f"{sold:,}"


def _figure(figure: float | None) -> str:
    """Write an amount of money, a count, or a dash for a term that the member does not have."""
    if figure is None:
        return "-"
    return money(figure) if isinstance(figure, float) else f"{figure:,}"


def _viewer_count(count: float) -> str:
    return viewers(count).removesuffix(".0")
