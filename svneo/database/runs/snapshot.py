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
from svneo.database.runs import links
from svneo.database.runs.entries import in_books, read_entries
from svneo.database.runs.lookup import Node, on_same_graph, on_same_types, run_among, run_nodes
from svneo.database.runs.state import ARCHIVED, BUSY, FINAL, BooksMovedError, OvertakenError, Run, State, change, hold
from svneo.database.writers.locking import locked, prepare
from svneo.model.books import Entry
from svneo.model.errors import InputError

T = TypeVar("T")

_REVISION_WHEN_SAVED = 1
"""Saving takes a run through the revisions 0 and 1."""

_HOW_TO_FINISH = {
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
        entry, *others = read_entries(store, [current, *other_runs])
        return cls(store=store, run=current, entry=entry, others=others, nodes=nodes)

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
        return _revisions(run_nodes(source), self.run) == _revisions(self.nodes, self.run)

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
        older_runs = self._runs_in_older_formats()
        prepare(self.store)
        links.note_keys(self.store, [run, *older_runs])
        links.link_newcomers(self.store, run, self.entry.quote)
        if run.state == "saved" and state != "saved":
            properties = {**self._opening_properties(), **properties}
        older_settled_ids = [older.id for older in older_runs if older.state == "settled"]

        def check_and_change(tx: Transaction) -> Run:
            hold(tx, run)
            if not self.is_current(tx):
                raise BooksMovedError
            # From here on, the books rest on those settlements. An earlier release would delete them without a trace.
            tx.run("runs/raise_format", runs=older_settled_ids, format=BOOKS)
            return change(tx, run, state, {"format": max(BOOKS, run.node["format"]), **properties})

        return locked(self.store, "runs/set_state", check_and_change)

    def _runs_in_older_formats(self) -> list[Run]:
        runs = in_books(on_same_graph(self.nodes, self.run.schema))
        return [run for run in runs if run.node["format"] < BOOKS]

    def _opening_properties(self) -> dict[str, Any]:
        last_turn = max(node.get("turn", 0) for node in self.nodes)
        return {"turn": last_turn + 1, "opened": datetime.now(timezone.utc), "marks": 0}


def _revisions(nodes: Sequence[Node], run: Run) -> dict[str, int]:
    """Return the revision of each run on the same follows. A quote that has only been saved concerns no other run."""
    return {
        node["id"]: node["revision"]
        for node in on_same_types(nodes, run.schema)
        if node.get("revision", 0) > _REVISION_WHEN_SAVED
    }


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
    """Call `attempt` again whenever another command changes its run meanwhile, unless that command deletes the run."""
    while True:
        try:
            return attempt()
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
