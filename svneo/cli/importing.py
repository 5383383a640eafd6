"""`svneo import`."""

from contextlib import nullcontext
from typing import Annotated

from typer import Argument, Option, Typer

import svneo
from svneo.cli.command import Json, command, keywords
from svneo.cli.condition_flags import ConditionFlags, UserTable
from svneo.cli.database_flags import DatabaseFlags
from svneo.cli.file_flags import EdgeFlags
from svneo.cli.output import progress_bars, show, show_json
from svneo.model.text import counted


def register(app: Typer) -> None:
    @command(app, "import")
    def import_(
        edges: Annotated[str, Argument(metavar="EDGES", help="The file of follows, or - for standard input.")],
        conditions: ConditionFlags,
        edge_flags: EdgeFlags,
        database: DatabaseFlags,
        dry_run: Annotated[bool, Option("--dry-run", help="Only check the file. No server is needed.")] = False,
        user_table: UserTable = None,
        as_json: Json = False,
    ) -> None:
        """Load follows into Neo4j. Users and follows that exist are not added again."""
        options = keywords(edge_flags) | conditions.resolve(database)
        with nullcontext() if dry_run else database.open() as graph, progress_bars() as progress:
            done = svneo.import_graph(graph, edges, dry_run=dry_run, users=user_table, progress=progress, **options)
        if as_json:
            show_json(done)
        elif dry_run:
            passing = " that pass" if done["conditions"] else ""
            show(f"The file has {done['users']:,} users and {done['edges']:,} follows{passing}. Nothing was written.")
        else:
            show(
                f"New in Neo4j: {counted(done['users_added'], 'user')} and "
                f"{counted(done['relationships_added'], 'relationship')}."
            )
