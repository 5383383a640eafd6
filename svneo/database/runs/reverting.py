"""Removes the follows that a run added: all of them for a revert, or some for a cancellation. See docs/runs.md."""

import logging
from collections import Counter
from collections.abc import Sequence

from svneo.database.connection.store import Store, Transaction
from svneo.database.runs import links, texts
from svneo.database.runs.entries import read_entry
from svneo.database.runs.lookup import Node, as_it_stands, on_same_types, run_nodes
from svneo.database.runs.marks import REVERT, take_marks, take_stray_marks
from svneo.database.runs.pages import add_text, delete_pages
from svneo.database.runs.saving import copied_figures
from svneo.database.runs.snapshot import Snapshot, refuse_if_settled, refuse_unfinished
from svneo.database.runs.state import BUSY, FINAL, HOLDING, OvertakenError, Run, State, change, finish, move
from svneo.database.writers.locking import locked, prepare
from svneo.model.books import CANCELLED, Entry, Figures
from svneo.model.errors import InputError
from svneo.model.follows import Follows, FollowValues
from svneo.model.outcome import Outcome
from svneo.model.progress import Progress

log = logging.getLogger(__name__)


def revert(store: Store, run: Run, progress: Progress) -> Counter[str]:
    """Make an open run a quote again. Return the numbers of follows `removed`, and `kept` for another run."""
    refuse_if_settled(run)
    store = run.graph_in(store)
    counts = Counter[str]()
    if run.state == "saved":
        log.info("Run %s is neither offered nor applied.", run.id)
        return counts

    follows = _planned_follows(store, run)
    prepare(store)
    try:
        reverting = locked(store, "runs/set_state", lambda tx: _begin_revert(tx, run))
        counts += take_marks(store, reverting, REVERT, follows, progress)
        counts += take_stray_marks(store, reverting, REVERT)
        lost_marks = locked(store, "runs/set_state", lambda tx: _end_revert(tx, reverting))
        delete_pages(store, reverting, only=[name for text, name in reverting.texts.items() if text == "accounts"])
    except OvertakenError as overtaken:
        if overtaken.state != "saved":
            raise
        return counts  # Another writer has finished the revert.

    if lost_marks > 0:
        log.warning(
            "Of the follows that run %s made or shared, %s had lost the svneo_runs property and were not removed. "
            "Users may have unfollowed or left. Follows that your application rewrote, or that another run "
            "settled, are still there.",
            run.id,
            f"{lost_marks:,}",
        )
    return counts


def amend(snapshot: Snapshot, figures: Figures, values: FollowValues, quote: Outcome) -> Run:
    """Give the run its quote after a cancellation, in one transaction. `remove_cancelled` then removes the follows."""
    store = snapshot.store
    run = snapshot.run
    _refuse_while_any_is_settling(snapshot.nodes, run)
    prepare(store)
    new_page_names = {"amendment": add_text(store, run, texts.encode_figures(figures))}
    if "values" in run.texts:
        new_page_names["values"] = add_text(store, run, texts.encode_values(values))

    state: State = "cancelling" if run.state == "applied" else run.state
    return snapshot.commit(state, new_page_names | copied_figures(quote))


def remove_cancelled(store: Store, run: Run, entry: Entry, progress: Progress) -> int:
    """Remove the cancelled follows that the run added, and return their number.

    Any number of writers may share this work, or take the work up again after an interruption.
    """
    cancelled = entry.follows.only(entry.quoted.statuses == CANCELLED)
    if not len(cancelled):
        return 0
    prepare(store)
    counts = Counter[str]()
    if run.state in BUSY:
        counts = take_marks(store, run, REVERT, cancelled, progress, listed=cancelled)
    links.relink(store, run, entry.quote, entry.quoted)
    if run.state == "cancelling":
        finish(store, run, "applied")
    return counts["removed"]


def _planned_follows(store: Store, run: Run) -> Follows:
    try:
        return read_entry(store, run).follows
    except InputError:  # A damaged ledger must not trap the follows. The run's links lead to the follows too.
        return Follows.of_lists({})


def _begin_revert(tx: Transaction, run: Run) -> Run:
    """Under the lock: move the run to `reverting`, from whichever open state it has reached."""
    current = as_it_stands(tx, run)
    if current.state in ("saved", "deleting", *FINAL):
        raise OvertakenError(run, current.state)
    _refuse_while_any_is_settling(run_nodes(tx), current)
    return move(tx, current, "reverting")


def _end_revert(tx: Transaction, run: Run) -> int:
    """Under the lock: make the run a quote, and return the number of its marks that were not found."""
    lost_marks = as_it_stands(tx, run).marks
    change(tx, run, "saved", {"marks": None, "turn": None, "opened": None, "accounts": None})
    return lost_marks or 0


def _refuse_while_any_is_settling(nodes: Sequence[Node], run: Run) -> None:
    """Until a settling run has finished, a follow that it has billed may still carry the mark of `run`."""
    if run.state in HOLDING:
        refuse_unfinished(on_same_types(nodes, run.schema), ["settling"])
