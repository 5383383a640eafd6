"""Removes a run. What a settled run has billed stays in the books, unless it is to be forgotten."""

from svneo.database.connection.store import Store, Transaction
from svneo.database.formats import BOOKS
from svneo.database.runs import links
from svneo.database.runs.lookup import as_it_stands, run_nodes
from svneo.database.runs.pages import delete_pages
from svneo.database.runs.state import ARCHIVED, FINAL, OPEN, Run, change, move
from svneo.database.writers.locking import locked, prepare
from svneo.model.errors import InputError
from svneo.model.naming import option
from svneo.model.progress import Progress


def delete_run(store: Store, found: Run, progress: Progress, *, forget: bool) -> bool:
    """Returns whether the run stays in the books."""

    def begin(tx: Transaction) -> Run | None:
        run = next((Run.of(node) for node in run_nodes(tx) if node["id"] == found.id), None)
        if run is None:
            return None
        _refuse(run, forget)
        if forget or run.state not in FINAL or not (run.node["improvement"] or "campaign" in run.node):
            return move(tx, run, "deleting")
        return run if run.state in ARCHIVED else change(tx, run, "archiving", {"format": BOOKS})

    def archive(tx: Transaction) -> None:
        if (now := as_it_stands(tx, found)).state == "archiving":
            change(tx, now, "archived", {})

    # Only `deleting` can follow these states, so later steps need not hold the run.
    prepare(store)
    run = locked(store, "runs/set_state", begin)
    if run is None:
        return False
    links.unlink(store, run, progress, keep_links=run.state in ARCHIVED)
    if run.state in ARCHIVED:
        locked(store, "runs/set_state", archive)
        return True
    delete_pages(store, run)
    locked(store, "runs/delete", lambda tx: tx.run("runs/delete", run=found.id))
    return False


def _refuse(run: Run, forget: bool) -> None:
    if run.state == "archived" and not forget:
        raise InputError(
            f"Run {run.id} has been deleted already. To take what it billed out of the books too, give "
            f"{option('forget', True)}."
        )
    if run.state == "settling":
        raise InputError(f"Run {run.id} is half settled. First run `svneo runs settle {run.id}`.")
    if run.state in OPEN:
        left = "invitations" if run.state == "offered" else "follows"
        raise InputError(
            f"Run {run.id} is {run.state}, and deleting it would leave its {left} behind. "
            f"First run `svneo runs revert {run.id}`, or bill them with `svneo runs settle {run.id}`."
        )
