"""Checks the planner and the bound for large budgets against the literal model."""

from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from itertools import count, product
from unittest.mock import patch

import pytest
from hypothesis import given, settings

from svneo.pricing.common import deadline
from svneo.pricing.common.delivery import Delivery
from svneo.pricing.plan import THRESHOLDS
from svneo.pricing.terms.bounds.transport import class_gains
from svneo.pricing.terms.bounds.transport import search as transport_bound
from svneo.pricing.terms.bounds.transport.tuning import TUNING as TRANSPORT
from svneo.pricing.terms.core import visible_sets
from svneo.pricing.terms.market import planner
from svneo.pricing.terms.market.tuning import TUNING as MARKET
from tests.pricing.terms.oracle import TermsOracle
from tests.pricing.terms.tiny import best_revenue, tiny
from tests.pricing.terms.tuning import tuned
from tests.support import how_many
from tests.worlds import World, whole_market


def as_if_large():
    return tuned(THRESHOLDS, most_exact_pairs=0, small_team=0, largest_team=0)


@contextmanager
def as_if_sampled():
    """Take the paths of a market with over 20,000 requesters, with samples of one or two requesters."""
    with (
        as_if_large(),
        tuned(MARKET, most_unsampled=0, smallest_sample=1, small_sample=1, large_sample=2),
        tuned(TRANSPORT, large_market=0, sample_size=1),
    ):
        yield


@pytest.mark.parametrize(
    ("as_if", "most_to_count"),
    [(as_if_large, 3e9), (as_if_large, -1), (as_if_sampled, -1)],
    ids=["exact gains", "sizes alone", "sampled"],
)
@settings(max_examples=how_many(40, long=100))
@given(tiny())
def test_the_plan_keeps_the_terms_and_no_range_of_prices_has_too_low_a_bound(as_if, most_to_count, problem):
    world, hire = problem
    bounds = []
    bounded = transport_bound.TransportBound._bounded
    oracle = TermsOracle(world, hire)

    def noting(*arguments):
        bounds.append(bounded(*arguments))
        return bounds[-1]

    with (
        as_if(),
        tuned(TRANSPORT, most_steps_to_count=most_to_count, most_rounds=12),
        patch.object(transport_bound.TransportBound, "_bounded", noting),
    ):
        outcome = world.solve(hire=hire)
    plans = oracle.all_plans()
    assert outcome.revenue <= best_revenue(world, plans) <= outcome.upper_bound
    for each in bounds:
        low, high = each.prices.low, each.prices.high
        takings = [min(most, high) * gain for least, most, gain in plans if least <= high and most > low]
        assert max(takings, default=0) <= each.bound
    if outcome.revenue:
        oracle.check(outcome)


# Suppliers 11 and 12 have followers of their own, and are willing from prices of 0.1 and 0.5.
PLAIN = World(
    users=[1, 2, 3, 4, 11, 12, 21, 22, 23],
    edges=[(21, 11), (22, 11), (23, 12)],
    bids={1: "2", 2: "1", 3: "1", 4: "0.6"},
    asks={11: "0.06", 12: "0.3"},
    budget="all",
    max_follows={11: 2},
)
FAR_APART = PLAIN.bids | {4: "0.1"}
ODD_MARKETS = {
    "plain": PLAIN,
    "a budget of one": replace(PLAIN, budget=1),
    "caps of 0": replace(PLAIN, max_spend=dict.fromkeys(PLAIN.bids, "0")),
    "caps far under the asks": replace(PLAIN, max_spend=dict.fromkeys(PLAIN.bids, "0.001")),
    "no sample has the highest bid": replace(PLAIN, max_spend={1: "2"}, budget=1),
    "only the lowest bid has a cap left": replace(PLAIN, bids=FAR_APART, max_spend={1: "0", 2: "0", 3: "0", 4: "0.1"}),
    "only the lowest bid takes followers": replace(PLAIN, bids=FAR_APART, max_new_followers={1: 0, 2: 0, 3: 0}),
    "only the highest bid takes followers": replace(PLAIN, max_new_followers={2: 0, 3: 0, 4: 0}),
    "follow limits of 0": replace(PLAIN, max_follows=dict.fromkeys(PLAIN.asks, 0)),
    "follower limits of 0": replace(PLAIN, max_new_followers=dict.fromkeys(PLAIN.bids, 0)),
    "every pair blocked": replace(PLAIN, blocks=list(product(PLAIN.asks, PLAIN.bids))),
    "no new viewer": replace(PLAIN, edges=list(product(PLAIN.users, PLAIN.bids))),
    "strangers": replace(PLAIN, users=[21], edges=[]),
    "one member on each side": replace(PLAIN, bids={1: "2"}, asks={11: "0.06"}),
    "one member on both sides": replace(PLAIN, bids={11: "2"}, asks={11: "0.06"}),
    "asks of 0": replace(PLAIN, asks=dict.fromkeys(PLAIN.asks, "0")),
}
UNSUITABLE_PRICES = "0", "0.05", "5"


