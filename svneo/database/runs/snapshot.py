"""A run with the books around it, and the check that makes a decision on them hold under the lock.

Counting takes too long to hold the lock. So a command reads the books, decides, and then writes only if no run on the
same follows has changed meanwhile. Otherwise it starts again.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timezone
from typing import Any, TypeVar

from svneo.database.connection.store import Store, Transaction
from svneo.database.formats import BOOKS
from svneo.database.runs import links
from svneo.database.runs.entries import in_books, read_entries
from svneo.database.runs.lookup import Node, on_same_graph, on_same_types, run_nodes
from svneo.database.runs.state import ARCHIVED, BUSY, FINAL, BooksMovedError, OvertakenError, Run, State, change, hold
from svneo.database.writers.locking import locked, prepare
from svneo.model.books import Entry
from svneo.model.errors import InputError

T = TypeVar("T")

_FINISHING = {
    "applying": "`svneo runs apply {0}` or `svneo runs revert {0}`",
    "reverting": "`svneo runs revert {0}` or `svneo runs apply {0}`",
    "cancelling": "the same `svneo runs cancel {0}` again",
    "settling": "`svneo runs settle {0}`",
}


@dataclass(frozen=True, eq=False)
class Snapshot:
    store: Store
    """With the run's names and conditions."""
    run: Run
    entry: Entry
    others: Sequence[Entry]
    """The rest of the books. A settled run needs none."""
    nodes: Sequence[Node]
    """Every run in the database."""

    @classmethod
    def of(cls, store: Store, run: Run) -> "Snapshot":
        store, nodes = run.graph_in(store), run_nodes(store)
        now = next((Run.of(node) for node in nodes if node["id"] == run.id), None)
        if now is None or now.state in ("deleting", *ARCHIVED):
            raise OvertakenError(run, None)
        rest = [node for node in on_same_graph(nodes, run.schema) if node["id"] != run.id and now.state not in FINAL]
        entry, *others = read_entries(store, [now, *in_books(rest)])
        return cls(store, now, entry, others, nodes)

    def refuse_if_any_is_busy(self, *, itself_too: bool = False) -> None:
        """While a run adds or removes follows, no count of those follows can be trusted."""
        rivals = on_same_types(self.nodes, self.run.schema)
        refuse_unfinished([node for node in rivals if itself_too or node["id"] != self.run.id], BUSY)

    def is_current(self, source: Store | Transaction) -> bool:
        return _revisions(run_nodes(source), self.run) == _revisions(self.nodes, self.run)

    def enter(self, state: State) -> Run:
        """A run that is in the state already is joined, so that two commands can share its work."""
        if state != self.run.state:
            return self.commit(state, {})
        if not self.is_current(self.store):
            raise BooksMovedError
        return self.run

    def commit(self, state: State, properties: Mapping[str, Any]) -> Run:
        """Change the run, unless the books have moved. A quote that leaves `saved` is thereby opened."""
        run = self.run
        older = [each for each in in_books(on_same_graph(self.nodes, run.schema)) if each.node["format"] < BOOKS]
        prepare(self.store)
        links.complete(self.store, run, self.entry.quote, older)
        if run.state == "saved" and state != "saved":
            turn = 1 + max(node.get("turn", 0) for node in self.nodes)
            properties = {"turn": turn, "opened": datetime.now(timezone.utc), "marks": 0, **properties}

        def write(tx: Transaction) -> Run:
            hold(tx, run)
            if not self.is_current(tx):
                raise BooksMovedError
            # From here on, the books rest on those settlements. An earlier release would delete them without a trace.
            tx.run("runs/raise_format", runs=[each.id for each in older if each.state == "settled"], format=BOOKS)
            return change(tx, run, state, {"format": BOOKS, **properties})

        return locked(self.store, "runs/set_state", write)


def _revisions(nodes: Sequence[Node], run: Run) -> dict[str, int]:
    """Saving takes the revisions 0 and 1, and a quote that has only been saved concerns nobody."""
    return {node["id"]: node["revision"] for node in on_same_types(nodes, run.schema) if node.get("revision", 0) > 1}


def deciding(store: Store, run: Run, decide: Callable[[Snapshot], T]) -> T:
    """Call `decide` until its answer, or its refusal, rests on books that have stood still."""
    while True:
        try:
            snapshot = Snapshot.of(store, run)
            try:
                return decide(snapshot)
            except InputError:
                if snapshot.is_current(store):
                    raise
        except BooksMovedError:
            continue


def starting_over(attempt: Callable[[], T]) -> T:
    """Call `attempt` again whenever another command changes its run meanwhile, unless that deletes the run."""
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
    for node in nodes:
        if node["state"] in states:
            raise InputError(
                f"Run {node['id']} is still {node['state']}. Wait for it; or, if it was interrupted, first run "
                f"{_FINISHING[node['state']].format(node['id'])}."
            )
