"""Removes a run. What a settled run has billed stays in the books, unless the user asks to forget it."""

from contextlib import suppress

from svneo.database.connection.store import Store, Transaction
from svneo.database.formats import BOOKS
from svneo.database.runs import links, rosters
from svneo.database.runs.entries import in_books, read_entries
from svneo.database.runs.lookup import are_alike, as_it_stands, on_same_graph, run_among, run_nodes
from svneo.database.runs.pages import delete_pages
from svneo.database.runs.state import ARCHIVED, FINAL, OPEN, BooksMovedError, OvertakenError, Run, change, move
from svneo.database.writers.locking import locked, locked_query, prepare
from svneo.model.errors import InputError
from svneo.model.naming import option
from svneo.model.progress import Progress


def delete_run(store: Store, found: Run, progress: Progress, *, forget: bool) -> bool:
    """Delete a run, and return whether the run stays in the books.

    A run that stays in the books is archived: it keeps its node, pages and links, and only the helper labels go.
    """
    prepare(store)
    if forget and found.state in FINAL:
        _record_accounts(found.graph_in(store))
    run = locked(store, "runs/set_state", lambda tx: _begin_deleting(tx, found.id, forget=forget))
    if run is None:
        return False

    # Whether the run is archived or deleting, only `deleting` can follow. So the later steps need not hold the run.
    stays_in_books = run.state in ARCHIVED
    links.unlink(store, run, progress, keep_links=stays_in_books)
    if stays_in_books:
        locked(store, "runs/set_state", lambda tx: _end_archiving(tx, found))
    else:
        delete_pages(store, run)
        locked_query(store, "runs/delete", run=run.id)
    return stays_in_books


def _record_accounts(store: Store) -> None:
    """Give the runs of earlier releases their rosters, because those runs may owe an id to the forgotten run."""
    # A run that cannot be read must not keep itself, or any other run, from being deleted.
    with suppress(InputError):
        while not _try_to_record_accounts(store):
            pass


def _try_to_record_accounts(store: Store) -> bool:
    """Return whether every settled run has a roster now. If another command got in between, nothing is recorded."""
    nodes = on_same_graph(run_nodes(store), store.schema)
    older_runs = rosters.lacking_rosters(in_books(nodes))
    if not older_runs:
        return True
    try:
        accounts = read_entries(store, [], nodes).accounts
        links.note_keys(store, older_runs)
        page_names = rosters.add_rosters(store, older_runs, accounts)
    except (BooksMovedError, OvertakenError):
        return False

    def check_and_record(tx: Transaction) -> bool:
        is_current = are_alike(on_same_graph(run_nodes(tx), store.schema), nodes)
        if is_current:
            rosters.name_rosters(tx, page_names)
        return is_current

    return locked(store, "runs/set_state", check_and_record)


def _begin_deleting(tx: Transaction, run_id: str, *, forget: bool) -> Run | None:
    """Under the lock: move the run to `deleting` or `archiving`. Return None if the run is gone already."""
    run = run_among(run_nodes(tx), run_id)
    if run is None:
        return None
    _refuse_unless_deletable(run, forget=forget)
    if forget or not _matters_to_books(run):
        return move(tx, run, "deleting")
    if run.state in ARCHIVED:
        return run
    return change(tx, run, "archiving", {"format": run.format_at_least(BOOKS)})


def _end_archiving(tx: Transaction, run: Run) -> None:
    """Under the lock: move the run to `archived`, unless another writer has moved the run on."""
    current = as_it_stands(tx, run)
    if current.state == "archiving":
        change(tx, current, "archived", {})


def _matters_to_books(run: Run) -> bool:
    """Return whether the run is settled, and either billed a viewer or belongs to a campaign."""
    if run.state not in FINAL:
        return False
    return bool(run.node["improvement"]) or "campaign" in run.node


def _refuse_unless_deletable(run: Run, *, forget: bool) -> None:
    if run.state == "archived" and not forget:
        raise InputError(
            f"Run {run.id} has been deleted already. To take what it billed out of the books too, give "
            f"{option('forget', True)}."
        )
    if run.state == "settling":
        raise InputError(f"Run {run.id} is half settled. First run `svneo runs settle {run.id}`.")
    if run.state in OPEN:
        left_behind = "invitations" if run.state == "offered" else "follows"
        raise InputError(
            f"Run {run.id} is {run.state}, and deleting it would leave its {left_behind} behind. "
            f"First run `svneo runs revert {run.id}`, or bill them with `svneo runs settle {run.id}`."
        )
