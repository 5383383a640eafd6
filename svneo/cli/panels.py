"""Sorts the options of `--help` into panels, the common ones first. The reference in docs/ uses the same panels.

A flag's declaration names its panel, as in `panels.SEARCH.option(help=...)`. A flag that is declared with a plain
`typer.Option` is listed among the common options.
"""

from typing import Any

from typer import Option
from typer.core import TyperCommand


class Panel(str):
    """The title of a panel."""

    def option(self, *flag_names: str, **settings: Any) -> Any:
        """Declare a flag in this panel. The arguments are those of `typer.Option`."""
        return Option(*flag_names, rich_help_panel=str(self), **settings)


_ARGUMENTS = "Arguments"
_COMMON = "Options"

TERMS = Panel("Terms")
CONDITIONS = Panel("Conditions")
OUTPUT_FILES = Panel("Output files")
SEARCH = Panel("Search")
PAPER = Panel("The paper's methods")
READING_FILES = Panel("Reading files")
CONNECTING = Panel("Connecting to Neo4j")
NAMES = Panel("Names in Neo4j")
GENERAL = Panel("General")

PANELS = (TERMS, CONDITIONS, OUTPUT_FILES, SEARCH, PAPER, READING_FILES, CONNECTING, NAMES, GENERAL)
"""The panels that follow the arguments and the common options, in order."""


def in_panels(command: Any, context: Any) -> dict[str, list[Any]]:
    """Return a command's parameters by the title of their panel. Empty panels are left out."""
    by_panel: dict[str, list[Any]] = {title: [] for title in (_ARGUMENTS, _COMMON, *PANELS)}
    for parameter in command.get_params(context):
        by_panel[_panel_of(parameter)].append(parameter)
    return {title: parameters for title, parameters in by_panel.items() if parameters}


def _panel_of(parameter: Any) -> str:
    if parameter.param_type_name == "argument":
        return _ARGUMENTS
    if "--help" in parameter.opts:  # Click declares this flag itself, under a name that varies with its version.
        return GENERAL
    return parameter.rich_help_panel or _COMMON


class PanelledCommand(TyperCommand):
    """Typer draws panels only with Rich, which would double the time that `--help` takes."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        for title, parameters in in_panels(self, ctx).items():
            with formatter.section(title):
                formatter.write_dl([record for each in parameters if (record := each.get_help_record(ctx))])
