"""Checks the planner and the bound for large budgets against the literal model."""

from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from itertools import count, product
from unittest.mock import patch

import pytest
from hypothesis import given, settings

from svneo import SvneoError
from svneo.pricing.common import deadline
from svneo.pricing.common.delivery import Delivery
from svneo.pricing.plan import THRESHOLDS
from svneo.pricing.terms.bounds.branching.tuning import TUNING as BRANCHING
from svneo.pricing.terms.bounds.overlap import search as overlap_bound
from svneo.pricing.terms.bounds.overlap.tuning import TUNING as OVERLAP
from svneo.pricing.terms.bounds.tangent import Tangent
from svneo.pricing.terms.bounds.transport import search as transport_bound
from svneo.pricing.terms.bounds.transport.tuning import TUNING as TRANSPORT
from svneo.pricing.terms.core import visible_sets
from svneo.pricing.terms.core.price_range import PriceRange
from svneo.pricing.terms.core.term_arrays import TermArrays
from svneo.pricing.terms.market import matching, planner
from svneo.pricing.terms.market.exchange import rounds
from svneo.pricing.terms.market.exchange.tuning import TUNING as EXCHANGE
from svneo.pricing.terms.market.tuning import TUNING as MARKET
from svneo.runtime import memory_limits
from tests.pricing.terms.oracle import TermsOracle
from tests.pricing.terms.tiny import best_revenue, tiny
from tests.pricing.terms.tuning import tuned
from tests.support import how_many
from tests.worlds import World, random_world, whole_market

JUST_UNDER = 1 - Fraction(1, 10**6)


def as_if_large():
    return tuned(THRESHOLDS, most_exact_pairs=0, small_team=0, largest_team=0)


@contextmanager
def as_if_a_team():
    with tuned(THRESHOLDS, most_exact_pairs=0), tuned(BRANCHING, largest_team=0):
        yield


@contextmanager
def as_if_sampled():
    """Take the paths of a market with over 20,000 requesters, with samples of one or two requesters, and with lanes."""
    with (
        as_if_large(),
        tuned(MARKET, most_unsampled=0, smallest_sample=1, small_sample=1, large_sample=2, lanes=2),
        tuned(TRANSPORT, sample_size=1, wide_sample_size=1, counted_suppliers=1, counted_requesters=2),
        patch.object(visible_sets, "_REQUESTERS_AT_ONCE", 2),
    ):
        yield


@contextmanager
def noting_every_bound():
    """Collect the terms of each bound that is worked out. No bound is low enough, so a short search tries them all."""
    tangents = []
    highest = Tangent.highest

    def noting(tangent, enough):
        tangents.append(tangent)
        return highest(tangent, enough)

    with (
        patch.object(Tangent, "highest", noting),
        patch.object(TermArrays, "close_above", return_value=Fraction()),
        tuned(TRANSPORT, most_rounds=4),
        tuned(OVERLAP, close_gap=-1, wide_gap_of_team=-1, most_rounds=10),
    ):
        yield tangents


def most_takings(plans, prices):
    low, high = prices.low, prices.high
    return max((min(most, high) * gain for least, most, gain in plans if least <= high and most > low), default=0)


@pytest.mark.parametrize("as_if", [as_if_large, as_if_sampled, as_if_a_team])
@settings(max_examples=how_many(40, long=400))
@given(tiny())
def test_the_plan_keeps_the_terms_and_no_bound_is_too_low_at_any_price(as_if, problem):
    world, hire = problem
    oracle = TermsOracle(world, hire)
    with as_if(), noting_every_bound() as tangents:
        outcome = world.solve(hire=hire)
    plans = oracle.all_plans()
    assert outcome.revenue <= best_revenue(world, plans) <= outcome.upper_bound
    if outcome.revenue:
        oracle.check(outcome)

    # A plan takes most at its highest price, or else at the end of a range.
    highest_prices = {most for _, most, _ in plans}
    for tangent in tangents:
        low, high = tangent.prices.low, tangent.prices.high
        ends = [price for price in highest_prices | {high} if low < price <= high]
        for part in tangent.prices, *(PriceRange(tangent.terms, max(low, end * JUST_UNDER), end) for end in ends):
            assert most_takings(plans, part) <= tangent.bound(part)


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


@pytest.mark.parametrize("seed", range(how_many(6, long=11)))
def test_it_comes_close_to_highs(seed):
    world = whole_market(seed, users=60, requesters=6, suppliers=8, cap=4, limit=3, slots=2)
    exact = world.solve()
    with as_if_large():
        planned = world.solve()
    TermsOracle(world).check(planned)
    assert Fraction(98, 100) * exact.revenue <= planned.revenue <= exact.upper_bound
    assert exact.revenue <= planned.upper_bound <= Fraction(103, 100) * exact.revenue


