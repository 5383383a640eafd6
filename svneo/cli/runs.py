"""`svneo runs`."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option, Typer

import svneo
from svneo.cli.command import Json, OptionalRun, command, group, keywords
from svneo.cli.database_flags import DatabaseFlags
from svneo.cli.output import progress_bars, show, show_done, show_json
from svneo.cli.result_flags import FinalFlags, OutputFlags, is_stdout, print_result
from svneo.model.text import counted, visible
from svneo.reporting.amounts import money, viewers

if TYPE_CHECKING:
    from rich.table import Table

RunName = Annotated[str, Argument(metavar="RUN", help="A run's id, or latest.")]

runs = group("Inspect saved runs, carry out their plans, and bill for them.")


def register(app: Typer) -> None:
    app.add_typer(runs, name="runs")


@command(runs, "list")
def list_(database: DatabaseFlags, as_json: Json = False) -> None:
    """List the saved runs, newest first. --label and --relationship narrow the list."""
    with database.open() as graph:
        listed = svneo.list_runs(graph)
    if as_json:
        show_json(listed)
    else:
        show(_table(listed) if listed else "There is no saved run. Save one with `svneo price --save`.")


@command(runs, "show")
def show_(outputs: OutputFlags, database: DatabaseFlags, run: OptionalRun = "latest", as_json: Json = False) -> None:
    """Show a run's quote or final figures, or write its report and statements."""
    with database.open() as graph:
        result = svneo.show_run(graph, run, **keywords(outputs))
    print_result(result, as_json, outputs)


@dataclass(frozen=True)
class OpeningFlags:
    dry_run: Annotated[bool, Option("--dry-run", help="Check and count the follows, and change nothing.")] = False
    force: Annotated[
        bool,
        Option(
            "--force", help="Skip the checks of the gains and the market. The campaign's caps and limits still apply."
        ),
    ] = False
    tolerance: Annotated[
        str,
        Option(
            metavar="SHARE", help="Go ahead even if up to this share of the promised viewers is lost, such as 0.05."
        ),
    ] = "0"


@command(runs, "offer")
def offer(
    run: RunName,
    checks: OpeningFlags,
    database: DatabaseFlags,
    follows: Annotated[Path | None, Option(metavar="FILE.csv", help="Write the invitations.")] = None,
    as_json: Json = False,
) -> None:
    """Open a run: reserve its follows and amounts, while your application invites the suppliers."""
    with database.open() as graph, progress_bars() as progress:
        done = svneo.offer_run(graph, run, follows=follows, progress=progress, **keywords(checks))
    if not is_stdout(follows):
        verb, follows_ = "would reserve" if checks.dry_run else "reserves", counted(done["invitations"], "follow")
        show_done(
            done,
            f"Run {done['run_id']} {verb} {follows_}, for a revenue of {money(done['reserved_revenue'])}.",
            as_json,
        )


