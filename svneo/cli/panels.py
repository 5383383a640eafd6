"""Sorts the options of `--help` into panels, the common ones first. The reference in docs/ uses the same panels."""

from typing import Any

from typer.core import TyperCommand

COMMON, PAPER = "Options", "The paper's methods"

PANELS = {
    "Terms": "max_spend max_follows max_new_followers blocks exclude hire",
    "Conditions": "where_user where_follow where_viewer user_table no_conditions",
    "Output files": "report statements decimals follows unserved lines",
    "Search": "time_limit gap price engine scheduler",
    PAPER: "search select shapley samples confidence",
    "Reading files": (
        "undirected reverse source_column target_column header delimiter sheet node_ids id_property adjacency_list "
        "users_id_column blocker_column blocked_column encoding market_encoding market_sheet decimal_mark as_is"
    ),
    "Connecting to Neo4j": "uri username database env_file timeout connect_timeout connections",
    "Names in Neo4j": (
        "label key relationship direction block_relationship bid_property ask_property max_spend_property "
        "max_follows_property max_new_followers_property"
    ),
    "General": "as_json debug help",
}
_PANEL_OF = {name: panel for panel, names in PANELS.items() for name in names.split()}


def in_panels(command: Any, context: Any) -> dict[str, list[Any]]:
    """A command's parameters, by the title of their panel. An option can name its own, as `rich_help_panel`."""
    found: dict[str, list[Any]] = {title: [] for title in ("Arguments", COMMON, *PANELS)}
    for each in command.get_params(context):
        title = getattr(each, "rich_help_panel", None) or _PANEL_OF.get(each.name, COMMON)
        found["Arguments" if each.param_type_name == "argument" else title].append(each)
    return {title: parameters for title, parameters in found.items() if parameters}


class PanelledCommand(TyperCommand):
    """Typer draws panels only with Rich, which would double the time that `--help` takes."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        for title, parameters in in_panels(self, ctx).items():
            with formatter.section(title):
                formatter.write_dl([record for each in parameters if (record := each.get_help_record(ctx))])
