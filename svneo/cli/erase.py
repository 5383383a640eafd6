"""`svneo erase`."""

from typing import Annotated, Any

from typer import Argument, Option, Typer

import svneo
from svneo.cli.command import Json, command
from svneo.cli.database_flags import DatabaseFlags
from svneo.cli.output import progress_bars, show_done
from svneo.model.text import counted, first_of


def register(app: Typer) -> None:
    @command(app, "erase")
    def erase(
        keys: Annotated[list[str], Argument(metavar="KEY...", help="The keys of deleted or renamed users.")],
        database: DatabaseFlags,
        dry_run: Annotated[bool, Option("--dry-run", help="Find the records, and change nothing.")] = False,
        as_json: Json = False,
    ) -> None:
        """Remove the keys of departed users from all of svneo's records. No amount changes."""
        with database.open() as graph, progress_bars() as progress:
            done = svneo.erase_users(graph, keys, dry_run=dry_run, progress=progress)
        show_done(done, _erasure_in_words(done), as_json)


def _erasure_in_words(done: dict[str, Any]) -> str:
    if not done["runs"]:
        return "There is nothing to erase."
    verb, shows = ("Would erase", "would show") if done["dry_run"] else ("Erased", "now show")
    sentence = f"{verb} {counted(len(done['erased']), 'key')} from {counted(len(done['runs']), 'run')}."
    if not done["accounts"]:
        return sentence
    new_names = [f"{account['key']!r} as {account['name']}" for account in done["accounts"]]
    return f"{sentence} The books {shows} {first_of(new_names)}."
