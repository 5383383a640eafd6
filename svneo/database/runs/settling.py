"""Makes a settlement final, and hands the run's follows over. See docs/settlement.md."""

from collections.abc import Callable
from datetime import datetime, timezone
from functools import partial

from svneo.database.connection.store import Store
from svneo.database.runs import links, texts
from svneo.database.runs.lookup import on_same_graph, run_nodes
from svneo.database.runs.marks import take_marks, take_stray_marks
from svneo.database.runs.pages import add_text, delete_pages
from svneo.database.runs.saving import copied_figures
from svneo.database.runs.snapshot import Snapshot
from svneo.database.runs.state import ARCHIVED, FINAL, HOLDING, OvertakenError, Run, finish
from svneo.database.writers.locking import prepare
from svneo.model.books import SOLD, Audiences, Count, Entry
from svneo.model.follows import FollowValues
from svneo.model.outcome import Outcome
from svneo.model.progress import Progress, start_task


def commit(
    snapshot: Snapshot, count: Count, lines: FollowValues, audiences: Callable[[], Audiences], result: Outcome
) -> Run:
    """Enter `settling`, unless the books have moved since the count. That one transaction fixes the figures."""
    store, run = snapshot.store, snapshot.run
    prepare(store)
    properties = {
        "settlement": add_text(store, run, texts.encode_count(count)),
        "lines": add_text(store, run, texts.encode_values(lines)),
        "settled": datetime.now(timezone.utc),
        "basis": None,
        "values": None,
    }
    # A run that is priced from now on sees all that this one counted, so only those that exist need the record.
    if any(node["id"] != run.id and node["state"] not in FINAL for node in on_same_graph(snapshot.nodes, run.schema)):
        properties["audiences"] = add_text(store, run, texts.encode_audiences(audiences()))
    return snapshot.commit("settling", properties | copied_figures(result))


def hand_over(store: Store, run: Run, entry: Entry, progress: Progress) -> None:
    """From `settling` to `settled`. Any number of writers may share this work, or take it up again."""
    is_shared = any(node["state"] in HOLDING for node in on_same_graph(run_nodes(store), run.schema))
    billed = entry.follows.only(entry.figures.fates == SOLD) if is_shared else None
    try:
        take_marks(store, run, "plan/release", entry.follows, billed, partial(start_task, progress, "Settling"))
        take_stray_marks(store, run, "plan/release_strays")
        links.relink(store, run, entry.quote, entry.figures)
        delete_pages(store, run, kept=[run.id, *run.texts.values()])
        finish(store, run, "settled")
    except OvertakenError as overtaken:
        if overtaken.state not in ("settled", *ARCHIVED, "deleting", None):  # Only a settled run can have been deleted.
            raise
