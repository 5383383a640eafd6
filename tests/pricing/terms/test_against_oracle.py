"""Checks plans, bounds and shares under terms against an oracle that tries every set of follows."""

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from unittest.mock import patch

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from svneo.pricing.plan import THRESHOLDS
from svneo.pricing.terms.bounds.lagrangian import scores
from svneo.pricing.terms.bounds.lagrangian.tuning import TUNING as LAGRANGIAN
from tests.pricing.terms.oracle import TermsOracle
from tests.pricing.terms.tiny import best_revenue, tiny
from tests.pricing.terms.tuning import tuned
from tests.support import how_many
from tests.worlds import World, random_world, with_terms


@settings(max_examples=how_many(100, long=250))
@given(tiny(), st.sampled_from(["0.5", "0.3", "0.25", "0.6", "0.1", "0.42"]))
def test_the_plan_at_a_given_price_is_the_best_and_the_bound_covers_every_price(problem, price):
    world, hire = problem
    assume(set(hire) <= set(world.oracle().willing(Fraction(price))))
    oracle = TermsOracle(world, hire)
    outcome = world.solve(price=price, hire=hire)
    plans = oracle.all_plans()
    assert outcome.revenue == best_revenue(world, plans, Fraction(price))
    assert outcome.upper_bound == best_revenue(world, plans)
    if outcome.revenue:
        oracle.check(outcome)


@settings(max_examples=how_many(100, long=250))
@given(tiny())
def test_a_small_market_is_solved_but_for_the_rounding_of_its_price(problem):
    world, hire = problem
    oracle = TermsOracle(world, hire)
    outcome = world.solve(hire=hire)
    best = best_revenue(world, oracle.all_plans())
    assert outcome.upper_bound == best
    assert best * (1 - Fraction(1, 10**5)) <= outcome.revenue <= best
    if outcome.revenue:
        _, highest = oracle.prices(oracle.check(outcome))
        assert outcome.price == highest or (Fraction(f"{float(outcome.price):.6g}") == outcome.price < highest)
    else:
        assert outcome.no_trade_reason


@pytest.mark.parametrize("exact_gains", [10**9, 0], ids=["all suppliers", "one supplier"])
@pytest.mark.parametrize("time_limit", [None, 0])
@settings(max_examples=how_many(48, long=120))
@given(tiny())
def test_without_highs_the_plan_keeps_the_terms_and_no_bound_is_too_low(exact_gains, time_limit, problem):
    world, hire = problem
    oracle = TermsOracle(world, hire)
    with tuned(THRESHOLDS, most_exact_pairs=0), tuned(LAGRANGIAN, most_pairs=exact_gains):
        # At a price that earns little, the bound gets no help from the plan.
        lowest = max([Fraction(1, 100), *(oracle.graph.asks[user] / oracle.graph.alpha for user in hire)])
        poor = world.solve(hire=hire, time_limit=time_limit, price=f"{float(lowest) + 1e-6:.6f}")
        outcome = world.solve(hire=hire, time_limit=time_limit)
    best = best_revenue(world, oracle.all_plans())
    assert outcome.revenue <= best <= min(outcome.upper_bound, poor.upper_bound)
    if outcome.revenue:
        oracle.check(outcome)


@pytest.mark.parametrize("seed", range(6))
def test_on_larger_markets_the_planner_is_close_to_highs_and_the_bound_above_it(seed):
    world = with_terms(random_world(seed, users=50, requesters=12, suppliers=8, tau=2 + seed % 2), seed, limit=4)
    exact = world.solve()
    with tuned(THRESHOLDS, most_exact_pairs=0):
        planned = world.solve()
    for outcome in (exact, planned):
        TermsOracle(world).check(outcome)
    assert exact.upper_bound <= exact.revenue * (1 + Fraction(1, 10**5))
    assert Fraction(9, 10) * exact.revenue <= planned.revenue <= exact.upper_bound <= planned.upper_bound


@pytest.mark.parametrize(
    ("budget", "terms"),
    [(4, {}), (5, {"cap": 0}), (5, {"limit": 0}), pytest.param(40, {"limit": 2}, marks=pytest.mark.long)],
)
def test_a_market_that_is_sampled(budget, terms):
    world = random_world(budget, users=3000, requesters=1800, suppliers=150, budget=budget)
    world = with_terms(world, **{"limit": 60, "blocks": 3000} | terms)
    outcome = world.solve()
    TermsOracle(world).check(outcome)
    assert outcome.upper_bound < Fraction(5, 4) * outcome.revenue
    without_terms = replace(world, max_spend={}, max_follows={}, blocks=[]).solve()
    assert outcome.revenue < outcome.terms.revenue_without == without_terms.revenue
    assert not outcome.timed_out
    assert world.solve(replace(world.graph(), threads=3)) == outcome


def test_the_bound_is_the_same_on_any_number_of_threads():
    world = with_terms(random_world(4, users=600, requesters=200, suppliers=60), limit=20)
    alone = world.solve()
    with tuned(LAGRANGIAN, pairs_worth_threads=0), patch.object(scores, "all_threads", return_value=3) as asked:
        assert world.solve().upper_bound == alone.upper_bound
    assert asked.called


def test_sampled_shares_add_up_and_are_within_their_bounds():
    world = with_terms(random_world(2, users=60, follows=8, requesters=25, suppliers=10), cap=8, limit=15)
    exact = world.solve()
    sampled = world.solve(shapley="sample", samples=3000, confidence=0.999)
    TermsOracle(world).check(exact)
    shares = {hire.user: hire.contribution for hire in exact.suppliers}
    assert any(share.denominator > 1 for share in shares.values())
    assert all(0 <= abs(hire.contribution - shares[hire.user]) <= hire.error_bound for hire in sampled.suppliers)
    assert {hire.user: hire.contribution for hire in sampled.suppliers} != shares


def test_a_plan_without_terms_that_keeps_them_is_the_answer_and_proven():
    world = random_world(3, users=400, requesters=120, suppliers=40)
    free = world.solve()
    capped = replace(world, max_spend=dict.fromkeys(world.bids, "1e9")).solve()
    assert (capped.price, capped.revenue, capped.proven_optimal) == (free.price, free.revenue, True)
    assert (capped.terms.revenue_without, capped.terms.caps_binding) == (free.revenue, 0)


def test_a_caps_quotient_is_posted_rounded_down_unless_a_hire_needs_more_digits():
    world = World([1, 2, 3, 4], [(3, 2), (4, 2)], {1: "9"}, {2: "0"}, alpha="0.5", max_spend={1: "1"})
    outcome = world.solve()
    assert (outcome.price, outcome.upper_bound, outcome.proven_optimal) == (Fraction("0.333333"), Fraction(1, 2), False)
    assert replace(world, asks={2: "0.16666665"}).solve().price == Fraction("0.3333333")
    assert replace(world, max_spend={1: "0.3"}).solve(price=Decimal("0.1")).improvement == 3  # Floats say 2.9999...
