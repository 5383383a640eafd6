"""Holds every method against the literal model on random markets with tau from 1 to 4."""

from fractions import Fraction

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from tests.support import how_many
from tests.worlds import decision, random_world, worlds

SELECTORS = {"greedy": "greedy_set", "brute": "best_set", "optimal": "best_set", "topvis": "topvis_set"}
selectors = st.sampled_from(list(SELECTORS))


def literal_search(world, prices, select):
    """Return the oracle's decision when it runs the named selector at each of the prices."""
    oracle = world.oracle()
    return oracle.search(prices, getattr(oracle, SELECTORS[select]), world.budget)


def best_revenue(oracle, budget):
    revenue, _, _ = oracle.optimum(budget)
    return revenue


@given(worlds())
@settings(max_examples=how_many(200, long=500))
def test_the_default_is_the_optimum_and_proves_it(world):
    outcome = world.solve()
    assert decision(outcome) == world.oracle().optimum(world.budget)
    assert outcome.proven_optimal
    assert (outcome.no_trade_reason is None) == (outcome.revenue > 0)


@pytest.mark.parametrize("tau", [1, 2, 3, 4])
@pytest.mark.parametrize("seed", range(4))
def test_the_optimum_where_suppliers_compete(seed, tau):
    world = random_world(seed, users=50, follows=2, requesters=8, suppliers=11, tau=tau)
    assert decision(world.solve()) == world.oracle().optimum(world.budget)


@given(worlds(), selectors, st.sampled_from(["0.1", "0.25", "0.3", "0.025", "2"]))
@settings(max_examples=how_many(100, long=250))
def test_the_grid_search(world, select, step):
    oracle = world.oracle()
    outcome = world.solve(search="grid", step=step, select=select)
    assert decision(outcome) == literal_search(world, oracle.grid_prices(step), select)
    assert outcome.upper_bound >= best_revenue(oracle, world.budget)


@given(worlds(), selectors, st.sampled_from(["exhaustive", "optimal"]))
@settings(max_examples=how_many(100, long=250))
def test_the_searches_over_valuations(world, select, search):
    oracle = world.oracle()
    outcome = world.solve(search=search, select=select)
    prices = oracle.valuation_prices() if search == "exhaustive" else oracle.bids.values()
    assert decision(outcome) == literal_search(world, prices, select)
    assert outcome.upper_bound >= best_revenue(oracle, world.budget)


@given(worlds(), selectors, st.sampled_from(["0.25", "0.3", "0.45", "0.5", "0", "7"]))
@settings(max_examples=how_many(100, long=250))
def test_a_fixed_price(world, select, price):
    oracle = world.oracle()
    outcome = world.solve(price=price, select=select)
    assert decision(outcome) == literal_search(world, [Fraction(price)], select)
    assert outcome.upper_bound >= best_revenue(oracle, world.budget)
    assert (outcome.no_trade_reason is None) == (outcome.revenue > 0)


@given(worlds())
@settings(max_examples=how_many(80, long=200))
def test_with_no_time_the_bound_still_holds(world):
    outcome = world.solve(time_limit=0)
    best = best_revenue(world.oracle(), world.budget)
    assert outcome.revenue <= best <= outcome.upper_bound
    assert outcome.proven_optimal or outcome.timed_out


@given(worlds(), selectors)
@settings(max_examples=how_many(80, long=200))
def test_gains_shares_and_surpluses(world, select):
    oracle = world.oracle()
    outcome = world.solve(search="exhaustive", select=select)
    assume(outcome.price)
    _, price, hired = decision(outcome)
    gains = oracle.gains(price, hired)
    shares = oracle.shapley(price, hired)

    assert {sale.user: sale.gain for sale in outcome.requesters} == gains
    assert all(sale.visibility_before == len(oracle.visible_set(sale.user)) for sale in outcome.requesters)
    assert {hire.user: hire.contribution for hire in outcome.suppliers} == shares
    assert sum(map(outcome.charge, outcome.requesters)) == sum(map(outcome.payout, outcome.suppliers)) + outcome.revenue

    worth = sum(oracle.bids[user] * gain for user, gain in gains.items())
    cost = sum(oracle.asks[user] * share for user, share in shares.items())
    assert outcome.requester_surplus == worth - price * sum(gains.values())
    assert outcome.supplier_surplus == oracle.alpha * price * sum(gains.values()) - cost
    assert outcome.welfare == worth - cost


@given(worlds(), st.integers(0, 1000))
def test_sampled_shares_add_up_and_stay_within_their_bound(world, seed):
    oracle = world.oracle()
    outcome = world.solve(shapley="sample", samples=1500, seed=seed, confidence=0.9999)
    assume(outcome.price)
    _, price, hired = decision(outcome)
    shares = oracle.shapley(price, hired)
    assert sum(hire.contribution for hire in outcome.suppliers) == outcome.improvement
    for hire in outcome.suppliers:
        assert abs(hire.contribution - shares[hire.user]) <= hire.error_bound
        # The factor is Hoeffding's: sqrt(ln(2 / 0.0001) / 3000).
        assert hire.error_bound == pytest.approx(oracle.improvement(price, [hire.user]) * 0.057456, rel=1e-4)


@given(worlds(), st.sampled_from(["optimal", "grid"]))
@settings(max_examples=how_many(60, long=150))
def test_curves_show_what_can_be_earned_and_never_undercut_it(world, search):
    oracle = world.oracle()
    outcome = world.solve(search=search, curves=True)
    assume(outcome.price)
    assert decision(outcome) == decision(world.solve(search=search))
    exact_prices = {float(price): price for price in (*oracle.bids.values(), outcome.price)}
    for point in outcome.curves.by_price:
        price = exact_prices[point.price]
        by_greedy = oracle.revenue(price, oracle.greedy_set(price, world.budget))
        assert point.revenue == float(outcome.revenue if price == outcome.price else by_greedy)
        assert point.upper_bound >= float(oracle.revenue(price, oracle.best_set(price, world.budget)))
    revenues = {point.budget: point.revenue for point in outcome.curves.by_budget}
    assert revenues[world.budget] == float(outcome.revenue)
    for budget, revenue in revenues.items():
        assert revenue <= float(best_revenue(oracle, budget))
        assert budget <= world.budget or revenue >= outcome.revenue - 1e-9
