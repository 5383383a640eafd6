"""`svneo browser`."""

import logging
from pathlib import Path
from typing import Annotated

from typer import Option, Typer

import svneo
from svneo.cli.command import Json, OptionalRun, command
from svneo.cli.condition_flags import ConditionFlags
from svneo.cli.database_flags import DatabaseFlags
from svneo.cli.output import show_json

log = logging.getLogger(__name__)


def register(app: Typer) -> None:
    @command(app, "browser")
    def open_in_browser(
        database: DatabaseFlags,
        run: OptionalRun = "latest",
        export: Annotated[
            Path | None,
            Option(metavar="DIR", help="Write a style sheet and saved queries for Browser into this folder."),
        ] = None,
        browser: Annotated[
            str | None, Option(metavar="URL", help="Browser's address. Default: the address that the server reports.")
        ] = None,
        as_json: Json = False,
    ) -> None:
        """Print a link that opens a saved run in Neo4j Browser."""
        with database.open(**ConditionFlags().resolve(database) if export else {}) as graph:
            files_only = export is not None and run == "latest" and not svneo.list_runs(graph)
            link = None if files_only else svneo.browser_link(graph, run, browser=browser)
            files = [] if export is None else svneo.browser_files(graph, run, export=export)
        if as_json:
            show_json({"link": link, "files": list(map(str, files))})
            return
        if link:
            print(link)
        if files:
            log.info("Drop %s and %s on Browser, for the colours and the favourites.", *files[:2])
        else:
            log.info("Open the link, sign in and run the query. --export DIR adds a style sheet and favourites.")
