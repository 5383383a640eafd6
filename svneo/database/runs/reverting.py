"""Removes the follows that a run added: all of them for a revert, or some for a cancellation. See docs/runs.md."""

import logging
from collections import Counter
from collections.abc import Sequence
from functools import partial

from svneo.database.connection.store import Store, Transaction
from svneo.database.runs import links, texts
from svneo.database.runs.entries import read_entry
from svneo.database.runs.lookup import Node, as_it_stands, on_same_types, run_nodes
from svneo.database.runs.marks import take_marks, take_stray_marks
from svneo.database.runs.pages import add_text, delete_pages
from svneo.database.runs.saving import copied_figures
from svneo.database.runs.snapshot import Snapshot, refuse_if_settled, refuse_unfinished
from svneo.database.runs.state import BUSY, FINAL, HOLDING, OvertakenError, Run, change, finish, move
from svneo.database.writers.locking import locked, prepare
from svneo.model.books import CANCELLED, Entry, Figures
from svneo.model.errors import InputError
from svneo.model.follows import Follows, FollowValues
from svneo.model.outcome import Outcome
from svneo.model.progress import Progress, start_task

log = logging.getLogger(__name__)


def revert(store: Store, run: Run, progress: Progress) -> Counter[str]:
    """Make an open run a quote again. Counts the follows `removed`, and those `kept` for another run."""
    refuse_if_settled(run)
    store, counts = run.graph_in(store), Counter[str]()
    if run.state == "saved":
        log.info("Run %s is neither offered nor applied.", run.id)
        return counts

    def begin(tx: Transaction) -> Run:
        now = as_it_stands(tx, run)
        if now.state in ("saved", "deleting", *FINAL):
            raise OvertakenError(run, now.state)
        _refuse_while_any_is_settling(run_nodes(tx), now)
        return move(tx, now, "reverting")

    def end(tx: Transaction) -> int:
        unfound = as_it_stands(tx, run).marks
        change(tx, run, "saved", dict.fromkeys(("marks", "turn", "opened")))
        return unfound or 0

    try:
        follows = read_entry(store, run).follows
    except InputError:  # A damaged ledger must not trap the follows: the links lead to them too.
        follows = Follows.of_lists({})
    prepare(store)
    try:
        run = locked(store, "runs/set_state", begin)
        counts += take_marks(
            store, run, "plan/revert", follows, None, partial(start_task, progress, "Removing follows")
        )
        counts += take_stray_marks(store, run, "plan/revert_strays")
        if (unfound := locked(store, "runs/set_state", end)) > 0:
            log.warning(
                "Of the follows that run %s made or shared, %s had lost the svneo_runs property and were not removed. "
                "Users may have unfollowed or left. Follows that your application rewrote, or that another run "
                "settled, are still there.",
                run.id,
                f"{unfound:,}",
            )
    except OvertakenError as overtaken:
        if overtaken.state != "saved":
            raise
    return counts


def amend(snapshot: Snapshot, figures: Figures, values: FollowValues, quote: Outcome) -> Run:
    """Give the run a new quote in one transaction. `remove_cancelled` does the rest."""
    store, run = snapshot.store, snapshot.run
    _refuse_while_any_is_settling(snapshot.nodes, run)
    prepare(store)
    names = {"amendment": add_text(store, run, texts.encode_figures(figures))}
    if "values" in run.texts:
        names["values"] = add_text(store, run, texts.encode_values(values))
    amended = snapshot.commit("cancelling" if run.state == "applied" else run.state, names | copied_figures(quote))
    delete_pages(store, run, only=[name for text, name in run.texts.items() if text in names])
    return amended


def remove_cancelled(store: Store, run: Run, entry: Entry, progress: Progress) -> int:
    """Returns how many follows went. Any number of writers may share this work, or take it up again."""
    removed, cancelled = 0, entry.follows.only(entry.quoted.fates == CANCELLED)
    if not len(cancelled):
        return removed
    prepare(store)
    if run.state in BUSY:
        start = partial(start_task, progress, "Removing follows")
        removed = take_marks(store, run, "plan/revert", cancelled, cancelled, start)["removed"]
    links.relink(store, run, entry.quote, entry.quoted)
    if run.state == "cancelling":
        finish(store, run, "applied")
    return removed


def _refuse_while_any_is_settling(nodes: Sequence[Node], run: Run) -> None:
    """Until that run has finished, a follow that it has billed may still carry this run's mark."""
    if run.state in HOLDING:
        refuse_unfinished(on_same_types(nodes, run.schema), ["settling"])
