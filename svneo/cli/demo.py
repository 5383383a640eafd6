"""`svneo demo`."""

import logging
import os
import shlex
import shutil
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option, Typer

import svneo
from svneo.cli.command import Json, command, keywords
from svneo.cli.database_flags import DatabaseFlags
from svneo.cli.output import progress_bars, show
from svneo.cli.result_flags import OutputFlags, print_result
from svneo.cli.server_flags import ServerFlags
from svneo.cli.term_flags import TermFlags
from svneo.model.errors import SvneoError
from svneo.model.progress import Progress

if TYPE_CHECKING:
    from svneo.cli.connection import Settings

log = logging.getLogger(__name__)

LABEL = "DemoUser"
"""A label of its own keeps the made-up users out of any real graph in the same database."""


def register(app: Typer) -> None:
    @command(app, "demo")
    def demo(
        terms: TermFlags,
        outputs: OutputFlags,
        server: ServerFlags,
        in_memory: Annotated[bool, Option("--in-memory", help="Run the demo without starting a server.")] = False,
        uri: Annotated[
            str | None,
            Option(
                "--uri",
                metavar="URI",
                help="Write the demo to this server. The demo ignores NEO4J_URI.",
            ),
        ] = None,
        as_json: Json = False,
    ) -> None:
        """Price a made-up graph in the local Neo4j. Its 600 users have the label DemoUser."""
        from svneo.api.outputs import Outputs  # noqa: PLC0415

        Outputs(**keywords(outputs))  # An unwritable path fails before a server is fetched.
        edges, market = svneo.demo_data()
        with progress_bars() as progress:
            settings = None if in_memory else _settings(uri, server, progress)
            if settings is None:
                result, link = svneo.price(edges, market, progress=progress, **keywords(terms, outputs)), None
            else:
                with settings.open() as graph:
                    svneo.import_graph(graph, edges, progress=progress)
                    svneo.import_market(graph, market, progress=progress)
                    result = svneo.price(graph, save=True, progress=progress, **keywords(terms, outputs))
                    link = svneo.browser_link(graph, str(result.run_id))
        print_result(result, as_json, outputs)
        if settings and not as_json and not outputs.use_stdout:
            show("", "See it in Neo4j Browser:", f"  {link}", "", "Next:", *_next_steps(settings, is_local=not uri))


def _settings(uri: str | None, server: ServerFlags, progress: Progress) -> "Settings | None":
    """Only `--uri` leads to another server than the local one: NEO4J_URI may well name production."""
    from svneo.cli.connection import Settings  # noqa: PLC0415

    if uri:
        found = DatabaseFlags(uri=uri).settings()
        return replace(found, graph={"label": LABEL, "database": found.graph.get("database")})
    try:
        status = svneo.LocalServer().up(progress=progress, **keywords(server))
    except SvneoError as error:
        log.warning("The demo runs in memory, because the local Neo4j cannot start. %s", error)
        return None
    return Settings(str(status.uri), status.username, status.password, {"label": LABEL})


def _next_steps(settings: "Settings", *, is_local: bool) -> list[str]:
    # After `make demo`, the command is in a virtual environment that is not on the PATH.
    started_as = Path(sys.argv[0])
    program = (
        shlex.quote(os.path.relpath(started_as))
        if started_as.name == "svneo" and not shutil.which("svneo")
        else "svneo"
    )
    where = f" --uri {shlex.quote(settings.uri)}" if not is_local or "NEO4J_URI" in os.environ else ""
    steps = [
        f"price --label {LABEL} --budget 8{where}",
        f"runs show latest --label {LABEL} --report report.html{where}",
    ]
    if is_local:
        steps = ["db status --show-password   # to sign in to Browser", *steps, "db down"]
    return [f"  {program} {step}" for step in steps]
