"""The books as one HTML file, with no script, that asks nothing of the network."""

from collections.abc import Sequence

from svneo.model.version import __version__
from svneo.reporting import charts
from svneo.reporting.books import (
    ROLES,
    Books,
    account_listing,
    credit_listing,
    largest_accounts,
    newest_runs,
    run_listing,
    selection,
)
from svneo.reporting.pages import render
from svneo.reporting.report import MOST_ROWS


def books_html(books: Books, capped: Sequence[tuple[float, float]]) -> str:
    """Return the page. `capped` has a cap and the spend against it for each requester and campaign."""
    revenues = [(run["revenue"], run["final"]) for run in books["runs"]]
    newest = [(run["revenue"], 0) if run["final"] else (0, run["revenue"]) for _, run in newest_runs(books, MOST_ROWS)]
    tables = [("runs", "Runs", "run", run_listing(books, MOST_ROWS), _bars(newest))]
    for role, heading in zip(ROLES, ("Charges", "Payouts"), strict=True):
        amounts = [(account["amount"], account["reserved"]) for account in largest_accounts(books, role)[:MOST_ROWS]]
        tables.append((f"{role}s", heading, role, account_listing(books, role, MOST_ROWS), _bars(amounts)))
    return render(
        "books.html",
        books=books,
        selection=selection(books),
        by_run=any(revenue for revenue, _ in revenues) and charts.revenue_by_run(revenues),
        by_cap=capped and charts.spend_by_cap(capped),
        thinned=len(capped) > charts.MOST_DOTS,
        tables=tables,
        credits=credit_listing(books, MOST_ROWS),
        version=__version__,
    )


def _bars(rows: Sequence[tuple[float, float]]) -> list[tuple[float, float, float]]:
    """Return the widths of each row's bars: an empty one, the final amount and the reserved amount.

    A final amount is negative if credits outweigh the bills, and then has no bar.
    """
    drawn = [(max(final, 0), reserved) for final, reserved in rows]
    largest = max(map(sum, drawn), default=0) or 1
    return [(0, final / largest, reserved / largest) for final, reserved in drawn]
