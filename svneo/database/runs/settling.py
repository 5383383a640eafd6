"""Makes a settlement final, and hands the run's follows over to the users. See docs/settlement.md."""

from collections.abc import Callable
from datetime import datetime, timezone

from svneo.database.connection.store import Store
from svneo.database.runs import links, texts
from svneo.database.runs.lookup import on_same_graph, run_nodes
from svneo.database.runs.marks import RELEASE, take_marks, take_stray_marks
from svneo.database.runs.pages import add_text, delete_pages
from svneo.database.runs.saving import copied_figures
from svneo.database.runs.snapshot import Snapshot
from svneo.database.runs.state import ARCHIVED, FINAL, HOLDING, OvertakenError, Run, finish
from svneo.database.writers.locking import prepare
from svneo.model.books import SOLD, BilledFigures, Entry, ReachRecords
from svneo.model.follows import Follows, FollowValues
from svneo.model.outcome import Outcome
from svneo.model.progress import Progress

_AFTER_SETTLING = ("settled", *ARCHIVED, "deleting", None)
"""Each of these states shows that another writer has finished the settlement.

None stands for a deleted run, and a run that is `settling` can be deleted only once it is settled.
"""


def fix_figures(
    snapshot: Snapshot,
    count: BilledFigures,
    lines: FollowValues,
    reach_records: Callable[[], ReachRecords],
    result: Outcome,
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
        "settled": datetime.now(timezone.utc),
        "basis": None,
        "values": None,
    }
    # A run that is priced later sees all that this run counted, so only existing runs need the reach records.
    if _any_other_run_is_unsettled(snapshot):
        properties["audiences"] = add_text(store, run, texts.encode_reach_records(reach_records()))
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
        delete_pages(store, run, kept=[run.id, *run.texts.values()])
        finish(store, run, "settled")
    except OvertakenError as overtaken:
        if overtaken.state not in _AFTER_SETTLING:
            raise


def _any_other_run_is_unsettled(snapshot: Snapshot) -> bool:
    """Return whether any other run on the same graph is not settled."""
    nodes = on_same_graph(snapshot.nodes, snapshot.run.schema)
    return any(node["id"] != snapshot.run.id and node["state"] not in FINAL for node in nodes)


def _billed_follows_if_shared(store: Store, run: Run, entry: Entry) -> Follows | None:
    """Return the billed follows, which must lose the marks of other runs too, or None if no other run has marks."""
    nodes = on_same_graph(run_nodes(store), run.schema)
    if any(node["state"] in HOLDING for node in nodes):
        return entry.follows.only(entry.figures.statuses == SOLD)
    return None