@command(runs, "apply")
def apply(
    run: RunName,
    checks: OpeningFlags,
    database: DatabaseFlags,
    follow_property: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=VALUE",
            help="Set this property on each new follow. The value now means the current time. Repeatable.",
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Open a run, and create its follows in Neo4j."""
    with database.open() as graph, progress_bars() as progress:
        done = svneo.apply_run(graph, run, follow_property=follow_property, progress=progress, **keywords(checks))
    verb = "would add" if checks.dry_run else "added"
    show_done(
        done,
        f"Run {done['run_id']} {verb} {counted(done['added'], 'follow')}; {done['existing']:,} were there already.",
        as_json,
    )


@command(runs, "cancel")
def cancel(
    run: RunName,
    database: DatabaseFlags,
    missing: Annotated[bool, Option("--missing", help="Cancel the follows that do not exist.")] = False,
    user: Annotated[
        list[str] | None,
        Option(
            "--user",
            metavar="USER",
            help="Cancel this user's follows, or with --missing only the missing ones. Repeatable.",
        ),
    ] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Count the follows, and change nothing.")] = False,
    as_json: Json = False,
) -> None:
    """Remove follows from a run permanently, and quote the remaining follows again."""
    with database.open() as graph, progress_bars() as progress:
        done = svneo.cancel_run(graph, run, missing=missing, user=user, dry_run=dry_run, progress=progress)
    start = (
        f"{'Would cancel' if dry_run else 'Cancelled'} {counted(done['cancelled'], 'follow')} of run {done['run_id']}"
    )
    removed = "" if dry_run else f", and removed {done['removed']:,} from the graph"
    left = f"{counted(done['follow_count'], 'follow')} and {counted(done['improvement'], 'viewer')}"
    show_done(done, f"{start}{removed}. Left: {left}, for a revenue of {money(done['revenue'])}.", as_json)


@command(runs, "settle")
def settle(
    run: RunName,
    outputs: FinalFlags,
    database: DatabaseFlags,
    dry_run: Annotated[bool, Option("--dry-run", help="Preview the bill, and change nothing.")] = False,
    as_json: Json = False,
) -> None:
    """Bill for the viewers that the planned follows bring now. The amounts are final."""
    with database.open() as graph, progress_bars() as progress:
        result = svneo.settle_run(graph, run, dry_run=dry_run, progress=progress, **keywords(outputs))
    print_result(result, as_json, outputs)


@dataclass(frozen=True)
class CreditFlags:
    user: Annotated[
        list[str] | None, Option("--user", metavar="USER", help="Take back this member's lines. Repeatable.")
    ] = None
    missing: Annotated[bool, Option("--missing", help="Take back the lines whose follow does not exist today.")] = False
    bad_viewers: Annotated[
        list[str] | None,
        Option(
            metavar="CONDITION",
            help="Take back the viewers for whom this holds today, such as 'banned = true'. Repeatable.",
        ),
    ] = None
    dry_run: Annotated[bool, Option("--dry-run", help="Work out the credit, and change nothing.")] = False


@command(runs, "credit")
def credit(
    run: RunName,
    reason: Annotated[str, Option(metavar="TEXT", help="Why the credit is made. The books show this text.")],
    choice: CreditFlags,
    database: DatabaseFlags,
    as_json: Json = False,
) -> None:
    """Take back some of what a settled run billed. Each further option narrows the choice."""
    with database.open() as graph, progress_bars() as progress:
        done = svneo.credit_run(graph, run, reason=reason, progress=progress, **keywords(choice))
    show_done(done, _credit_in_words(done), as_json)


def _credit_in_words(done: dict[str, Any]) -> str:
    if not done["lines"]:
        return f"Run {done['run_id']} has no such amount left to take back, so there is no credit."
    start = f"A credit of run {done['run_id']} would take" if done["dry_run"] else f"Credit {done['credit_id']} takes"
    return (
        f"{start} back {viewers(-done['viewers']).removesuffix('.0')} of the billed viewers, on "
        f"{counted(done['lines'], 'line')}. Requesters get back {money(-done['charge'])}. Suppliers give up "
        f"{money(-done['payout'])}, and the operator {money(-done['revenue'])}."
    )


@command(runs, "revert")
def revert(run: RunName, database: DatabaseFlags, as_json: Json = False) -> None:
    """Make an open run a quote again, and remove the follows that the run created."""
    with database.open() as graph, progress_bars() as progress:
        done = svneo.revert_run(graph, run, progress=progress)
    show_done(
        done,
        (
            f"Removed {counted(done['removed'], 'follow')} of run {done['run_id']}; kept {done['kept']:,} that "
            "another run needs."
        ),
        as_json,
    )


@command(runs, "delete")
def delete(
    run: RunName,
    database: DatabaseFlags,
    forget: Annotated[
        bool,
        Option("--forget", help="Also remove a settled run from the books, so that its follows can be sold again."),
    ] = False,
    as_json: Json = False,
) -> None:
    """Delete a quote or a settled run. What a settled run billed stays in the books."""
    with database.open() as graph, progress_bars() as progress:
        done = svneo.delete_run(graph, run, forget=forget, progress=progress)
    show_done(done, f"Deleted run {done['run_id']}.", as_json)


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
