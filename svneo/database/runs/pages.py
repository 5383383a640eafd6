"""Stores long texts in pieces, as `SvneoPage` nodes.

The pages of one text share a name. The pages of a run's ledger are named by the run's id. The pages of any other text,
and of a ledger that was written again, are named `DIGEST/TOKEN`, and the run's node holds that name.
"""

import hashlib
import secrets
from collections.abc import Callable, Sequence

import neo4j

from svneo.database.connection.store import Store, Transaction
from svneo.database.runs.lookup import as_it_stands, run_nodes
from svneo.database.runs.state import BooksMovedError, Run, Text, hold, is_unchanged
from svneo.database.writers.locking import drain, write_batches
from svneo.model.errors import InputError
from svneo.model.naming import option

_CHARACTERS_PER_CHANGE = 40
"""In a batch, this many characters weigh as much as one changed node or relationship."""


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def add_ledger(store: Store, run: Run, text: str) -> None:
    _add_pages(store, run, text, name=run.id, owner=None)


def add_text(store: Store, run: Run, text: str) -> str:
    """Store a text, and return the name of its pages. The pages count only once the run's node has that name."""
    name = f"{digest(text)}/{secrets.token_hex(4)}"  # The random token keeps two writers from sharing pages.
    _add_pages(store, run, text, name=name, owner=run.id)
    return name


def read_ledger(store: Store, run: Run) -> str:
    return _read_pages(store, run, name=run.texts.get("ledger", run.id), expected_digest=run.digest)


def read_text(store: Store, run: Run, which: Text) -> str:
    name = run.texts[which]
    return _read_pages(store, run, name=name, expected_digest=name.partition("/")[0])


def delete_pages(store: Store, run: Run, *, only: Sequence[str] | None = None) -> None:
    """Delete all the run's pages. With `only`, delete just the pages of those names."""
    if only is None or only:
        _delete_pages(store, lambda tx, limit: tx.run("runs/delete_pages", run=run.id, kept=[], only=only, limit=limit))


def delete_unnamed_pages(store: Store, run: Run) -> None:
    """Delete the pages that the run no longer names. If the run has changed, it may name others, so this raises."""

    def delete_some(tx: Transaction, limit: int) -> list[neo4j.Record]:
        hold(tx, run)
        kept = as_it_stands(tx, run).page_names
        return tx.run("runs/delete_pages", run=run.id, kept=kept, only=None, limit=limit)

    _delete_pages(store, delete_some)


def _delete_pages(store: Store, delete_some: Callable[[Transaction, int], list[neo4j.Record]]) -> None:
    for [deleted] in drain(store, "runs/delete_pages", delete_some):
        if not deleted["pages"]:
            break


def _add_pages(store: Store, run: Run, text: str, *, name: str, owner: str | None) -> None:
    def add_page(tx: Transaction, part: slice) -> None:
        hold(tx, run)
        tx.run("runs/add_page", run=name, owner=owner, start=part.start, text=text[part])

    write_batches(store, "runs/add_page", len(text), add_page, weight=1 / _CHARACTERS_PER_CHANGE)


def _read_pages(store: Store, run: Run, *, name: str, expected_digest: str) -> str:
    """Return the text on the pages of this name, and raise unless the text is whole."""
    pages = sorted((row["start"], row["text"]) for row in store.read("runs/pages", run=name))
    text = "".join(piece for _, piece in pages)
    if digest(text) == expected_digest:
        return text

    run_is_unchanged = any(node["id"] == run.id and is_unchanged(run, node) for node in run_nodes(store))
    if not run_is_unchanged:
        raise BooksMovedError(f"Run {run.id} was changed or deleted while it was being read. Try again.")
    raise InputError(
        f"The SvneoPage nodes of run {run.id} have been changed or removed, so its figures are lost. Restore them from "
        f"a backup; or revert the run if it is open, and remove it with `svneo runs delete {run.id}` and "
        f"{option('forget', True)}."
    )
