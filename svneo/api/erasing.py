"""`svneo.erase_users`, which removes keys from all of svneo's records. See docs/erasing.md."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from svneo.api.neo4j_graph import Neo4jGraph, open_store
from svneo.api.warnings import log_warnings
from svneo.campaign.erasure import Erasure
from svneo.database.connection.store import Store
from svneo.database.readers.users import check_import_finished
from svneo.database.runs import erasing, links
from svneo.database.runs.entries import read_entries
from svneo.database.runs.lookup import on_same_label, run_nodes
from svneo.database.runs.snapshot import refuse_unfinished, retry_if_overtaken
from svneo.database.runs.state import BUSY, BooksMovedError, OvertakenError, Run
from svneo.database.writers.locking import prepare
from svneo.model.aliases import RunAliases, alias_of
from svneo.model.errors import InputError, explaining_memory
from svneo.model.naming import option
from svneo.model.parameters import members
from svneo.model.progress import Progress, silent, start_task
from svneo.model.users import UserId, name_some, possible_keys

_UNFINISHED = ("saving", *BUSY, "settling", "deleting")
"""In these states, another command may still write keys that it has read earlier."""


@explaining_memory
def erase_users(
    graph: Neo4jGraph, keys: UserId | Iterable[UserId], *, dry_run: bool = False, progress: Progress | None = None
) -> dict[str, Any]:
    """Replace the keys of deleted or renamed users by names such as `erased-7f3a`, in all of svneo's records.

    No amount and no line id changes. Calling this again finishes after an interruption.

    Args:
        graph: The graph that the users were in. If the database has runs on several labels, name the label.
        keys: One key or several. No user in the graph may have any of them. A departed member's other keys go too.
        dry_run: Find the records, and write nothing.
        progress: Called as `progress(task, done, total)`; `total` may be None.

    Returns:
        `dry_run`, the keys that were `erased`, the keys that were `not_found` in any record, the ids of the `runs` that
        changed, and any `warnings`. `accounts` has the `key`, the `account_id` and the new `name` of each departed
        member. The keys are returned as text.
    """
    typed = list(dict.fromkeys(map(str, members("keys", keys))))
    if not typed:
        raise InputError("Name at least one key to erase.")
    store = open_store(graph, writing=not dry_run)
    request = _Erasing(store, typed, dry_run, progress or silent)
    result = retry_if_overtaken(request.attempt)
    log_warnings(result["warnings"])
    return result


@dataclass(frozen=True)
class _Erasing:
    """One call's request to erase some keys."""

    store: Store
    typed: Sequence[str]
    dry_run: bool
    progress: Progress

    def attempt(self) -> dict[str, Any]:
        try:
            return self._erase()
        except OvertakenError as overtaken:  # Even if a run has been deleted meanwhile, the other runs remain.
            raise BooksMovedError from overtaken

    def _erase(self) -> dict[str, Any]:
        runs = _runs_on_one_label(self.store)
        store = replace(self.store, schema=runs[0].schema) if runs else self.store
        in_graph = partial(_in_graph, store, runs)
        _refuse_keys_in_use(in_graph(self.typed))
        refuse_unfinished([run.node for run in runs], _UNFINISHED)
        check_import_finished(store, strict=not self.dry_run)

        self.progress("Reading the books", 0, None)
        entries, accounts = read_entries(store, runs)
        erasure = Erasure.of(self.typed, entries, accounts, in_graph)
        erasure.refuse_if_held(entries)
        aliases = {entry.id: erasure.aliases_in(entry) for entry in entries}
        changed_runs = self._rewrite(store, runs, aliases)
        return self._result(erasure, aliases.values(), changed_runs)

    def _rewrite(self, store: Store, runs: Sequence[Run], aliases: Mapping[str, RunAliases]) -> list[str]:
        """Put the aliases in the runs, and return the ids of the runs that had an erased key."""
        is_writing = bool(runs) and not self.dry_run
        if is_writing:
            prepare(store)
        advance = start_task(self.progress, "Searching the runs", len(runs))
        changes = {}
        for run in runs:
            changes[run.id] = erasing.stage(store, run, aliases[run.id], dry_run=self.dry_run)
            advance(1)
        if is_writing:
            erasing.commit(store, runs, aliases, changes)
        return [run.id for run in runs if changes[run.id]]

    def _result(self, erasure: Erasure, aliases: Iterable[RunAliases], changed_runs: list[str]) -> dict[str, Any]:
        met = {key for key, accounts in erasure.departed.items() if accounts}
        for of_run in aliases:
            met |= of_run.met
        not_found = [key for key in self.typed if key not in met]

        warnings = []
        if not_found:
            warnings.append(f"No record has {name_some(not_found)}. Unless it was erased before, check the spelling.")
        if erasure.shared:
            warnings.append(
                f"Other users have or had {name_some(erasure.shared)} too. Such a key is erased where it stands for "
                "the departed member, and stays wherever it could stand for another user, such as among viewers."
            )
        return {
            "dry_run": self.dry_run,
            "erased": [key for key in self.typed if key in met],
            "not_found": not_found,
            "accounts": [
                {"key": key, "account_id": account, "name": alias_of(account)}
                for key, accounts in erasure.departed.items()
                for account in sorted(accounts)
            ],
            "runs": changed_runs,
            "warnings": warnings,
        }


def _runs_on_one_label(store: Store) -> list[Run]:
    """Return the runs whose users the keys belong to. The follow types do not matter, as a key names a node."""
    nodes = run_nodes(store)
    if "label" in store.named:
        nodes = on_same_label(nodes, store.schema)
    runs = list(map(Run.of, nodes))
    labels = sorted({run.schema.label for run in runs})
    if len(labels) > 1:
        raise InputError(
            f"There are runs on {name_some(labels)} nodes, and the same key can be another user's under each label. "
            f"Choose one with {option('label')}."
        )
    return runs


def _in_graph(store: Store, runs: Sequence[Run], keys: Collection[str]) -> set[str]:
    """Return the keys that a user has today, in any property that a run has used as the key."""
    candidates = [key for text in keys for key in possible_keys(text)]
    schemas = {schema.key: schema for schema in (store.schema, *(run.schema for run in runs))}
    return {str(key) for schema in schemas.values() for key in links.present(replace(store, schema=schema), candidates)}


def _refuse_keys_in_use(keys: Collection[str]) -> None:
    if keys:
        raise InputError(
            f"The graph still has {name_some(sorted(keys))}, so nothing was erased. First let your application delete "
            "or rename the user. If a new user has taken a departed member's key, give the name that `svneo books` "
            "shows for the departed member, such as 'anna (gone)'."
        )
