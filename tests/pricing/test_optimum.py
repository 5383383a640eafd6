"""Tests the bounds and the exact solver on coverage problems that are made to be hard, as small graphs seldom are."""

import signal
from itertools import combinations
from unittest.mock import Mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from svneo.graph.adjacency import Adjacency
from svneo.pricing.common.coverage import Coverage
from svneo.pricing.common.deadline import Deadline
from svneo.pricing.optimal import optimum, program
from svneo.pricing.optimal.bound import CoverageBound, CoverageMultipliers
from svneo.pricing.optimal.tuning import OptimumTuning
from svneo.pricing.paper.brute_force import brute
from svneo.pricing.paper.greedy import greedy
from tests.worlds import indices


def tangle(seed, suppliers=13, viewers=40, density=0.2, budget=4, base=0, spread=5):
    """Return a problem whose suppliers are of like size and overlap at random, which leaves a gap to the bound."""
    random = np.random.default_rng(seed)
    reach = Adjacency.of_rows(indices(np.flatnonzero(random.random(viewers) < density)) for _ in range(suppliers))
    weights = base + random.integers(0, spread, viewers)
    return Coverage(reach, weights, indices(range(suppliers)), budget)


def ones(coverage):
    return CoverageMultipliers.all_one(coverage.reach, max(1, int(coverage.weights.max())))


def every_set(coverage):
    """Map every set of suppliers within the budget to its improvement."""
    rows = [set(coverage.reach[supplier].tolist()) for supplier in coverage.pool]
    weights = coverage.weights.tolist()
    return {
        chosen: sum(weights[viewer] for viewer in set().union(*(rows[supplier] for supplier in chosen)))
        for size in range(coverage.size + 1)
        for chosen in combinations(range(len(rows)), size)
    }


@pytest.mark.parametrize(
    ("viewers_per_supplier", "uses_highs"), [(0, False), (10**9, True)], ids=["splitting", "HiGHS"]
)
@pytest.mark.parametrize(
    "weights", [{"base": 1, "spread": 1}, {"spread": 9}, {"base": 10**9, "spread": 3}], ids=["tied", "small", "huge"]
)
def test_the_best_set_and_its_tie_rule(monkeypatch, viewers_per_supplier, uses_highs, weights):
    """With huge weights, the best sets differ by a billionth: well inside a solver's tolerances."""
    solve_program = Mock(wraps=program.solve_program)
    monkeypatch.setattr(program, "solve_program", solve_program)
    monkeypatch.setattr(optimum, "TUNING", OptimumTuning(viewers_per_supplier=viewers_per_supplier))
    beat_greedy = 0
    for seed in range(25):
        coverage = tangle(seed, **weights)
        values = every_set(coverage)
        first = min(values, key=lambda chosen: (-values[chosen], chosen[::-1]))

        best, bound = optimum.best_selection(coverage, 1, ones(coverage), Deadline(None))
        assert best.improvement == bound == values[first] == values[tuple(sorted(best.suppliers))]
        chosen = optimum.first_among_equals(coverage, best, ones(coverage), Deadline(None))
        assert tuple(coverage.without_idle(chosen).suppliers) == first
        assert tuple(coverage.without_idle(brute(coverage)).suppliers) == first
        beat_greedy += best.improvement > greedy(coverage).improvement
    assert beat_greedy >= 3
    assert solve_program.called == uses_highs


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("base", [0, 10**9])
def test_a_floor_at_the_optimum_finds_the_optimum_and_a_higher_floor_rules_out_every_set(seed, base):
    coverage = tangle(seed, base=base)
    most = max(every_set(coverage).values())
    assert program.solve_program(coverage.merged(), most, Deadline(None)).selection.improvement == most
    assert optimum.best_selection(coverage, most, ones(coverage), Deadline(None)).selection.improvement == most
    assert optimum.best_selection(coverage, most + 1, ones(coverage), Deadline(None)).bound == most


@pytest.mark.parametrize(("seed", "base"), [(95, 10**7), (11, 10**11), (77, 10**11)])
def test_a_set_that_highs_calls_optimal_may_be_a_unit_short(seed, base):
    """HiGHS 1.16 returns such a set for each of these problems."""
    coverage = tangle(seed, suppliers=22, viewers=70, density=0.15, budget=5, base=base, spread=3)
    most = brute(coverage).improvement
    assert program.solve_program(coverage.merged(), 1, Deadline(None)).bound >= most
    best, bound = optimum.best_selection(coverage, 1, ones(coverage), Deadline(None))
    assert best.improvement == bound == most


@given(st.integers(0, 10**6), st.integers(1, 5), st.sampled_from([0, 2**31]))
@settings(max_examples=60)
def test_any_multipliers_bound_the_optimum_and_keep_every_set_that_reaches_the_floor(seed, budget, base):
    coverage = tangle(seed, suppliers=9, budget=budget, base=base)
    random = np.random.default_rng(seed)
    scale = ones(coverage).scale
    numerators = np.minimum(random.integers(0, 3 * scale, 40), scale)
    bound = CoverageBound.of(coverage, CoverageMultipliers(scale, indices(range(40)), numerators))
    values = every_set(coverage)
    floor = max(values.values())
    assert bound.value >= floor
    needed, possible = bound.narrow(floor)
    assert all(set(needed) <= set(chosen) <= set(possible) for chosen, value in values.items() if value >= floor)


@given(st.integers(0, 10**6), st.integers(1, 15))
def test_lazy_greedy_picks_as_plain_greedy_does(seed, budget):
    coverage = tangle(seed, budget=budget, spread=3)
    picks = []
    while len(picks) < budget:
        values = [coverage.select(indices([*picks, supplier])).improvement for supplier in coverage.pool]
        if max(values) == coverage.select(indices(picks)).improvement:
            break
        picks.append(values.index(max(values)))
    assert greedy(coverage).suppliers.tolist() == picks


def hopeless():
    """Return a problem that HiGHS cannot solve in the time that a test takes."""
    return tangle(1, suppliers=300, viewers=1500, density=0.03, budget=25, base=50)


def test_a_deadline_stops_highs_with_a_true_bound():
    coverage = hopeless()
    deadline = Deadline(0.5)
    best, bound = optimum.best_selection(coverage, 1, ones(coverage), deadline)
    assert deadline.was_hit
    assert greedy(coverage).improvement <= best.improvement == coverage.select(best.suppliers).improvement
    assert best.improvement < bound <= coverage.weights.sum()


def test_ctrl_c_stops_highs():
    deadline = Deadline(60)
    previous_handler = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.3)
    try:
        with pytest.raises(KeyboardInterrupt):
            program.solve_program(hopeless().merged(), 1, deadline)
    finally:
        signal.signal(signal.SIGALRM, previous_handler)
    assert not deadline.has_passed()
