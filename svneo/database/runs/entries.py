"""Reads runs as entries of the books. A run's texts are its record, because they are exact and outlive the users."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from svneo.database.connection.store import Store
from svneo.database.runs import ledger, texts
from svneo.database.runs.links import changed_keys
from svneo.database.runs.lookup import Node, on_same_graph, run_nodes
from svneo.database.runs.pages import read_ledger, read_text
from svneo.database.runs.state import FINAL, OPEN, BooksMovedError, Run
from svneo.model.books import Entry, PricingRecord, ReachRecords, Stage, new_keys_of
from svneo.model.follows import FollowValues
from svneo.model.outcome import Outcome
from svneo.model.users import UserId


def in_books(nodes: Sequence[Node]) -> list[Run]:
    """Return the open runs, the settled runs, and the quotes from which follows were cancelled."""
    return [Run.of(node) for node in nodes if _is_in_books(node)]


def read_books(store: Store) -> list[Entry]:
    """Return the entries of the runs on the store's graph. Read access is enough.

    If a run changes while its texts are being read, the reading starts again.
    """
    while True:
        with suppress(BooksMovedError):
            nodes = on_same_graph(run_nodes(store), store.schema)
            return read_entries(store, in_books(nodes))


def read_entries(store: Store, runs: Sequence[Run]) -> list[Entry]:
    """Return the entry of each run. The members' keys of today are those under the store's label and key."""
    new_keys_by_run = changed_keys(store, runs)
    return [_read_entry(store, run, new_keys_by_run.get(run.id, {})) for run in runs]


def read_entry(store: Store, run: Run) -> Entry:
    """Return the entry of one run, under the run's own names."""
    [entry] = read_entries(run.graph_in(store), [run])
    return entry


def read_pricing_record(store: Store, run: Run) -> PricingRecord | None:
    """Return what pricing saw, or None for a run that is settled or was saved in format 1 or 2."""
    if "basis" not in run.texts:
        return None
    record_text = read_text(store, run, "basis")
    values = texts.decode_values(read_text(store, run, "values"))
    return texts.decode_pricing_record(record_text, values)


def read_reach_records(store: Store, run: Run) -> ReachRecords:
    return texts.decode_reach_records(read_text(store, run, "audiences"))


def with_unserved(store: Store, run: Run, outcome: Outcome) -> Outcome:
    """Return the outcome with lists of the members who are not in the plan. The ledger only counts those members."""
    if "unserved" not in run.texts:
        return outcome
    return replace(outcome, unserved=texts.decode_unserved(read_text(store, run, "unserved")))


def read_lines(store: Store, run: Run) -> FollowValues | None:
    """Return the viewers billed for each planned follow. A run that was settled in format 2 has only totals."""
    if "lines" not in run.texts:
        return None
    return texts.decode_values(read_text(store, run, "lines"))


def _is_in_books(node: Node) -> bool:
    if node["state"] == "saved":
        return "amendment" in node
    return node["state"] in (*OPEN, *FINAL)


def _read_entry(store: Store, run: Run, new_keys: Mapping[UserId, UserId]) -> Entry:
    """Read a run's texts. `new_keys` maps the key under which a member was quoted to the member's key of today."""
    quote, quoted, knows_existing = ledger.decode(read_ledger(store, run), run.parameters, run.id, run.state)
    follows = quote.follow_list
    if "amendment" in run.texts:
        quoted = texts.decode_figures(read_text(store, run, "amendment"))
    final = None
    if "settlement" in run.texts:
        final = texts.decode_count(read_text(store, run, "settlement"), follows, quoted)

    stage_began = run.node.get("settled") or run.node.get("opened") or run.node["created"]
    return Entry(
        quote,
        quoted,
        priced=run.node["created"].to_native(),
        since=stage_began.to_native(),
        stage=_stage(run),
        turn=run.node.get("turn", 0),
        final=final,
        names=new_keys_of([*follows.suppliers, *follows.requesters], new_keys),
        both_ways=run.schema.direction == "both",
        knows_existing=knows_existing,
    )


def _stage(run: Run) -> Stage:
    if "settlement" in run.texts:
        return "settled"
    return "open" if run.state in OPEN else "quote"