@pytest.mark.parametrize(
    ("options", "widest_gap"),
    [
        ({}, "0.02"),
        ({"cap": 0}, "0.01"),
        ({"limit": 0}, "0.01"),
        ({"slots": 0}, "0.01"),
        ({"budget": 60}, "0.08"),
        ({"tau": 3, "cap": 40}, "0.015"),
        ({"tau": 1}, "0.01"),
    ],
    ids=str,
)
def test_every_term_is_kept_and_every_share_is_exact(options, widest_gap):
    world = whole_market(1, **options)
    outcome = world.solve()
    graph = world.graph()
    TermsOracle(world).check(outcome)
    values = Delivery.on(graph, outcome.follow_list.located(graph.users), world.tau).shapley_values()
    assert list(values.contributions(outcome.follow_list)) == [hire.contribution for hire in outcome.suppliers]
    assert len(outcome.suppliers) > THRESHOLDS.small_team
    assert outcome.revenue <= outcome.terms.revenue_without
    assert (outcome.is_within(Fraction(widest_gap)), outcome.timed_out) == (True, False)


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
        for module in (planner, matching, rounds, transport_bound, overlap_bound):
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


def dense_market():
    """Each of 120 users follows a tenth of the others, so any two suppliers share some viewers."""
    world = random_world(5, users=120, follows=12, requesters=50, suppliers=50, budget="all", tau=2)
    edges = [(follower, followed) for follower, followed in world.edges if followed not in world.bids]
    return replace(world, edges=edges, max_follows=dict.fromkeys(world.asks, 5))


@pytest.mark.parametrize("budget", ["all", 20])
def test_counting_overlap_closes_most_of_the_gap_on_a_dense_graph(budget):
    world = dense_market()
    world = replace(world, max_follows=dict.fromkeys(world.asks, 15), max_new_followers=dict.fromkeys(world.bids, 4))
    with tuned(OVERLAP, most_steps=0):
        without_overlap = world.solve(budget=budget)
    outcome = world.solve(budget=budget)
    assert not without_overlap.is_within(Fraction(20, 100))
    assert outcome.is_within(Fraction(8, 100))


def test_without_memory_for_its_shortlists_the_overlap_bound_is_left_out(monkeypatch):
    world = dense_market()
    with tuned(OVERLAP, most_steps=0):
        without_overlap = world.solve()
    monkeypatch.setattr(overlap_bound, "available_memory", lambda: 0)
    assert world.solve().upper_bound == without_overlap.upper_bound


def test_blocks_lower_the_bound():
    world = dense_market()
    largest = sorted(world.asks, key=[followed for _, followed in world.edges].count)[-25:]
    outcome = replace(world, blocks=list(product(largest, list(world.bids)[1:]))).solve()
    assert outcome.is_within(Fraction(5, 100))
    assert outcome.upper_bound < Fraction(2, 3) * world.solve().revenue


def test_the_exchange_finds_viewers_that_the_passes_miss():
    world = dense_market()
    with tuned(EXCHANGE, most_steps=0):
        matched = world.solve()
    exchanged = world.solve()
    TermsOracle(world).check(exchanged)
    assert exchanged.revenue > Fraction(101, 100) * matched.revenue


def test_lanes_cost_little_revenue(monkeypatch):
    world = whole_market(3)
    monkeypatch.setattr(visible_sets, "_REQUESTERS_AT_ONCE", 50)
    with tuned(MARKET, most_unsampled=0, lanes=1):
        in_one_lane = world.solve()
    with tuned(MARKET, most_unsampled=0):
        assert world.solve().revenue > Fraction(99, 100) * in_one_lane.revenue


def test_the_price_at_which_a_major_supplier_becomes_willing_is_tried_exactly():
    """The supplier 61 has 100 followers, and is willing from a price of 0.2171. Higher prices lose requesters."""
    world = sixty_stars("0.1", "0.06", max_spend=dict.fromkeys(range(60), "100"))
    world = replace(
        world,
        users=[*world.users, 61, *range(400, 500)],
        edges=world.edges + [(fan, 61) for fan in range(400, 500)],
        bids={user: f"{0.2171 + user / 3000:.4f}" for user in range(60)},
        asks=world.asks | {61: "0.13026"},
        max_new_followers=dict.fromkeys(range(60), 1),
    )
    assert world.solve().price == Fraction("0.2171")


def test_a_plan_that_cannot_fit_is_refused_before_any_price_is_tried(monkeypatch):
    """Each of the 60 requesters would take all 60 suppliers, or 2 under the caps."""
    monkeypatch.setattr(memory_limits, "available_memory", lambda: 100_000)
    assert len(sixty_stars("1", "0.6", max_spend=dict.fromkeys(range(60), "6")).solve().follow_list) == 120
    monkeypatch.delattr(planner.MarketPlanner, "best_price")
    with pytest.raises(SvneoError, match=r"A plan of about 3,[56]\d\d follows would take"):
        sixty_stars("1", "0.6", max_spend=dict.fromkeys(range(60), "1000")).solve()


@pytest.mark.parametrize("budget", ["all", 4])
def test_both_planners_stop_at_the_sum_of_the_caps_and_forgive_the_rounding_of_the_price(budget):
    """Each cap of 1 buys three viewers at a third, which is posted as 0.333333."""
    world = sixty_stars("0.5", "0.06", max_spend=dict.fromkeys(range(60), "1"))
    outcome = replace(world, budget=budget).solve(price="0.333333", time_limit=0)
    assert (outcome.improvement, outcome.upper_bound, outcome.timed_out) == (180, Fraction("0.4") * 60, False)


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
