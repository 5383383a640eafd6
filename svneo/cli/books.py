"""`svneo books`."""

from typing import Annotated

from typer import Option, Typer

import svneo
from svneo.cli.command import Json, command, keywords
from svneo.cli.database_flags import DatabaseFlags
from svneo.cli.output import show, show_json
from svneo.cli.result_flags import FinalFlags


def register(app: Typer) -> None:
    @command(app, "books")
    def books(
        outputs: FinalFlags,
        database: DatabaseFlags,
        campaign: Annotated[
            str | None, Option(metavar="NAME", help="Show only this campaign, with what is left of each cap and limit.")
        ] = None,
        user: Annotated[str | None, Option("--user", metavar="USER", help="Show only this user's amounts.")] = None,
        since: Annotated[
            str | None,
            Option(metavar="DATE", help="Show only the runs and credits of this day or later, in UTC."),
        ] = None,
        until: Annotated[
            str | None,
            Option(metavar="DATE", help="Show only the runs and credits of this day or earlier."),
        ] = None,
        as_json: Json = False,
    ) -> None:
        """Add up what the runs have billed, credited and reserved."""
        with database.open() as graph:
            summary = svneo.books(graph, campaign=campaign, user=user, since=since, until=until, **keywords(outputs))
        if outputs.use_stdout:
            return
        if as_json:
            show_json(summary)
        else:
            from svneo.reporting.books import describe_books  # noqa: PLC0415

            show(describe_books(summary))
