"""Replaces keys by aliases in the stored runs. See docs/erasing.md.

1. Each text that holds an erased key is stored again with aliases. The new pages count for nothing yet.
2. The lists of keys on the links, which only Browser reads, get the aliases.
3. One transaction makes all runs name their new pages, unless any run has changed. So no reader ever finds a member
   under its key in one run, and under its alias in another run.
4. The pages that no run names are deleted. Those include any pages that an interrupted command left behind.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import neo4j

from svneo.database.connection.store import Store, Transaction
from svneo.database.formats import WITH_ACCOUNTS
from svneo.database.runs import links
from svneo.database.runs.erased_texts import erased_properties, erased_text, names_users
from svneo.database.runs.lookup import are_alike, on_same_label, run_nodes
from svneo.database.runs.pages import add_text, delete_pages, digest, read_ledger, read_text
from svneo.database.runs.state import BooksMovedError, Run, Text, change
from svneo.database.writers.locking import drain, locked
from svneo.model.aliases import RunAliases

Changes = dict[str, Any]
"""New properties for a run's node."""


def stage(store: Store, run: Run, aliases: RunAliases, *, dry_run: bool) -> Changes:
    """Take step 1 for one run, and return the changes that step 3 must make. A dry run stores no pages."""
    changes = erased_properties(run, aliases)
    texts: dict[Text, str] = {"ledger": run.id, **run.texts}
    for which in filter(names_users, texts):
        text = read_ledger(store, run) if which == "ledger" else read_text(store, run, which)
        erased = erased_text(run, which, text, aliases)
        if erased != text:
            changes[which] = None if dry_run else add_text(store, run, erased)
            if which == "ledger":
                changes["digest"] = digest(erased)
    if changes:
        changes["format"] = run.format_at_least(WITH_ACCOUNTS)
    return changes


def commit(
    store: Store, runs: Sequence[Run], aliases: Mapping[str, RunAliases], changes: Mapping[str, Changes]
) -> None:
    """Take steps 2 to 4 for all the runs on the store's label. `aliases` and `changes` are by run id."""
    links.note_keys(store, [run for run in runs if changes[run.id]])
    for run in runs:
        _erase_from_link_lists(store, run, aliases[run.id])

    def check_and_change(tx: Transaction) -> dict[str, list[str]]:
        if not are_alike(on_same_label(run_nodes(tx), store.schema), [run.node for run in runs]):
            raise BooksMovedError
        stored_pages = _page_names_by_run(tx)
        return {run.id: _change_run(tx, run, aliases[run.id], changes[run.id], stored_pages[run.id]) for run in runs}

    unnamed_pages = locked(store, "runs/set_state", check_and_change)
    for run in runs:
        _erase_from_link_lists(store, run, aliases[run.id])  # Until the commit, another command could write a list.
        delete_pages(store, run, only=unnamed_pages[run.id])


def _change_run(tx: Transaction, run: Run, aliases: RunAliases, changes: Changes, stored_pages: set[str]) -> list[str]:
    """Under the lock: change a run and its links, and return the names of the pages that no longer count."""
    tx.run("runs/erase_link_keys", run=run.id, aliases=aliases.at_pricing.by_text)
    # Another command may be about to name some unnamed pages. A new revision makes that command start again.
    if changes or stored_pages.difference(run.page_names):
        run = change(tx, run, run.state, changes)
    return sorted(stored_pages.difference(run.page_names))


def _page_names_by_run(tx: Transaction) -> dict[str, set[str]]:
    names = defaultdict(set)
    for row in tx.run("runs/page_names"):
        names[row["run"]].add(row["name"])
    return names


def _erase_from_link_lists(store: Store, run: Run, aliases: RunAliases) -> None:
    def erase_some(tx: Transaction, limit: int) -> list[neo4j.Record]:
        return tx.run("runs/erase_link_lists", run=run.id, aliases=aliases.at_pricing.by_text, limit=limit)

    for [erased] in drain(store, "runs/erase_link_lists", erase_some):
        if not erased["links"]:
            break
