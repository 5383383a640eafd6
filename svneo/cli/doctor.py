"""`svneo doctor`."""

import shlex

from typer import Exit, Typer

import svneo
from svneo.cli.command import Json, command
from svneo.cli.condition_flags import ConditionFlags
from svneo.cli.database_flags import DatabaseFlags
from svneo.cli.output import progress_bars, show, show_json
from svneo.model.errors import DatabaseError
from svneo.model.naming import flag
from svneo.model.text import visible


def register(app: Typer) -> None:
    @command(app, "doctor")
    def doctor(conditions: ConditionFlags, database: DatabaseFlags, as_json: Json = False) -> None:
        """Check that a graph in Neo4j can be priced. Each problem comes with its fix."""
        from svneo.api.diagnosis import without_connection  # noqa: PLC0415

        options = conditions.resolve(database)
        try:
            with database.open() as graph, progress_bars() as progress:
                progress("Checking", 0, None)
                report = svneo.doctor(graph, **options)
        except DatabaseError as error:  # No server is named, and the local one is down.
            report = without_connection(error)
        if as_json:
            show_json(report)
        else:
            show(*(f"{each['status']:<8} {each['check']:<11} {visible(each['message'])}" for each in report["checks"]))
            if report["suggestions"]:
                show("", "Conditions to consider:", *map(_suggested, report["suggestions"]))
        if not report["ok"]:
            raise Exit(1)


def _suggested(suggestion: dict[str, str]) -> str:
    """A line that can be pasted into a shell."""
    return visible(f"  {flag(suggestion['option'])} {shlex.quote(suggestion['condition'])}  # {suggestion['reason']}")
