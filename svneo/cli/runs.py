"""`svneo runs`."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option, Typer

import svneo
from svneo.cli.command import Json, command, group, keywords
from svneo.cli.database_flags import DatabaseFlags
from svneo.cli.output import progress_bars, show, show_json
from svneo.cli.result_flags import BillFlags, OutputFlags, print_result
from svneo.model.text import visible

if TYPE_CHECKING:
    from rich.table import Table

RunName = Annotated[str, Argument(metavar="RUN", help="A run's id, or latest.")]

runs = group("Inspect, carry out, undo and settle the runs that `price --save` kept. Each has its own saved schema.")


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


@command(runs, "apply")
def apply(
    run: RunName,
    database: DatabaseFlags,
    dry_run: Annotated[bool, Option("--dry-run", help="Check and count the follows, and write nothing.")] = False,
    force: Annotated[bool, Option("--force", help="Check neither the gains nor the market.")] = False,
    tolerance: Annotated[
        str, Option(metavar="SHARE", help="Accept the loss of up to this share of all promised viewers.")
    ] = "0",
    follow_property: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="Set this on each new follow; repeatable. now is the time.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Create the follows that a run plans."""
    with database.open() as graph, progress_bars() as progress:
        done = svneo.apply_run(
            graph,
            run,
            dry_run=dry_run,
            force=force,
            tolerance=tolerance,
            follow_property=follow_property,
            progress=progress,
        )
    verb = "would add" if dry_run else "added"
    _print(done, "Run {run_id} " + verb + " {added:,} follows; {existing:,} were there already.", as_json)


@command(runs, "settle")
def settle(
    run: RunName,
    outputs: BillFlags,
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
    """Remove the follows that a run added."""
    with database.open() as graph, progress_bars() as progress:
        done = svneo.revert_run(graph, run, progress=progress)
    _print(done, "Removed {removed:,} follows of run {run_id}; kept {kept:,} that another run needs.", as_json)


@command(runs, "delete")
def delete(run: RunName, database: DatabaseFlags, as_json: Json = False) -> None:
    """Delete a run that is saved or settled."""
    with database.open() as graph, progress_bars() as progress:
        done = svneo.delete_run(graph, run, progress=progress)
    _print(done, "Deleted run {run_id}.", as_json)


def _print(done: dict[str, Any], sentence: str, as_json: bool) -> None:
    if as_json:
        show_json(done)
    else:
        show(visible(sentence.format_map(done)))


def _table(listed: list[dict[str, Any]]) -> "Table":
    from rich.table import Column, Table  # noqa: PLC0415

    figures = (Column(name, justify="right", overflow="fold") for name in ("Price", "Revenue", "Hired"))
    table = Table(Column("Run", no_wrap=True), "Saved", "Label", "State", *figures, box=None, pad_edge=False)
    for run in listed:
        state = run["state"] if run["state"] in ("saved", "applied", "settled") else f"{run['state']} (unfinished)"
        price = "no trade" if run["price"] is None else f"{run['price']:,.10g}"
        cells = (
            run["run_id"],
            run["created"][:16].replace("T", " "),
            run["schema"]["label"],
            state,
            price,
            f"{run['revenue']:,.10g}",
        )
        table.add_row(*map(visible, cells), f"{run['supplier_count']:,}")
    return table
