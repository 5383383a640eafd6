"""`svneo db`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

from typer import Option, Typer

import svneo
from svneo.cli.command import Json, command, group, keywords
from svneo.cli.output import progress_bars, show, show_json
from svneo.cli.server_flags import ServerFlags
from svneo.model.text import visible

if TYPE_CHECKING:
    from svneo.server.local import LocalServer, ServerStatus


def register(app: Typer) -> None:
    db = group("Run a local Neo4j, with Graph Data Science and Browser.")
    app.add_typer(db, name="db")

    @command(db, "up")
    def up(flags: ServerFlags, as_json: Json = False) -> None:
        """Start the local Neo4j, and wait until the server answers."""
        server = svneo.LocalServer()
        with progress_bars() as progress:
            found = server.up(progress=progress, **keywords(flags))
        _print(server, found, as_json)

    @command(db, "down")
    def down(as_json: Json = False) -> None:
        """Stop the local Neo4j, and keep its data."""
        server = svneo.LocalServer()
        with progress_bars() as progress:
            found = server.down(progress=progress)
        if as_json:
            _print(server, found, as_json)
        else:
            show(f"The local Neo4j is stopped. Its data stays in {visible(server.home)}.")

    @command(db, "status")
    def status(
        show_password: Annotated[bool, Option("--show-password", help="Print the password too.")] = False,
        as_json: Json = False,
    ) -> None:
        """Say whether the local Neo4j is running, and at which address."""
        server = svneo.LocalServer()
        _print(server, server.status(), as_json, show_password=show_password)


def _print(server: "LocalServer", status: "ServerStatus", as_json: bool, *, show_password: bool = False) -> None:
    gds = server.has_gds() if status.running else None
    if as_json:
        fields = {name: value for name, value in asdict(status).items() if show_password or name != "password"}
        show_json(fields | {"home": str(server.home), "gds": gds})
        return
    rows = {}
    if status.running:
        rows = {"Address": status.uri, "Browser": status.browser, "Username": status.username}
        rows["Password"] = "shown by `svneo db status --show-password`"
    if show_password and status.password:
        rows["Password"] = status.password
    if gds is False:
        rows["GDS"] = "missing, which only --engine gds needs. Docker tries to fetch it at each start."
    rows["Folder"] = str(server.home)
    state = f"running, with {status.runtime}" if status.running else "not running. Start it with `svneo db up`"
    show(f"The local Neo4j is {state}.", *(f"  {name:<9} {visible(value)}" for name, value in rows.items()))
