"""Reads runs as entries of the books. A run's texts are its record, because they are exact and outlive the users."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from svneo.database.connection.store import Store
from svneo.database.runs import ledger, receipt_texts, texts
from svneo.database.runs.lookup import Node, on_same_graph, run_nodes
from svneo.database.runs.pages import read_ledger, read_text
from svneo.database.runs.rosters import read_accounts
from svneo.database.runs.state import FINAL, OPEN, BooksMovedError, Run
from svneo.graph.receipt import Receipt
from svneo.model.books import Entry, PricingRecord, Stage
from svneo.model.follows import FollowValues
from svneo.model.identity import Accounts
from svneo.model.outcome import Outcome


class Entries(NamedTuple):
    entries: list[Entry]
    accounts: Accounts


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
            return read_entries(store, in_books(nodes)).entries


def read_entries(store: Store, runs: Sequence[Run], nodes: Sequence[Node] = ()) -> Entries:
    """Return the entry of each run, with the members under the names that they have on the store's label and key.

    The other runs among `nodes` help to tell who the members are, if those runs are in the same books.
    """
    entries = [_read_entry(store, run) for run in runs]
    quotes = {entry.id: entry.quote for entry in entries}
    further_runs = in_books([node for node in on_same_graph(nodes, store.schema) if node["id"] not in quotes])
    quotes |= {run.id: _decode_ledger(store, run).quote for run in further_runs if "accounts" not in run.texts}
    accounts = read_accounts(store, [*runs, *further_runs], quotes)
    return Entries([replace(entry, names=accounts.new_names(entry.id)) for entry in entries], accounts)


def read_entry(store: Store, run: Run) -> Entry:
    """Return the entry of one run, under the run's own names."""
    [entry] = read_entries(run.graph_in(store), [run]).entries
    return entry


def read_pricing_record(store: Store, run: Run) -> PricingRecord | None:
    """Return what pricing saw, or None for a run that is settled or was saved in format 1 or 2."""
    if "basis" not in run.texts:
        return None
    record_text = read_text(store, run, "basis")
    values = texts.decode_values(read_text(store, run, "values"))
    return texts.decode_pricing_record(record_text, values)


def read_receipt(store: Store, run: Run, entry: Entry) -> Receipt | None:
    """Return a settled run's receipt, or None if an earlier release settled the run.

    A viewer who is a member of the run appears under its name of today, and any other viewer under its key at settling.
    """
    if "receipt" not in run.texts:
        return None
    receipt = receipt_texts.decode_receipt(read_text(store, run, "receipt"), read_text(store, run, "viewers"), entry)
    return receipt.renamed(entry.renamed_since_settling)


def read_receipt_for_rival(store: Store, run: Run, entry: Entry, rival: Entry) -> Receipt | None:
    """Return a settled run's receipt, or the stand-in that format 3 recorded for an unsettled rival."""
    if "audiences" in run.texts:
        return receipt_texts.decode_audiences(read_text(store, run, "audiences"), entry, rival)
    return read_receipt(store, run, entry)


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


def _decode_ledger(store: Store, run: Run) -> ledger.DecodedLedger:
    return ledger.decode(read_ledger(store, run), run.parameters, run.id, run.state)


def _read_entry(store: Store, run: Run) -> Entry:
    """Read a run's texts. The members of the entry are still under their quoted keys."""
    quote, quoted, knows_existing = _decode_ledger(store, run)
    if "amendment" in run.texts:
        quoted = texts.decode_figures(read_text(store, run, "amendment"))
    final = None
    if "settlement" in run.texts:
        final = texts.decode_count(read_text(store, run, "settlement"), quote.follow_list, quoted)
    credits = texts.decode_credits(read_text(store, run, "credits")) if "credits" in run.texts else []

    stage_began = run.node.get("settled") or run.node.get("opened") or run.node["created"]
    return Entry(
        quote,
        quoted,
        priced=run.created,
        since=stage_began.to_native(),
        stage=_stage(run),
        turn=run.node.get("turn", 0),
        final=final,
        credits=credits,
        both_ways=run.schema.direction == "both",
        knows_existing=knows_existing,
    )


def _stage(run: Run) -> Stage:
    if "settlement" in run.texts:
        return "settled"
    return "open" if run.state in OPEN else "quote"
