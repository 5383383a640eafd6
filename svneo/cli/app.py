"""The `svneo` command. Command modules import the library only when they run, which keeps `--help` quick."""

from typing import Annotated

import typer

from svneo import __version__
from svneo.cli import browser, db, demo, doctor, experiment, importing, market, price, runs, visibility
from svneo.cli.command import group
from svneo.cli.process import own_process

app = group("Price a visibility service on a social graph: the price to post, whom to hire, and what everyone pays.")
for module in (demo, price, visibility, importing, market, runs, browser, doctor, experiment, db):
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
        app(prog_name="svneo")
