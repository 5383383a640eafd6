"""A bound under terms is true when it is tight, ends without the time limit, and never rests on a failed solve."""

from dataclasses import replace
from fractions import Fraction
from unittest.mock import patch

import highspy
import pytest
from hypothesis import given, settings

from svneo.model.progress import BOUNDING
from svneo.pricing.optimal.tuning import TUNING as OPTIMUM
from svneo.pricing.plan import THRESHOLDS
from svneo.pricing.terms import solve
from svneo.pricing.terms.bounds import combined
from svneo.pricing.terms.bounds.branching.tuning import TUNING as BRANCHING
from svneo.pricing.terms.bounds.lagrangian.tuning import TUNING as LAGRANGIAN
from svneo.pricing.terms.core.price_range import PriceRange
from svneo.reporting.summary import proof
from tests.pricing.terms.oracle import TermsOracle
from tests.pricing.terms.tiny import best_revenue, tiny
from tests.pricing.terms.tuning import tuned
from tests.support import how_many
from tests.worlds import World, random_world, whole_market, with_terms


@pytest.fixture(scope="module")
def branching_alone():
    """No other bound helps, and the branching goes on to its last leaf."""

    def only_the_ceiling(inputs, enough, ceiling, progress):
        return {PriceRange.whole(inputs.terms): 10 * ceiling}

    def solved(world, **options):
        with (
            tuned(THRESHOLDS, most_exact_pairs=0),
            patch.object(combined, "bound_ranges", only_the_ceiling),
            tuned(BRANCHING, close_gap=-1, most_steps=2e8),
        ):
            return world.solve(**options)

    return solved


@pytest.mark.parametrize("exact_gains", [10**9, 0], ids=["all suppliers", "one supplier"])
@settings(max_examples=how_many(48, long=120))
@given(tiny())
def test_branching_on_the_team_is_never_under_the_oracle(branching_alone, exact_gains, problem):
    world, hire = problem
    with tuned(LAGRANGIAN, most_pairs=exact_gains):
        outcome = branching_alone(world, hire=hire)
    assert outcome.upper_bound >= best_revenue(world, TermsOracle(world, hire).all_plans())


@pytest.mark.parametrize("seed", range(8))
def test_branching_is_above_highs_and_under_caps_it_is_close(branching_alone, seed):
    world = random_world(seed, users=60, requesters=14, suppliers=9, budget=2 + seed % 3, tau=2 + seed // 4)
    world = with_terms(world, seed, limit=5 * (seed % 2))
    best = world.solve().revenue
    found = branching_alone(world).upper_bound
    assert best <= found <= best * (Fraction(11, 10) if world.max_follows else Fraction(101, 100))


def test_prices_that_differ_beyond_a_floats_digits_keep_their_bounds():
    followers = {10: 3, 11: 30, 12: 29, 13: 28}
    edges = [(100 * supplier + fan, supplier) for supplier, count in followers.items() for fan in range(count)]
    bids = {0: "1.00000000000000002"} | dict.fromkeys(range(20, 80), "1")
    asks = dict.fromkeys(followers, "0.50000000000000001") | {10: "0.1"}
    terms = {"max_follows": dict.fromkeys(followers, 1), "max_new_followers": {0: 1}}
    world = World(sorted({*bids, *asks, *dict(edges)}), edges, bids, asks, alpha="0.5", budget=2, **terms)
    assert world.solve(price="1").upper_bound >= world.solve().revenue > 15


@pytest.mark.parametrize(("bid", "suppliers"), [("0.5", 210), ("0.37", 210), ("0.5", 400), ("0.37", 400)])
def test_a_cap_that_is_full_ends_the_search(monkeypatch, bid, suppliers):
    """HiGHS takes the smaller markets. At a bid of 0.37, only a rounded price fills the cap."""
    world = random_world(6, users=600, follows=20, requesters=1, suppliers=suppliers, budget=4)
    world = replace(world, bids=dict.fromkeys(world.bids, bid), max_spend=dict.fromkeys(world.bids, "10"))
    run = highspy.Highs.run
    solves = []
    tasks = []
    monkeypatch.setattr(highspy.Highs, "run", lambda highs: solves.append(highs) or run(highs))
    outcome = world.solve(progress=lambda task, *_: tasks.append(task))
    assert (outcome.timed_out, float(outcome.revenue)) == (False, pytest.approx(4, rel=1e-5))
    assert proof(outcome).startswith(("Proven optimal", "Optimal"))
    assert 10 * len(solves) + tasks.count(BOUNDING) <= 60  # A solve counts as ten rounds of the bound.


@pytest.mark.parametrize(("kind", "gap"), [("no terms", "0.3"), ("a team", "0.3"), ("everyone", "0.6")])
def test_a_gap_stops_the_search_sooner_with_a_true_bound(kind, gap):
    world = random_world(7, users=900, follows=8, requesters=250, suppliers=120, budget=4, tau=3)
    world = {"no terms": world, "a team": with_terms(world, limit=3), "everyone": whole_market(3)}[kind]
    full = world.solve()
    quick = world.solve(gap=gap)
    assert full.revenue <= full.upper_bound < quick.upper_bound <= (1 + Fraction(gap)) * quick.revenue
    assert not quick.timed_out
    assert proof(quick).startswith("Within the gap")


@pytest.fixture(scope="module", params=["with terms", "without terms"])
def solved_market(request):
    """A market that needs HiGHS, and the best revenue of that market."""
    if request.param == "with terms":
        world = with_terms(random_world(3, users=50, requesters=12, suppliers=8), 3, limit=4)
    else:
        world = random_world(11, users=300, follows=6, requesters=40, suppliers=60, budget=6, tau=3)
    return world, world.solve().revenue


@pytest.mark.parametrize("status", highspy.HighsModelStatus.__members__)
def test_a_solve_that_fails_proves_nothing(monkeypatch, solved_market, status):
    """After an error HiGHS has no solution and a bound of 0, whatever its status says."""
    world, best = solved_market
    failures = []
    is_a_proof = status in ("kInfeasible", "kObjectiveBound")
    result = highspy.HighsStatus.kError if is_a_proof else highspy.HighsStatus.kWarning
    monkeypatch.setattr(highspy.Highs, "run", lambda _: failures.append(status) or result)
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: getattr(highspy.HighsModelStatus, status))
    monkeypatch.setattr(solve.TeamPlanner, "plan", lambda *_: None)
    with tuned(OPTIMUM, viewers_per_supplier=10**9):
        outcome = world.solve()
    assert failures
    assert outcome.revenue <= best <= outcome.upper_bound
