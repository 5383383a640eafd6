"""`svneo.books`."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, timedelta, timezone
from typing import Any

from svneo.api.neo4j_graph import Neo4jGraph, open_store
from svneo.api.outputs import Outputs
from svneo.campaign import accounts
from svneo.campaign.allowances import Allowances
from svneo.conditions.literals import read_value
from svneo.database.connection.store import Store
from svneo.database.runs import links
from svneo.database.runs.entries import in_books, read_entries, read_lines
from svneo.database.runs.lookup import on_same_graph, own_nodes
from svneo.database.runs.state import BooksMovedError, Run
from svneo.model.books import Entry
from svneo.model.choices import DECIMALS
from svneo.model.conditions.values import Moment
from svneo.model.errors import InputError, explaining_memory
from svneo.model.naming import option, subject
from svneo.model.options import FilePath
from svneo.model.parameters import check_campaign, members
from svneo.model.users import UserId, name_some, nearest, plain_integer
from svneo.reporting.statements import rounded, statements_csv
from svneo.reporting.writing import write_whole

_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)


@explaining_memory
def books(
    graph: Neo4jGraph,
    *,
    campaign: str | None = None,
    user: UserId | None = None,
    since: date | str | None = None,
    until: date | str | None = None,
    lines: FilePath | None = None,
    statements: FilePath | None = None,
    decimals: int = DECIMALS,
    report: FilePath | None = None,
) -> dict[str, Any]:
    """What the settled runs have billed, and what the open runs reserve. This needs read access only.

    Args:
        graph: The graph whose runs to add up. If the database has runs on several graphs, name its label and types.
        campaign: Only the runs of this campaign. The accounts then say what is left of each cap and limit.
        user: Only this user's part.
        since: Only the runs that were settled, or if still open were opened, on this day or time or later. In UTC.
        until: Likewise, up to and including this day or time.
        lines: Write a row for each billed follow to this CSV file.
        statements: Write the final amounts to this CSV file, added up and then rounded to `decimals`.
        report: Write an HTML report to this file.

    Returns:
        The final `revenue`, the `reserved_revenue`, a list of `runs`, and `accounts` with a row for each user and role.
    """
    check_campaign(campaign)
    period, typed = _period(since, until), members("user", None if user is None else [user])
    outputs, store = Outputs(report, statements, decimals, lines=lines), open_store(graph)
    store, runs, entries = _read(store, campaign)
    member = _member(store, entries, typed[0]) if typed else None
    shown = sorted((entry for entry in entries if period.has(entry)), key=lambda entry: (entry.since, entry.id))
    asked = {"campaign": campaign, "user": member, "since": since and str(since), "until": until and str(until)}
    summary = asked | accounts.summary(shown, member, None if campaign is None else Allowances.of(entries))

    outputs.write_lines(((entry, read_lines(store, runs[entry.id])) for entry in shown if entry.final), member)
    if statements is not None:
        # One user's rows are rounded with everyone's, so that they are the rows of the whole statement.
        rows = rounded(accounts.final_dues(shown, entries), decimals)
        own = rows if member is None else [row for row in rows[:-1] if row.user == member]
        write_whole(statements, statements_csv(own))
    if report is not None:
        from svneo.reporting.books_report import books_html  # noqa: PLC0415

        write_whole(report, books_html(summary, accounts.spend_against_caps(shown, member)))
    return summary


def _read(store: Store, campaign: str | None) -> tuple[Store, dict[str, Run], list[Entry]]:
    """The open and settled runs, and the store under the names of the newest."""
    while True:
        nodes = own_nodes(store)
        if campaign is not None and campaign not in (known := {node.get("campaign") for node in nodes} - {None}):
            raise InputError(f"There is no campaign {campaign!r}.{nearest(campaign, known) or ' No run has a name.'}")
        nodes = [node for node in nodes if node["state"] != "saved" and campaign in (None, node.get("campaign"))]
        runs = in_books(nodes)
        if runs and len(on_same_graph([run.node for run in runs], runs[0].schema)) < len(runs):
            graphs = {f"{run.schema.label} by {'|'.join(run.schema.relationships)}" for run in runs}
            raise InputError(
                f"Each graph has books of its own, and there are runs on {name_some(sorted(graphs))}. "
                f"Choose one with {option('label')} and {option('relationship')}."
            )
        named = replace(store, schema=runs[0].schema) if runs else store
        with suppress(BooksMovedError):
            return named, {run.id: run for run in runs}, read_entries(named, runs)


def _member(store: Store, entries: Sequence[Entry], typed: UserId) -> UserId:
    """A user of the graph who has never traded has empty books. Anyone else is a mistake."""
    spellings: list[UserId] = [each for each in (str(typed), plain_integer(str(typed))) if each is not None]
    sides = [side for entry in entries for side in (entry.follows.suppliers, entry.follows.requesters)]
    for key in spellings:
        if any(key in side for side in sides) or not links.absent(store, [key]):
            return key
    for entry in entries:
        for key in entry.names.keys() & spellings:
            raise InputError(f"The user who was quoted as {key!r} now has the key {entry.names[key]!r}.")
    raise InputError(f"There is no user {typed!r}.{nearest(typed, {user for side in sides for user in side})}")


def _period(since: date | str | None, until: date | str | None) -> accounts.Period:
    period = accounts.Period(
        None if since is None else _limits("since", since)[0], None if until is None else _limits("until", until)[1]
    )
    if period.start and period.end and period.start >= period.end:
        raise InputError(f"{subject('since')} {since} is after {subject('until')} {until}.")
    return period


def _limits(name: str, given: date | str) -> tuple[datetime, datetime | None]:
    moment = read_value(given.isoformat() if isinstance(given, date) else str(given).strip())
    if isinstance(moment, Moment):
        with suppress(OverflowError):
            start = _EPOCH + timedelta(microseconds=moment.start)
            return start, None if start.date() == date.max else start + timedelta(
                microseconds=moment.end - moment.start
            )
    raise InputError(
        f"{subject(name)} must be a date such as 2026-11-30, or a time such as 2026-11-30T12:00Z, not {given!r}."
    )
