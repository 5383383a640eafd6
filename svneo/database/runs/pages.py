"""Long texts as `SvneoPage` nodes: a run's ledger, and the texts that its node names."""

import hashlib
import secrets
from collections.abc import Sequence
from typing import Literal

import neo4j

from svneo.database.connection.store import Store, Transaction
from svneo.database.runs.lookup import run_nodes
from svneo.database.runs.state import BooksMovedError, Run, Text, hold
from svneo.database.writers.locking import drain, write_batches
from svneo.model.errors import InputError
from svneo.model.naming import option

_CHARACTERS_PER_CHANGE = 40


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def add_text(store: Store, run: Run, text: str) -> str:
    """Returns the name of its pages. They count only once the run's node has that name."""
    name = f"{digest(text)}/{secrets.token_hex(4)}"  # Two writers never share pages.
    add_pages(store, run, name, text)
    return name


def add_pages(store: Store, run: Run, name: str, text: str) -> None:
    """`name` is the run's id for its ledger."""

    def add(tx: Transaction, part: slice) -> None:
        hold(tx, run)
        tx.run("runs/add_page", run=name, owner=None if name == run.id else run.id, start=part.start, text=text[part])

    write_batches(store, "runs/add_page", len(text), add, weight=1 / _CHARACTERS_PER_CHANGE)


def delete_pages(store: Store, run: Run, *, kept: Sequence[str] = (), only: Sequence[str] | None = None) -> None:
    def delete(tx: Transaction, most: int) -> list[neo4j.Record]:
        return tx.run("runs/delete_pages", run=run.id, kept=kept, only=only, limit=most)

    for [row] in drain(store, "runs/delete_pages", delete):
        if not row["pages"]:
            break


def read_text(store: Store, run: Run, which: Text | Literal["ledger"]) -> str:
    name = run.id if which == "ledger" else run.texts[which]
    text = "".join(page for _, page in sorted(map(tuple, store.read("runs/pages", run=name))))
    if digest(text) == (run.digest if which == "ledger" else name.partition("/")[0]):
        return text
    if not any((node["id"], node["revision"]) == (run.id, run.revision) for node in run_nodes(store)):
        raise BooksMovedError(f"Run {run.id} was changed or deleted while it was being read. Try again.")
    raise InputError(
        f"The SvneoPage nodes of run {run.id} have been changed or removed, so its figures are lost. Restore them from "
        f"a backup; or revert the run if it is open, and remove it with `svneo runs delete {run.id}` and "
        f"{option('forget', True)}."
    )
