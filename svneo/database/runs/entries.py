"""Reads runs as entries of the books. The texts are the record: they are exact, and outlive the users."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from svneo.database.connection.store import Store
from svneo.database.runs import ledger, texts
from svneo.database.runs.links import changed_keys
from svneo.database.runs.lookup import Node, on_same_graph, run_nodes
from svneo.database.runs.pages import read_text
from svneo.database.runs.state import FINAL, OPEN, BooksMovedError, Run
from svneo.model.books import Audiences, Basis, Entry, Stage, distinct_names
from svneo.model.follows import FollowValues
from svneo.model.outcome import Outcome


def in_books(nodes: Sequence[Node]) -> list[Run]:
    """The open and the settled runs, and the quotes from which follows were cancelled."""
    return [
        Run.of(node)
        for node in nodes
        if node["state"] in (*OPEN, *FINAL) or (node["state"] == "saved" and "amendment" in node)
    ]


def read_books(store: Store) -> list[Entry]:
    """Those of the store's graph. Needs read access only."""
    while True:
        with suppress(BooksMovedError):
            return read_entries(store, in_books(on_same_graph(run_nodes(store), store.schema)))


def read_entries(store: Store, runs: Sequence[Run]) -> list[Entry]:
    """Today's keys are those under the store's label and key."""
    changes, entries = changed_keys(store, runs), []
    for run in runs:
        text = read_text(store, run, "ledger")
        quote, quoted, knows_existing = ledger.decode(text, run.parameters, run.id, run.state)
        follows, final = quote.follow_list, None
        if "amendment" in run.texts:
            quoted = texts.decode_figures(read_text(store, run, "amendment"))
        if "settlement" in run.texts:
            final = texts.decode_count(read_text(store, run, "settlement"), follows, quoted)
        stage: Stage = "settled" if final else "open" if run.state in OPEN else "quote"
        since = run.node.get("settled") or run.node.get("opened") or run.node["created"]
        entries.append(
            Entry(
                quote,
                quoted,
                priced=run.node["created"].to_native(),
                since=since.to_native(),
                stage=stage,
                turn=run.node.get("turn", 0),
                final=final,
                names=distinct_names([*follows.suppliers, *follows.requesters], changes.get(run.id, {})),
                both_ways=run.schema.direction == "both",
                knows_existing=knows_existing,
            )
        )
    return entries


def read_entry(store: Store, run: Run) -> Entry:
    return read_entries(run.graph_in(store), [run])[0]


def read_basis(store: Store, run: Run) -> Basis | None:
    if "basis" not in run.texts:
        return None
    return texts.decode_basis(read_text(store, run, "basis"), texts.decode_values(read_text(store, run, "values")))


def read_audiences(store: Store, run: Run) -> Audiences:
    return texts.decode_audiences(read_text(store, run, "audiences"))


def with_unserved(store: Store, run: Run, outcome: Outcome) -> Outcome:
    """The ledger only counts the members who are not in the plan. This lists them."""
    if "unserved" not in run.texts:
        return outcome
    return replace(outcome, unserved=texts.decode_unserved(read_text(store, run, "unserved")))


def read_lines(store: Store, run: Run) -> FollowValues | None:
    """The viewers billed for each planned follow. A run that was settled in format 2 has only its totals."""
    return texts.decode_values(read_text(store, run, "lines")) if "lines" in run.texts else None
