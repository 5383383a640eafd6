"""`svneo visibility`."""

from typing import Annotated, Any

from typer import Argument, Option, Typer

import svneo
from svneo.cli.command import Json, command, keywords
from svneo.cli.condition_flags import ConditionFlags, UserTable
from svneo.cli.database_flags import DatabaseFlags
from svneo.cli.file_flags import EdgeFlags
from svneo.cli.graph_flags import Edges, Engine, Tau, chosen_graph
from svneo.cli.output import progress_bars, show, show_json
from svneo.model.choices import TAU
from svneo.model.errors import InputError
from svneo.model.text import counted, visible


def register(app: Typer) -> None:
    @command(app, "visibility")
    def visibility(
        conditions: ConditionFlags,
        edge_flags: EdgeFlags,
        database: DatabaseFlags,
        users: Annotated[list[str] | None, Argument(metavar="[USER]...", help="The ids to look up.")] = None,
        tau: Tau = TAU,
        members: Annotated[bool, Option("--members", help="List each user's viewers.")] = False,
        top: Annotated[
            int | None, Option(metavar="N", help="Show the N most visible of the named users, or of all users.")
        ] = None,
        engine: Engine = "auto",
        edges: Edges = None,
        user_table: UserTable = None,
        as_json: Json = False,
    ) -> None:
        """Count the users who see a user."""
        if not users and top is None:
            raise InputError("Name some users, or rank them all with --top N.")
        options = keywords(edge_flags) | conditions.resolve(database)
        with chosen_graph(edges, database) as graph, progress_bars() as progress:
            table = svneo.visibility(
                graph,
                users or None,
                tau=tau,
                members=members,
                top=top,
                engine=engine,
                progress=progress,
                user_table=user_table,
                **options,
            )
        rows = table.to_dict("records")
        if as_json:
            show_json(rows)
        else:
            show(*(_line(row, tau) for row in rows))


def _line(row: dict[Any, Any], tau: int) -> str:
    viewers = ": " + ", ".join(map(visible, row["members"])) if row.get("members") else "."
    return (
        f"{visible(row['user'])} is seen by {counted(row['visibility'], 'user')} within {counted(tau, 'hop')}{viewers}"
    )
