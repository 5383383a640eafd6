"""`svneo runs`."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option, Typer

import svneo
from svneo.cli.command import Json, command, group, keywords
from svneo.cli.database_flags import DatabaseFlags
from svneo.cli.output import progress_bars, show, show_json
from svneo.cli.result_flags import FinalFlags, OutputFlags, is_stdout, print_result
from svneo.model.text import visible

if TYPE_CHECKING:
    from rich.table import Table

RunName = Annotated[str, Argument(metavar="RUN", help="A run's id, or latest.")]

runs = group("Inspect, open, amend and settle saved runs. Each has its own saved schema.")


def register(app: Typer) -> None:
    app.add_typer(runs, name="runs")


@command(runs, "list")
def list_(database: DatabaseFlags, as_json: Json = False) -> None:
    """List the runs, the newest first. With --label or --relationship, only the runs under those."""
    with database.open() as graph:
        listed = svneo.list_runs(graph)
    if as_json:
        show_json(listed)
    else:
        show(_table(listed) if listed else "There is no saved run. Save one with `svneo price --save`.")


@command(runs, "show")
def show_(outputs: OutputFlags, database: DatabaseFlags, run: RunName = "latest", as_json: Json = False) -> None:
    """Show a run's quote or final figures, or write its report and statements."""
    with database.open() as graph:
        result = svneo.show_run(graph, run, **keywords(outputs))
    print_result(result, as_json, outputs)


@dataclass(frozen=True)
class OpeningFlags:
    dry_run: Annotated[bool, Option("--dry-run", help="Check and count the follows, and change nothing.")] = False
    force: Annotated[bool, Option("--force", help="Check neither the gains nor the market.")] = False
    tolerance: Annotated[
        str, Option(metavar="SHARE", help="Accept the loss of up to this share of all promised viewers.")
    ] = "0"


@command(runs, "offer")
def offer(
    run: RunName,
    checks: OpeningFlags,
    database: DatabaseFlags,
    follows: Annotated[Path | None, Option(metavar="FILE.csv", help="Write the invitations.")] = None,
    as_json: Json = False,
) -> None:
    """Reserve a run's follows and amounts, for when your application invites the suppliers."""
    with database.open() as graph, progress_bars() as progress:
        done = svneo.offer_run(graph, run, follows=follows, progress=progress, **keywords(checks))
    if not is_stdout(follows):
        verb = "would reserve" if checks.dry_run else "reserves"
        _print(
            done,
            "Run {run_id} " + verb + " {invitations:,} follows, for a revenue of {reserved_revenue:,.10g}.",
            as_json,
        )


@command(runs, "apply")
def apply(
    run: RunName,
    checks: OpeningFlags,
    database: DatabaseFlags,
    follow_property: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="Set this on each new follow; repeatable. now is the time.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Reserve a run's follows and amounts, and create the follows."""
    with database.open() as graph, progress_bars() as progress:
        done = svneo.apply_run(graph, run, follow_property=follow_property, progress=progress, **keywords(checks))
    verb = "would add" if checks.dry_run else "added"
    _print(done, "Run {run_id} " + verb + " {added:,} follows; {existing:,} were there already.", as_json)


@command(runs, "cancel")
def cancel(
    run: RunName,
    database: DatabaseFlags,
    missing: Annotated[bool, Option("--missing", help="Cancel the follows that do not exist.")] = False,
    user: Annotated[
        list[str] | None,
        Option("--user", metavar="USER", help="Cancel this user's follows; repeatable. With --missing, only those."),
    ] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Count the follows, and change nothing.")] = False,
    as_json: Json = False,
) -> None:
    """Take follows out of a run for good, and quote the rest again."""
    with database.open() as graph, progress_bars() as progress:
        done = svneo.cancel_run(graph, run, missing=missing, user=user, dry_run=dry_run, progress=progress)
    start = "Would cancel {cancelled:,} follows" if dry_run else "Cancelled {cancelled:,} follows"
    removed = "" if dry_run else ", and removed {removed:,} from the graph"
    left = " Left: {follow_count:,} follows and {improvement:,} viewers, for a revenue of {revenue:,.10g}."
    _print(done, start + " of run {run_id}" + removed + "." + left, as_json)


@command(runs, "settle")
def settle(
    run: RunName,
    outputs: FinalFlags,
    database: DatabaseFlags,
    dry_run: Annotated[bool, Option("--dry-run", help="Give a running tally, and change nothing.")] = False,
    as_json: Json = False,
) -> None:
    """Bill for what the planned follows deliver now, for good."""
    with database.open() as graph, progress_bars() as progress:
        result = svneo.settle_run(graph, run, dry_run=dry_run, progress=progress, **keywords(outputs))
    print_result(result, as_json, outputs)


@command(runs, "revert")
def revert(run: RunName, database: DatabaseFlags, as_json: Json = False) -> None:
    """Make an open run a quote again, and remove the follows that it added."""
    with database.open() as graph, progress_bars() as progress:
        done = svneo.revert_run(graph, run, progress=progress)
    _print(done, "Removed {removed:,} follows of run {run_id}; kept {kept:,} that another run needs.", as_json)


@command(runs, "delete")
def delete(
    run: RunName,
    database: DatabaseFlags,
    forget: Annotated[
        bool, Option("--forget", help="Also remove a settled run's lines, so that its follows can be sold again.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Delete a quote or a settled run. What a settled run billed stays in the books."""
    with database.open() as graph, progress_bars() as progress:
        done = svneo.delete_run(graph, run, forget=forget, progress=progress)
    _print(done, "Deleted run {run_id}.", as_json)


def _print(done: dict[str, Any], sentence: str, as_json: bool) -> None:
    if as_json:
        show_json(done)
    else:
        show(visible(re.sub(r"(?<![\d,])(1 (?:follow|viewer))s", r"\1", sentence.format_map(done))))


def _table(listed: list[dict[str, Any]]) -> "Table":
    from rich.table import Column, Table  # noqa: PLC0415

    figures = (Column(name, justify="right", overflow="fold") for name in ("Price", "Revenue", "Hired"))
    named = any(run["campaign"] for run in listed)
    table = Table(
        Column("Run", no_wrap=True),
        "Saved",
        "Label",
        *["Campaign"] * named,
        "State",
        *figures,
        box=None,
        pad_edge=False,
    )
    for run in listed:
        state = f"{run['state']} (unfinished)" if run["state"].endswith("ing") else run["state"]
        price = "no trade" if run["price"] is None else f"{run['price']:,.10g}"
        cells = (
            run["run_id"],
            run["created"][:16].replace("T", " "),
            run["schema"]["label"],
            *[run["campaign"] or "-"] * named,
            state,
            price,
            f"{run['revenue']:,.10g}",
        )
        table.add_row(*map(visible, cells), f"{run['supplier_count']:,}")
    return table
