"""The `svneo` command. Command modules import the library only when they run, which keeps `--help` quick."""

import sys
from copy import copy
from typing import Annotated

import typer
from typer.models import CommandInfo, TyperInfo

from svneo import __version__
from svneo.cli import books, browser, db, demo, doctor, erase, experiment, importing, market, price, runs, visibility
from svneo.cli.command import group
from svneo.cli.process import own_process

app = group(
    "Price a service in which some users of a social network pay to be seen, and other users are paid to follow them."
)
for module in (demo, price, visibility, importing, market, runs, books, erase, browser, doctor, experiment, db):
    module.register(app)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"svneo {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    pass


def main() -> None:
    with own_process():
        _narrowed([word for word in sys.argv[1:] if not word.startswith("-")][:1])(prog_name="svneo")


def _narrowed(first_word: list[str]) -> typer.Typer:
    """`app`, with flags only on the command that is asked for. Typer builds all that it is given, at every start."""
    narrow = copy(app)
    narrow.registered_commands = [
        each if each.name in first_word else CommandInfo(each.name, callback=lambda: None, help=each.callback.__doc__)
        for each in app.registered_commands
    ]
    narrow.registered_groups = [
        each
        if each.name in first_word or not each.typer_instance
        else TyperInfo(group(each.typer_instance.info.help or ""), name=each.name)
        for each in app.registered_groups
    ]
    return narrow
