"""`svneo.books`, which adds up the open and the settled runs. See docs/books.md."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

from svneo.api.final_outputs import FinalRecords
from svneo.api.neo4j_graph import Neo4jGraph, open_store
from svneo.api.outputs import Outputs
from svneo.api.periods import parse_period
from svneo.api.warnings import log_warnings
from svneo.campaign import accounts, dues
from svneo.campaign.allowances import Allowances, in_campaign, warnings_of_lowered_terms
from svneo.campaign.postings import postings_in
from svneo.database.connection.store import Store
from svneo.database.runs import links
from svneo.database.runs.entries import in_books, read_entries
from svneo.database.runs.lookup import Node, nodes_under_chosen_names, on_same_graph
from svneo.database.runs.snapshot import retry_if_overtaken
from svneo.database.runs.state import Run
from svneo.model.books import Entry
from svneo.model.choices import DECIMALS
from svneo.model.errors import InputError, explaining_memory
from svneo.model.identity import AccountId
from svneo.model.naming import option
from svneo.model.options import FilePath
from svneo.model.parameters import check_campaign, members
from svneo.model.text import counted, first_of
from svneo.model.users import UserId, name_some, nearest, possible_keys
from svneo.reporting.statements import Statement, rounded, statements_csv
from svneo.reporting.writing import write_whole


class _StoredBooks(NamedTuple):
    """The open and the settled runs of one graph."""

    store: Store
    """The store, under the label, key and types of the newest run."""
    runs: dict[str, Run]
    """The runs by id."""
    entries: list[Entry]
    account_ids: dict[UserId, AccountId]
    """The id of each account, by the account's name."""


@explaining_memory
def books(
    graph: Neo4jGraph,
    *,
    campaign: str | None = None,
    user: UserId | None = None,
    since: date | str | None = None,
    until: date | str | None = None,
    lines: FilePath | None = None,
    receipts: FilePath | None = None,
    statements: FilePath | None = None,
    decimals: int = DECIMALS,
    report: FilePath | None = None,
) -> dict[str, Any]:
    """Add up what the settled runs have billed, and what the open runs reserve. This needs read access only.

    Args:
        graph: The graph whose runs to add up. If the database has runs on several graphs, name its label and types.
        campaign: Count only the runs of this campaign. The accounts then say what is left of each cap and limit.
        user: Count only this user's part.
        since: Count only the runs and credits from this day or time on, in UTC. A settled run is dated by its
            settlement, an open run by its opening, and a credit by the time at which it was made.
        until: Count only the runs and credits up to and including this day or time, in UTC.
        lines: Write a row for each billed follow, and for each credit of one, to this CSV file.
        receipts: Write a row for each viewer that a billed follow delivered to this CSV file.
        statements: Write the final amounts to this CSV file, added up and then rounded to `decimals`.
        report: Write an HTML report to this file.

    Returns:
        The final `revenue` after credits, the `reserved_revenue`, lists of the `runs` and the `credits`, `accounts`
        with a row for each user and role, and any `warnings`.
    """
    check_campaign(campaign)
    period = parse_period(since, until)
    typed_users = members("user", None if user is None else [user])
    outputs = Outputs(report=report, statements=statements, decimals=decimals, lines=lines, receipts=receipts)

    store, runs, entries, account_ids = _read_books(open_store(graph), campaign)
    member = _find_member(store, entries, typed_users[0]) if typed_users else None
    postings = postings_in(period, entries)
    allowances = None if campaign is None else Allowances.of(entries)
    summary = {
        "campaign": campaign,
        "user": member,
        "since": None if since is None else str(since),
        "until": None if until is None else str(until),
        **accounts.summary(postings, member, allowances, account_ids),
    }

    open_runs = [run for run in summary["runs"] if not run["final"]]
    warnings = []
    for name in dict.fromkeys(run["campaign"] for run in open_runs):
        warnings += warnings_of_lowered_terms(allowances or Allowances.of(in_campaign(entries, name)), name, member)

    warnings += FinalRecords(store, runs, postings, member).write(outputs)
    if statements is not None:
        rows = rounded(dues.final_dues(postings, entries), decimals)
        write_whole(statements, statements_csv(_rows_of_member(rows, member)))
        warnings += _warnings_of_unfinished_statements([run["run_id"] for run in open_runs])
    if report is not None:
        from svneo.reporting.books_report import books_html  # noqa: PLC0415

        write_whole(report, books_html(summary, dues.spend_against_caps(postings, member)))
    return summary | {"warnings": log_warnings(warnings)}


def _warnings_of_unfinished_statements(open_run_ids: Sequence[str]) -> list[str]:
    if not open_run_ids:
        return []
    return [
        f"The statements have only final amounts, so they leave out {counted(len(open_run_ids), 'open run')}: "
        f"{first_of(open_run_ids)}. Settle every open run before you pay from the statements."
    ]


def _read_books(store: Store, campaign: str | None) -> _StoredBooks:
    """Read the open and the settled runs, and start again if a run changes while the runs are being read."""
    return retry_if_overtaken(lambda: _read_books_once(store, campaign))


def _read_books_once(store: Store, campaign: str | None) -> _StoredBooks:
    all_nodes = nodes_under_chosen_names(store)
    nodes = all_nodes if campaign is None else _nodes_of_campaign(all_nodes, campaign)
    runs = in_books([node for node in nodes if node["state"] != "saved"])
    _refuse_several_graphs(runs)
    if runs:
        store = replace(store, schema=runs[0].schema)
    entries, known_accounts = read_entries(store, runs, all_nodes)
    account_ids = {name: account for account, name in known_accounts.names.items()}
    return _StoredBooks(store, {run.id: run for run in runs}, entries, account_ids)


def _nodes_of_campaign(nodes: Sequence[Node], campaign: str) -> list[Node]:
    campaigns = {node.get("campaign") for node in nodes} - {None}
    if campaign not in campaigns:
        hint = nearest(campaign, campaigns) or " No run has a name."
        raise InputError(f"There is no campaign {campaign!r}.{hint}")
    return [node for node in nodes if node.get("campaign") == campaign]


def _refuse_several_graphs(runs: Sequence[Run]) -> None:
    if not runs:
        return
    on_newest_graph = on_same_graph([run.node for run in runs], runs[0].schema)
    if len(on_newest_graph) < len(runs):
        graphs = {f"{run.schema.label} by {'|'.join(run.schema.relationships)}" for run in runs}
        raise InputError(
            f"Each graph has books of its own, and there are runs on {name_some(sorted(graphs))}. "
            f"Choose one with {option('label')} and {option('relationship')}."
        )


def _find_member(store: Store, entries: Sequence[Entry], typed: UserId) -> UserId:
    """Return the key of the user whom the caller typed, who must be in the books or in the graph.

    A user of the graph who has never traded is no mistake, and has empty books.
    """
    traders: set[UserId] = set()
    for entry in entries:
        traders.update(entry.follows.suppliers)
        traders.update(entry.follows.requesters)

    keys = possible_keys(typed)
    for key in keys:
        if key in traders or not links.absent(store, [key]):
            return key

    for entry in entries:
        for key in keys:
            if key in entry.names:
                raise InputError(f"The user who was quoted as {key!r} now has the key {entry.names[key]!r}.")
    raise InputError(f"There is no user {typed!r}.{nearest(typed, traders)}")


def _rows_of_member(rows: list[Statement], member: UserId | None) -> list[Statement]:
    """Pick one member's rows after everyone's rows were rounded, so that the amounts match the whole statement."""
    if member is None:
        return rows
    return [row for row in rows if row.role != "operator" and row.user == member]
