"""Makes a settlement final, and hands the run's follows over. See docs/settlement.md."""

import secrets
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timezone
from functools import partial
from typing import Any

from svneo.database.connection.store import Store, Transaction
from svneo.database.formats import CAMPAIGN
from svneo.database.runs import ledger, links, pages, records
from svneo.database.runs.marks import take_marks
from svneo.database.runs.state import HOLDING, OvertakenError, Run, finish, move
from svneo.database.writers.locking import locked, prepare
from svneo.model.outcome import Outcome, Sale
from svneo.model.progress import Progress, start_task
from svneo.model.settlement import Settlement


def commit(store: Store, run: Run, quote: Outcome, settlement: Settlement) -> Run:
    """Enter `settling`, unless the run has moved since it was counted. That one transaction fixes the figures."""
    text = ledger.encode_settlement(settlement)
    name = f"{pages.digest(text)}/{secrets.token_hex(4)}"  # Two writers never share pages.
    properties = {"format": CAMPAIGN, "settlement": name, "settled": datetime.now(timezone.utc)}
    properties |= records.figures(quote.settled(settlement)) | ({"marks": 0} if run.state == "saved" else {})

    def begin(tx: Transaction) -> Run:
        moved = move(tx, run, "settling")
        tx.run("runs/update", run=run.id, properties=properties)
        return replace(moved, settlement=name)

    prepare(store)
    pages.add_pages(store, run, name, text)
    return locked(store, "runs/set_state", begin)


def hand_over(store: Store, run: Run, quote: Outcome, settlement: Settlement, progress: Progress) -> None:
    """From `settling` to `settled`. Any number of writers may share this work, or take it up again."""
    is_shared = any(other.state in HOLDING for other in records.neighbours(store, run))
    existing = (records.read_existing(store, run) if is_shared else None) or set()

    def billed(sales: Sequence[Sale]) -> dict[str, Any]:
        new = {
            str(sale.user): [each for each in quote.followers_of(sale) if (each, sale.user) not in existing]
            for sale in (sales if is_shared else ())
        }
        return {"billed": new}

    try:
        take_marks(store, run, quote, "plan/release", Counter(), partial(start_task, progress, "Settling"), billed)
        links.relink(store, run, quote, quote.settled(settlement))
        pages.delete_pages(store, run, kept=[run.id, str(run.settlement)])
        finish(store, run, "settled")
    except OvertakenError as overtaken:
        if overtaken.state not in ("settled", "deleting", None):  # Only a settled run can have been deleted.
            raise
