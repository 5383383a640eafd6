"""`svneo.experiment`, which repeats the paper's evaluation on any graph."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from rich.console import RenderableType

from svneo.api.inputs import Graph, Tabular
from svneo.api.sources import GraphRequest
from svneo.evaluation.design import Design
from svneo.evaluation.figures import budget_figure, step_figure
from svneo.evaluation.tables import Row, tables
from svneo.evaluation.terminal import describe_experiment
from svneo.evaluation.trials import run_trials
from svneo.model import choices
from svneo.model.errors import explaining_memory
from svneo.model.options import FilePath, GraphOptions, check_options
from svneo.model.parameters import Number, Parameters
from svneo.model.progress import Progress, silent
from svneo.reporting.writing import check_writable_folder, write_whole

if TYPE_CHECKING:
    from typing_extensions import Unpack

_FILES = ("by_budget.csv", "by_step.csv", "trials.csv", "by_budget.png", "by_step.png")


class Experiment:
    """The tables that `experiment` produced. See docs/experiments.md for the columns."""

    def __init__(self, design: Design, rows: dict[str, list[Row]]) -> None:
        self._design = design
        self._rows = rows

    @property
    def by_budget(self) -> pd.DataFrame:
        """The table with a row for each budget and each way to select suppliers."""
        return pd.DataFrame(self._rows["by_budget"])

    @property
    def by_step(self) -> pd.DataFrame:
        """The table with a row for each grid step, a row for exhaustive search, and a row for the optimum."""
        return pd.DataFrame(self._rows["by_step"])

    @property
    def trials(self) -> pd.DataFrame:
        """The table with a row for each run of a method on a market."""
        return pd.DataFrame(self._rows["trials"])

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `svneo experiment --json` prints."""
        copies = {name: [dict(row) for row in rows] for name, rows in self._rows.items()}
        return {"parameters": self._design.to_dict(), **copies}

    def __rich__(self) -> RenderableType:
        return describe_experiment(self._rows["by_budget"], self._rows["by_step"])

    def __repr__(self) -> str:
        return f"<svneo.Experiment of {len(self._rows['trials']):,} trials: see .by_budget, .by_step and .trials>"


@explaining_memory
def experiment(
    graph: Graph,
    *,
    out: FilePath | None = None,
    share: Number = choices.SHARE,
    markets: int = choices.MARKETS,
    seed: int = choices.SEED,
    tau: int = choices.TAU,
    alpha: Number = choices.ALPHA,
    budget: int = choices.BUDGET,
    step: Number | Iterable[Number] = choices.STEPS,
    time_limit: float | None = choices.TIME_LIMIT,
    users: Tabular | None = None,
    progress: Progress | None = None,
    **options: "Unpack[GraphOptions]",
) -> Experiment:
    """Compare the paper's methods with the proven optimum, in revenue and in time, on random markets.

    `graph`, `users` and the conditions are what `price` takes. A `Neo4jGraph` is exported once, and never written to.
    `markets` is the number of markets to draw, with the seeds from `seed` up. In each market, a `share` of the users
    are requesters, and as many others are suppliers.

    Greedy, brute and topvis run at every budget from 1 to `budget`, on the finest of the grids in `step`. At `budget`
    itself, greedy runs on every grid and under exhaustive search. `time_limit` bounds each proof of an optimum.

    The folder `out` is created if need be, and gets the three tables as CSV and two figures as PNG.
    """
    check_options(options, GraphOptions)
    optimum = Parameters.of(tau=tau, alpha=alpha, budget=budget, time_limit=time_limit)
    design = Design.of(share, markets, seed, step, optimum)
    if out is not None:
        check_writable_folder(out, _FILES)
    progress = progress or silent
    located = GraphRequest.of(graph, users, options).locate("memory", progress)
    trials = run_trials(located.in_memory(progress), design, progress, located.counted)
    rows = tables(design, trials)
    if out is not None:
        _write_tables_and_figures(Path(out).expanduser(), rows)
    return Experiment(design, rows)


def _write_tables_and_figures(folder: Path, rows: dict[str, list[Row]]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in rows.items():
        text = pd.DataFrame(table).to_csv(index=False, lineterminator="\n")
        write_whole(folder / f"{name}.csv", text)
    write_whole(folder / "by_budget.png", budget_figure(rows["by_budget"]))
    write_whole(folder / "by_step.png", step_figure(rows["by_step"]))
