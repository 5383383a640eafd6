"""Holds exclusions and given hires, under every search and selector, against the literal model."""

from fractions import Fraction

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from tests.oracle import Oracle
from tests.support import ROOT, cli, cli_json, how_many
from tests.worlds import decision, random_world, worlds

FILES = "--edges", ROOT / "examples" / "follows.csv", "--market", ROOT / "examples" / "market.csv"


def constrained(world, exclude, hire):
    """Return the oracle for a world without the members in `exclude`, in which `hire` must be hired."""
    bids = {user: bid for user, bid in world.bids.items() if user not in exclude}
    asks = {user: ask for user, ask in world.asks.items() if user not in exclude}
    return Oracle(world.edges, bids, asks, world.tau, world.alpha, hire=hire)


@st.composite
def problems(draw):
    """Draw a world, exclusions and hires that can be met in that world, and the oracle for all three."""
    world = draw(worlds())
    exclude = draw(st.lists(st.sampled_from([*world.bids, *world.asks]), max_size=2))
    oracle = constrained(world, exclude, ())
    assume(oracle.bids)
    willing = oracle.willing(max(oracle.bids.values()))
    assume(willing)
    hire = draw(st.lists(st.sampled_from(willing), min_size=1, max_size=world.budget, unique=True))
    return world, {"exclude": exclude, "hire": hire}, constrained(world, exclude, hire)


@pytest.mark.parametrize("select", ["optimal", "greedy", "brute", "topvis"])
@pytest.mark.parametrize("search", ["optimal", "grid", "exhaustive", None])
@settings(max_examples=how_many(30, long=100))
@given(problem=problems())
def test_every_method_keeps_the_constraints_and_bounds_the_constrained_problem(search, select, problem):
    world, constraints, oracle = problem
    highest_bid = max(world.bids.values(), key=Fraction)
    price_options = {"search": search, "step": "0.1"} if search else {"price": highest_bid}
    outcome = world.solve(select=select, curves=True, **constraints, **price_options)
    prices = {
        "optimal": set(oracle.bids.values()),
        "grid": oracle.grid_prices("0.1"),
        "exhaustive": oracle.valuation_prices(),
        None: [Fraction(highest_bid)],
    }[search]
    choose = {"greedy": oracle.greedy_set, "topvis": oracle.topvis_set}.get(select, oracle.best_set)
    assert decision(outcome) == oracle.search(prices, choose, world.budget)
    assert outcome.upper_bound >= oracle.optimum(world.budget)[0]
    assert outcome.proven_optimal or (search, select) != ("optimal", "optimal")
    if outcome.price is not None:
        hired = [hire.user for hire in outcome.suppliers]
        assert {hire.user: hire.contribution for hire in outcome.suppliers} == oracle.shapley(outcome.price, hired)
        for point in outcome.curves.by_budget:
            assert point.revenue <= float(oracle.optimum(point.budget)[0])
        for point in outcome.curves.by_price:
            price = min({*prices, *oracle.bids.values()}, key=lambda exact: abs(exact - point.price))
            best_revenue = float(oracle.revenue(price, oracle.best_set(price, world.budget)))
            assert point.revenue <= best_revenue <= point.upper_bound


@pytest.mark.parametrize("seed", range(4))
def test_the_proof_on_a_market_that_needs_the_bounds(seed):
    world = random_world(seed, users=120, requesters=25, suppliers=14, budget=4)
    hire = [min(world.asks, key=lambda user: Fraction(world.asks[user]))]
    outcome = world.solve(hire=hire)
    assert decision(outcome) == constrained(world, (), hire).optimum(4)
    assert outcome.proven_optimal


def test_the_output_says_what_the_proof_is_about():
    flags = *FILES, "--budget", 1, "--hire", "pine", "--exclude", "ivy"
    result = cli_json("price", *flags)
    assert (result["revenue"], result["upper_bound"]) == (1.44, 1.44)
    assert (result["parameters"]["hire"], result["parameters"]["exclude"]) == (["pine"], ["ivy"])
    printed = cli("price", *flags).stdout
    for words in ("Proven optimal under the exclusions and required hires", "Excluded  'ivy'", "Must hire 'pine'"):
        assert words in printed


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (
            "--hire pine --alpha 0.4",
            "it asks 0.45, which needs a price of 1.125 at alpha 0.4, and the highest bid is 0.90",
        ),
        ("--hire pine --price 0.5", "needs a price of 0.75 at alpha 0.6, and the price is 0.5"),
        ("--hire pine --exclude fern --exclude ivy", "the highest bid is 0.40"),
        ("--hire pine --exclude fern --exclude ivy --exclude moss", "no requester"),
        ("--hire pine --hire oak --budget 1", "--hire names 2 suppliers, and the budget is 1"),
        ("--hire pine --exclude pine", "it is excluded too"),
        ("--hire fern", "it is a requester"),
        ("--hire ash", "--hire 'ash' is not a member of the market"),
        ("--exclude Fern", "--exclude 'Fern' is not a member of the market"),
    ],
)
def test_what_cannot_be_met_says_why(flags, message):
    done = cli("price", *FILES, *flags.split())
    assert done.exit_code == 2
    assert message in done.stderr
