from fractions import Fraction

import pytest

from svneo.evaluation.caveats import caveats
from svneo.evaluation.design import Design
from svneo.evaluation.figures import budget_figure, step_figure
from svneo.evaluation.tables import tables
from svneo.evaluation.trials import Trial
from svneo.model.parameters import Parameters

DESIGN = Design.of("0.1", 3, 5, ["0.1"], Parameters.of(budget=1))


def tabled(bounds=(10, 0, 30), **revenues):
    """The tables of three markets, given what each selector earns on them. None is a refusal."""

    def trial(revenue, bound):
        return None if revenue is None else Trial(Fraction(1) if revenue else None, Fraction(revenue), bound, 2.0, 1.0)

    methods = [*DESIGN.by_budget(), *DESIGN.by_step()]
    return tables(DESIGN, {each: list(map(trial, revenues.get(each.select, bounds), bounds)) for each in methods})


def test_no_trade_counts_as_nothing_earned():
    found = tabled(greedy=[0, 0, 30])
    greedy = found["by_budget"][0]
    assert (greedy["revenue"], greedy["share_of_optimum"], greedy["no_trade"], greedy["at_optimum"]) == (10, 0.75, 2, 2)
    assert greedy["revenue_stdev"] == pytest.approx(300**0.5)
    assert caveats(found["by_budget"]) == ["The optimum has no trade in 1 of 3 markets, which count as 0."]


def test_a_refusal_leaves_no_mean_but_is_counted():
    found = tabled(brute=[9, 0, None])
    brute = found["by_budget"][1]
    assert (brute["refused"], brute["revenue"], brute["cpu_seconds"], brute["share_of_optimum"]) == (
        1,
        None,
        None,
        None,
    )
    statuses = {row["seed"]: row["status"] for row in found["trials"] if row["select"] == "brute"}
    assert statuses == {5: "trade", 6: "no trade", 7: "refused"}
    assert "brute refused 1 at budget 1" in caveats(found["by_budget"])[-1]


def test_an_unproven_optimum_gives_way_to_its_bound():
    found = tabled(greedy=[10, 0, 20], optimal=[10, 0, 20])["by_budget"]
    assert [found[0]["share_of_optimum"], found[3]["share_of_optimum"]] == [0.75, 0.75]
    assert "The time limit stopped 1 proof;" in caveats(found)[-1]


def test_figures_are_drawn_even_when_nothing_trades():
    found = tabled(bounds=(0, 0, 0), brute=[None] * 3)
    assert {row["share_of_optimum"] for row in found["by_budget"]} == {None}
    assert budget_figure(found["by_budget"]).startswith(b"\x89PNG")
    assert step_figure(found["by_step"]).startswith(b"\x89PNG")
