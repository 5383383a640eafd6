"""Long texts as `SvneoPage` nodes: a run's ledger, and its settlement."""

import hashlib
from collections.abc import Sequence

import neo4j

from svneo.database.connection.store import Store, Transaction
from svneo.database.runs.state import Run, hold
from svneo.database.writers.locking import drain, write_batches

_CHARACTERS_PER_CHANGE = 10


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def add_pages(store: Store, run: Run, name: str, text: str) -> None:
    """`name` is the run's id for its ledger, and anything else for a settlement of it."""

    def add(tx: Transaction, part: slice) -> None:
        hold(tx, run)
        tx.run("runs/add_page", run=name, settles=None if name == run.id else run.id, start=part.start, text=text[part])

    write_batches(store, "runs/add_page", len(text), add, weight=1 / _CHARACTERS_PER_CHANGE)


def delete_pages(store: Store, run: Run, kept: Sequence[str] = ()) -> None:
    def delete(tx: Transaction, most: int) -> list[neo4j.Record]:
        return tx.run("runs/delete_pages", run=run.id, kept=kept, limit=most)

    for [row] in drain(store, "runs/delete_pages", delete):
        if not row["pages"]:
            break


def read_pages(store: Store, name: str) -> str:
    return "".join(page for _, page in sorted(map(tuple, store.read("runs/pages", run=name))))
