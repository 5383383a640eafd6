"""`svneo experiment`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Option, Typer

import svneo
from svneo.cli import panels
from svneo.cli.command import Json, command, keywords
from svneo.cli.condition_flags import ConditionFlags, UserTable
from svneo.cli.database_flags import DatabaseFlags
from svneo.cli.file_flags import EdgeFlags
from svneo.cli.graph_flags import Edges, Tau, chosen_graph
from svneo.cli.output import progress_bars, show, show_json
from svneo.model import choices
from svneo.model.text import visible

_Out = Annotated[Path, Option(metavar="DIR", help="Write the CSV tables and the figures into this folder.")]
_Steps = Annotated[
    list[str] | None,
    Option(metavar="NUMBER", help=f"The step of a price grid. Repeatable. Default: {', '.join(choices.STEPS)}."),
]


@dataclass(frozen=True)
class DesignFlags:
    share: Annotated[
        float, Option(metavar="NUMBER", help="The share of users who become requesters. As many become suppliers.")
    ] = choices.SHARE
    markets: Annotated[int, Option(metavar="N", help="How many markets to draw.")] = choices.MARKETS
    seed: Annotated[
        int, Option(metavar="N", help="The random seed of the first market. Later markets count up from there.")
    ] = choices.SEED
    tau: Tau = choices.TAU
    alpha: Annotated[
        str,
        Option(metavar="SHARE", help="The share of the price that suppliers are paid. The operator keeps the rest."),
    ] = choices.ALPHA
    budget: Annotated[int, Option(metavar="N", help="Try every budget from 1 to this.")] = choices.BUDGET
    time_limit: Annotated[float, panels.SEARCH.option(metavar="SECONDS", help="The time limit of each proof.")] = (
        choices.TIME_LIMIT
    )


def register(app: Typer) -> None:
    @command(app, "experiment")
    def experiment(
        out: _Out,
        design: DesignFlags,
        conditions: ConditionFlags,
        edge_flags: EdgeFlags,
        database: DatabaseFlags,
        edges: Edges = None,
        step: _Steps = None,
        user_table: UserTable = None,
        as_json: Json = False,
    ) -> None:
        """Compare the paper's methods with the optimum. The markets are random."""
        options = keywords(design, edge_flags) | conditions.resolve(database)
        with chosen_graph(edges, database) as graph, progress_bars() as progress:
            found = svneo.experiment(
                graph, out=out, step=step or choices.STEPS, users=user_table, progress=progress, **options
            )
        if as_json:
            show_json(found.to_dict())
        else:
            show(found, f"Tables and figures are in {visible(out)}.")
