"""An experiment for the terminal."""

from collections.abc import Sequence

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from svneo.evaluation.caveats import caveats
from svneo.evaluation.tables import Row
from svneo.model.text import counted
from svneo.reporting.amounts import money

_MEASURES = ("Revenue", "Of optimum", "No trade", "Refused", "CPU ms")


def describe_experiment(by_budget: Sequence[Row], by_step: Sequence[Row]) -> RenderableType:
    markets = counted(by_budget[0]["markets"], "market")
    budgets = [(str(row["budget"]), row["select"], *_measures(row)) for row in by_budget]
    steps = [(row["search"], f"{row['step']:g}" if row["step"] else "", *_measures(row)) for row in by_step]
    return Group(
        Text(f"Means over {markets}. The paper's selectors search a grid of {by_budget[0]['step']:g}."),
        _table(("Budget", "Select"), budgets),
        Text(f"\nAt a budget of {by_step[0]['budget']}. The paper's searches select by greedy."),
        _table(("Search", "Step"), steps),
        Text(),
        *map(Text, caveats(by_budget)),
    )


def _measures(row: Row) -> tuple[str, ...]:
    return (
        "-" if row["revenue"] is None else money(row["revenue"]),
        "-" if row["share_of_optimum"] is None else f"{row['share_of_optimum']:.1%}",
        f"{row['no_trade']:,}",
        f"{row['refused']:,}",
        "-" if row["cpu_seconds"] is None else f"{row['cpu_seconds'] * 1000:,.1f}",
    )


def _table(names: Sequence[str], rows: Sequence[Sequence[str]]) -> Table:
    table = Table(*names, box=None, pad_edge=False, header_style="bold")
    for measure in _MEASURES:
        table.add_column(measure, justify="right", overflow="fold")
    for row in rows:
        table.add_row(*row)
    return table
