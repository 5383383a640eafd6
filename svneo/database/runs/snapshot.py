"""Reads a run with the books around it, and checks under the lock that a decision on those books still holds.

Counting takes too long to hold the lock. So a command reads the books, decides, and then writes only if no run on the
same follows has changed meanwhile. Otherwise the command starts again.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timezone
from typing import Any, TypeVar

from svneo.database.connection.store import Store, Transaction
from svneo.database.formats import BOOKS
from svneo.database.runs import links, rosters
from svneo.database.runs.entries import in_books, read_entries
from svneo.database.runs.lookup import Node, are_alike, on_same_graph, on_same_types, run_among, run_nodes
from svneo.database.runs.pages import delete_pages
from svneo.database.runs.state import ARCHIVED, BUSY, FINAL, BooksMovedError, OvertakenError, Run, State, change, hold
from svneo.database.writers.locking import locked, prepare
from svneo.model.books import Entry
from svneo.model.errors import InputError
from svneo.model.identity import Accounts

T = TypeVar("T")

_REVISION_WHEN_SAVED = 1
"""Saving takes a run through the revisions 0 and 1."""

_HOW_TO_FINISH = {
    "saving": "`svneo runs delete {run}`",
    "deleting": "`svneo runs delete {run}`",
    "applying": "`svneo runs apply {run}` or `svneo runs revert {run}`",
    "reverting": "`svneo runs revert {run}` or `svneo runs apply {run}`",
    "cancelling": "the same `svneo runs cancel {run}` again",
    "settling": "`svneo runs settle {run}`",
}


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A run and the books around it, as they stood when they were read."""

    store: Store
    """The store, under the run's names and conditions."""
    run: Run
    entry: Entry
    others: Sequence[Entry]
    """The entries of the other runs in the books. A settled run needs no other entries, and has none here."""
    nodes: Sequence[Node]
    """The node of every run in the database."""
    accounts: Accounts

    @classmethod
    def of(cls, store: Store, run: Run) -> "Snapshot":
        """Read the run again, with its books."""
        nodes = run_nodes(store)
        current = run_among(nodes, run.id)
        if current is None or current.state in ("deleting", *ARCHIVED):
            raise OvertakenError(run, None)

        other_runs = []
        if current.state not in FINAL:
            other_runs = in_books([node for node in on_same_graph(nodes, run.schema) if node["id"] != run.id])
        store = run.graph_in(store)
        (entry, *others), accounts = read_entries(store, [current, *other_runs])
        return cls(store=store, run=current, entry=entry, others=others, nodes=nodes, accounts=accounts)

    def refuse_if_any_is_busy(self, *, itself_too: bool = False) -> None:
        """Raise if another run is adding or removing follows, because no count of those follows could be trusted.

        With `itself_too`, also raise if the snapshot's own run is doing so.
        """
        nodes = on_same_types(self.nodes, self.run.schema)
        if not itself_too:
            nodes = [node for node in nodes if node["id"] != self.run.id]
        refuse_unfinished(nodes, BUSY)

    def is_current(self, source: Store | Transaction) -> bool:
        """Return whether every run on the same follows is still as it was when the snapshot was read."""
        return are_alike(_concerning(run_nodes(source), self.run), _concerning(self.nodes, self.run))

    def enter(self, state: State) -> Run:
        """Move the run to a state, unless the books have moved.

        A run that is in that state already keeps its revision, so that two commands can share the run's work.
        """
        if state != self.run.state:
            return self.commit(state, {})
        if not self.is_current(self.store):
            raise BooksMovedError
        return self.run

    def commit(self, state: State, properties: Mapping[str, Any]) -> Run:
        """Change the run in one transaction, unless the books have moved. A quote that leaves `saved` is opened."""
        run = self.run
        store = self.store
        in_same_books = in_books(on_same_graph(self.nodes, run.schema))
        prepare(store)
        links.note_keys(store, [run, *in_same_books])
        links.link_newcomers(store, run, self.entry.quote, self.accounts.runs[run.id].never_in_graph)
        older_rosters = rosters.add_rosters(store, rosters.lacking_rosters(in_same_books), self.accounts)

        changes: dict[str, Any] = {"format": run.format_at_least(BOOKS)}
        if state != "saved":
            changes |= rosters.add_own_roster(store, run, self.entry.quote, self.accounts)
            if run.state == "saved":
                changes |= self._opening_properties()
        changes |= properties

        def check_and_change(tx: Transaction) -> Run:
            hold(tx, run)
            if not self.is_current(tx):
                raise BooksMovedError
            rosters.name_rosters(tx, older_rosters)
            return change(tx, run, state, changes)

        changed = locked(store, "runs/set_state", check_and_change)
        delete_pages(store, run, only=[name for text, name in run.texts.items() if text in changes])
        return changed

    def _opening_properties(self) -> dict[str, Any]:
        last_turn = max(node.get("turn", 0) for node in self.nodes)
        return {"turn": last_turn + 1, "opened": datetime.now(timezone.utc), "marks": 0}


def _concerning(nodes: Sequence[Node], run: Run) -> list[Node]:
    """Return the runs on the same follows. A quote that has only been saved concerns no other run."""
    return [
        node
        for node in on_same_types(nodes, run.schema)
        if node["revision"] > _REVISION_WHEN_SAVED or node["state"] not in ("saving", "saved")
    ]


def decide_on_steady_books(store: Store, run: Run, decide: Callable[[Snapshot], T]) -> T:
    """Call `decide` on new snapshots until its answer, or its refusal, rests on books that have stood still."""
    while True:
        try:
            snapshot = Snapshot.of(store, run)
            try:
                return decide(snapshot)
            except InputError:
                # A refusal that rests on books which have moved since may no longer hold.
                if snapshot.is_current(store):
                    raise
        except BooksMovedError:
            continue


def retry_if_overtaken(attempt: Callable[[], T]) -> T:
    """Call `attempt` again whenever another command changes a run meanwhile, unless that command deletes the run."""
    while True:
        try:
            return attempt()
        except BooksMovedError:
            continue
        except OvertakenError as overtaken:
            if overtaken.state is None:
                raise


def refuse_if_settled(run: Run) -> None:
    if run.state in FINAL:
        raise InputError(
            f"Run {run.id} is {run.state}: its figures are final, and its follows now belong to the users."
        )


def refuse_unfinished(nodes: Sequence[Node], states: Sequence[str]) -> None:
    """Raise if any of the runs is in one of these states, and say how to finish that run's work."""
    for node in nodes:
        if node["state"] in states:
            commands = _HOW_TO_FINISH[node["state"]].format(run=node["id"])
            raise InputError(
                f"Run {node['id']} is still {node['state']}. Wait for it; or, if it was interrupted, first run "
                f"{commands}."
            )
