"""Records a credit of a settled run, and repeats the run's credits on its links for Browser."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

from svneo.database.connection.store import Store
from svneo.database.formats import WITH_ACCOUNTS
from svneo.database.runs import links, texts
from svneo.database.runs.pages import add_text, delete_pages
from svneo.database.runs.state import Run, change
from svneo.database.writers.locking import locked, prepare
from svneo.model.books import Credit, Entry
from svneo.model.users import UserId


def record_credits(store: Store, run: Run, all_credits: Sequence[Credit]) -> None:
    """Replace the run's list of credits in one transaction. If the run has changed since it was read, this raises."""
    prepare(store)
    properties = {
        "credits": add_text(store, run, texts.encode_credits(all_credits)),
        "credit_reasons": [credit.reason for credit in all_credits],
        "format": run.format_at_least(WITH_ACCOUNTS),
    }
    locked(store, "runs/set_state", lambda tx: change(tx, run, run.state, properties))
    if "credits" in run.texts:
        delete_pages(store, run, only=[run.texts["credits"]])


def show_credits(store: Store, run: Run, entry: Entry) -> None:
    """Put each member's part in each credit on the link to the member. Doing so again changes nothing."""
    of_requesters: links.LinkProperties = defaultdict(lambda: defaultdict(list))
    of_suppliers: links.LinkProperties = defaultdict(lambda: defaultdict(list))
    quote = entry.quote
    for credit in entry.credits:
        follows = quote.follow_list.only(credit.positions)
        by_requester = dict(zip(follows.requesters, credit.viewers.by_requester(follows), strict=True))
        by_supplier = dict(zip(follows.suppliers, credit.viewers.contributions(follows), strict=True))
        _add_credit(of_requesters, credit, by_requester, quote.price_for("requester"))
        _add_credit(of_suppliers, credit, by_supplier, quote.price_for("supplier"))
    links.add_properties(store, run, dict(of_requesters), dict(of_suppliers))


def _add_credit(rows: links.LinkProperties, credit: Credit, lost: dict[UserId, Fraction], price: Fraction) -> None:
    for member, viewers in lost.items():
        if viewers:
            rows[member]["credit_numbers"].append(credit.number)
            rows[member]["credit_viewers"].append(float(-viewers))
            rows[member]["credit_amounts"].append(float(-viewers * price))