@pytest.mark.parametrize("world", ODD_MARKETS.values(), ids=ODD_MARKETS)
@pytest.mark.parametrize("price", [None, "0.5", "2", *UNSUITABLE_PRICES])
def test_a_sampled_market_trades_when_a_small_market_does_and_refuses_a_price_in_the_same_words(world, price):
    exact = world.solve(price=price)
    with as_if_sampled():
        sampled = world.solve(price=price)
    assert sampled.revenue <= exact.revenue
    assert sampled.upper_bound >= exact.upper_bound
    assert bool(sampled.no_trade_reason) == (not exact.revenue)
    if price in UNSUITABLE_PRICES:
        assert sampled.no_trade_reason == exact.no_trade_reason
    if exact.revenue:
        TermsOracle(world).check(sampled)


@pytest.mark.parametrize("seed", range(4))
def test_it_comes_close_to_highs(seed):
    world = whole_market(seed, users=60, requesters=6, suppliers=8, cap=4, limit=3, slots=2)
    exact = world.solve()
    with as_if_large():
        planned = world.solve()
    TermsOracle(world).check(planned)
    assert Fraction(4, 5) * exact.revenue <= planned.revenue <= exact.upper_bound
    assert exact.revenue <= planned.upper_bound


@pytest.mark.parametrize(
    "options", [{}, {"cap": 0}, {"limit": 0}, {"slots": 0}, {"budget": 60}, {"tau": 3, "cap": 40}, {"tau": 1}], ids=str
)
def test_every_term_is_kept_and_every_share_is_exact(options):
    world = whole_market(1, **options)
    outcome = world.solve()
    graph = world.graph()
    TermsOracle(world).check(outcome)
    values = Delivery.on(graph, outcome.follow_list.located(graph.users), world.tau).shapley_values()
    assert list(values.contributions(outcome.follow_list)) == [hire.contribution for hire in outcome.suppliers]
    assert len(outcome.suppliers) > THRESHOLDS.small_team
    assert outcome.revenue <= outcome.terms.revenue_without
    assert (outcome.upper_bound < 2 * outcome.revenue, outcome.timed_out) == (True, False)


def test_a_given_price_and_given_hires():
    world = whole_market(2)
    hire = min(world.asks, key=lambda user: abs(float(world.asks[user]) - 0.17))
    outcome = world.solve(price="0.3", hire=[hire], shapley="sample")
    TermsOracle(world, [hire]).check(outcome)
    assert (outcome.price, {each.error_bound for each in outcome.suppliers}) == (Fraction("0.3"), {0})
    assert "No requester pays 5" in world.solve(price="5").no_trade_reason


@pytest.mark.parametrize("sampled", [False, True])
def test_neither_threads_nor_memory_change_the_result(sampled, monkeypatch):
    world = whole_market(3)
    monkeypatch.setattr(visible_sets, "_REQUESTERS_AT_ONCE", 100)
    sample_sizes = {"most_unsampled": 0, "large_sample": 200} if sampled else {}
    outcomes = []
    for threads, memory in (1, 10**12), (3, 0):
        for module in (planner, transport_bound, class_gains):
            monkeypatch.setattr(module, "all_threads", lambda threads=threads: threads)
        monkeypatch.setattr(visible_sets, "available_memory", lambda memory=memory: memory)
        with tuned(MARKET, **sample_sizes):
            outcomes.append(world.solve(replace(world.graph(), threads=threads)))
    TermsOracle(world).check(outcomes[0])
    assert outcomes[0] == outcomes[1]


@pytest.mark.parametrize("limit", [0, 10, 40, 120])
def test_whenever_the_time_runs_out_there_is_a_plan_and_a_true_bound(limit, monkeypatch):
    """Each look at the clock takes a second."""
    world = whole_market(4)
    best = world.solve()
    clock = count()
    monkeypatch.setattr(deadline, "working_time", lambda: next(clock))
    outcome = world.solve(time_limit=limit)
    TermsOracle(world).check(outcome)
    assert (outcome.timed_out, outcome.upper_bound >= best.revenue) == (True, True)


def sixty_stars(bid, ask, **terms):
    """Each supplier has two followers of its own."""
    edges = [(fan + supplier, supplier) for supplier in range(100, 160) for fan in (100, 200)]
    bids = dict.fromkeys(range(60), bid)
    asks = dict.fromkeys(range(100, 160), ask)
    return World([*range(61), *range(100, 360)], edges, bids, asks, budget="all", **terms)


@pytest.mark.parametrize("outlier", ["0.105", "0.3", "25"])
def test_a_bid_that_most_requesters_share_is_tried_exactly(outlier):
    world = sixty_stars("0.1", "0.06", max_new_followers=dict.fromkeys(range(61), 2))
    outcome = replace(world, bids=world.bids | {60: outlier}).solve()
    assert (outcome.price, outcome.improvement) == ((25, 6) if outlier == "25" else (Fraction("0.1"), 366))


def test_caps_far_below_the_bids_are_still_spent():
    outcome = sixty_stars("1", "0", max_spend=dict.fromkeys(range(60), "0.004")).solve()
    assert outcome.revenue > 0.99 * 0.4 * 60 * 0.004
