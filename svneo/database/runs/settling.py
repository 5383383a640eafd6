"""Makes a settlement final, and hands the run's follows over to the users. See docs/settlement.md."""

from datetime import datetime, timezone

from svneo.database.connection.store import Store
from svneo.database.runs import links, receipt_texts, texts
from svneo.database.runs.lookup import on_same_graph, run_nodes
from svneo.database.runs.marks import RELEASE, take_marks, take_stray_marks
from svneo.database.runs.pages import add_text, delete_unnamed_pages
from svneo.database.runs.saving import copied_figures
from svneo.database.runs.snapshot import Snapshot
from svneo.database.runs.state import ARCHIVED, HOLDING, OvertakenError, Run, finish
from svneo.database.writers.locking import prepare
from svneo.graph.receipt import Receipt
from svneo.model.books import SOLD, BilledFigures, Entry
from svneo.model.follows import Follows, FollowValues
from svneo.model.outcome import Outcome
from svneo.model.progress import Progress

_AFTER_SETTLING = ("settled", *ARCHIVED, "deleting", None)
"""Each of these states shows that another writer has finished the settlement.

None stands for a deleted run, and a run that is `settling` can be deleted only once it is settled.
"""


def fix_figures(
    snapshot: Snapshot, count: BilledFigures, lines: FollowValues, receipt: Receipt, result: Outcome
) -> Run:
    """Move the run to `settling`, unless the books have moved since the count.

    The texts are written first, and count for nothing until the one transaction that changes the state names them.
    That transaction fixes the figures.
    """
    store = snapshot.store
    run = snapshot.run
    prepare(store)
    properties = {
        "settlement": add_text(store, run, texts.encode_count(count)),
        "lines": add_text(store, run, texts.encode_values(lines)),
        "receipt": add_text(store, run, receipt_texts.encode_receipt(receipt)),
        "viewers": add_text(store, run, receipt_texts.encode_viewers(receipt)),
        "settled": datetime.now(timezone.utc),
        "basis": None,
        "values": None,
    }
    return snapshot.commit("settling", properties | copied_figures(result))


def hand_over(store: Store, run: Run, entry: Entry, progress: Progress) -> None:
    """Take the run's mark off its follows, and move the run from `settling` to `settled`.

    Any number of writers may share this work, or take the work up again after an interruption.
    """
    billed = _billed_follows_if_shared(store, run, entry)
    try:
        take_marks(store, run, RELEASE, entry.follows, progress, listed=billed)
        take_stray_marks(store, run, RELEASE)
        links.relink(store, run, entry.quote, entry.figures)
        delete_unnamed_pages(store, run)
        finish(store, run, "settled")
    except OvertakenError as overtaken:
        if overtaken.state not in _AFTER_SETTLING:
            raise


def _billed_follows_if_shared(store: Store, run: Run, entry: Entry) -> Follows | None:
    """Return the billed follows, which must lose the marks of other runs too, or None if no other run has marks."""
    nodes = on_same_graph(run_nodes(store), run.schema)
    if any(node["state"] in HOLDING for node in nodes):
        return entry.follows.only(entry.figures.statuses == SOLD)
    return None
