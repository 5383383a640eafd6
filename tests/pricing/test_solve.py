"""Tests whole runs without terms: exact prices, ties, the reasons for no trade, and the work that a run does."""

import random
from dataclasses import replace
from fractions import Fraction

import pytest

from svneo import SvneoError
from svneo.pricing.common import checkpoints
from svneo.pricing.paper.brute_force import HopelessPoolError
from svneo.runtime import memory_limits
from tests.worlds import World, decision, random_world


def pair(bid, ask, **options):
    """Return a world with one requester, and one supplier who has one follower."""
    return World([1, 2, 3], [(3, 2)], {1: bid}, {2: ask}, **options)


class Watched:
    """A source that records which users it is asked to search."""

    def __init__(self, source):
        self._source = source
        self.searched = []

    def __getattr__(self, name):
        return getattr(self._source, name)

    def tally(self, roots, hops, *advance):
        self.searched += [(user, hops) for user in self.users.take(roots)]
        return self._source.tally(roots, hops, *advance)


def test_three_steps_of_a_tenth_meet_a_bid_of_three_tenths():
    assert pair("0.3", "0.18").solve(search="grid", step="0.1").price == Fraction(3, 10)


def test_a_supplier_is_willing_at_exactly_its_ask_over_alpha():
    assert pair("0.7", "0.49", alpha="0.7").solve().revenue == Fraction("0.42")
    assert pair("0.7", "0.49000000000000000000000000000000001", alpha="0.7").solve().price is None


def test_the_grid_goes_on_to_the_highest_bid_at_any_fineness():
    assert pair("123456789.01", "1").solve(search="grid", step="1e-9").price == Fraction("123456789.01")


def test_of_equal_revenues_the_higher_price_wins():
    world = World([1, 2, 3], [], {1: "0.5", 2: "1"}, {3: "0"}, tau=1)
    assert {world.solve(search=search).price for search in ("optimal", "grid", "exhaustive")} == {1}


def test_twin_suppliers_get_equal_shares():
    edges = [(viewer, supplier) for supplier in (2, 3) for viewer in (4, 5, 6)]
    outcome = World(range(1, 7), edges, {1: "1"}, {2: "0.1", 3: "0.5"}).solve()
    assert [(hire.user, hire.contribution) for hire in outcome.suppliers] == [(2, 2.5), (3, 2.5)]


def test_a_budget_beyond_any_pool_hires_only_those_who_add_something():
    outcome = World([1, 2, 3], [(3, 2)], {1: "1"}, {2: "0", 3: "0"}).solve(budget=10**30, curves=True)
    assert [hire.user for hire in outcome.suppliers] == [2]


def test_unknown_users_of_the_other_id_type_take_part():
    outcome = World([1, 2, 3], [(3, 2)], {1: "1", "new": "1"}, {2: "0", "also": "0"}).solve()
    assert [(hire.user, hire.contribution) for hire in outcome.suppliers] == [(2, 4), ("also", 2)]
    assert [(sale.user, sale.gain) for sale in outcome.requesters] == [(1, 3), ("new", 3)]
    assert outcome.unknown_users == ("also", "new")


@pytest.mark.parametrize(
    ("world", "options", "reason"),
    [
        (pair("0.4", "0.3"), {}, "asks 0.3, which needs a price of 0.5 at alpha 0.6; the highest bid is 0.4."),
        (pair("0.1", "0.1"), {}, "needs a price of about 0.166667"),
        (pair("0", "0"), {}, "No requester bids more than 0."),
        (World([1], [], {1: "1"}, {}), {}, "The market has no suppliers."),
        (World([1], [], {}, {1: "1"}), {}, "The market has no requesters."),
        (World([1, 2], [(2, 1)], {1: "1"}, {2: "0"}), {}, "already sees the requesters"),
        (pair("0.49", "0.27"), {"search": "grid", "step": "0.1"}, "No price on the grid"),
        (pair("0.4", "0.1"), {"price": "0.5"}, "No requester pays 0.5: the highest bid is 0.4."),
        (pair("0.6", "0.3"), {"price": "0.4"}, "needs a price of 0.5 at alpha 0.6; the price is 0.4."),
    ],
)
def test_no_trade_says_why(world, options, reason):
    outcome = world.solve(**options)
    assert reason in outcome.no_trade_reason
    assert (outcome.price, outcome.revenue, outcome.suppliers, outcome.requesters) == (None, 0, (), ())


@pytest.mark.parametrize("options", [{}, {"search": "grid"}, {"shapley": "sample"}, {"time_limit": 0}])
def test_the_order_of_rows_and_the_threads_change_nothing(options):
    world = random_world(3, users=2000, follows=6, requesters=700, suppliers=400, budget=12)
    expected = world.solve(curves=True, **options)
    draw = random.Random(0)

    def shuffle(rows):
        return draw.sample(list(rows), len(rows))

    for threads in (1, 3):
        bids = dict(shuffle(world.bids.items()))
        asks = dict(shuffle(world.asks.items()))
        shuffled = replace(world, edges=shuffle(world.edges), bids=bids, asks=asks)
        graph = replace(shuffled.graph(), threads=threads)
        assert shuffled.solve(graph, curves=True, **options) == expected


@pytest.mark.parametrize("seed", range(6))
def test_ruling_out_prices_loses_nothing_on_a_large_market(seed):
    world = random_world(seed, users=400, follows=4, requesters=150, suppliers=25, tau=2 + seed % 2)
    assert decision(world.solve()) == decision(world.solve(search="exhaustive", select="brute"))


def test_few_checkpoints_give_the_same_answer(monkeypatch):
    world = random_world(1, users=400, requesters=150, suppliers=40)
    expected = decision(world.solve())
    monkeypatch.setattr(checkpoints, "MOST_CHECKPOINTS", 4)
    assert decision(world.solve()) == expected


@pytest.mark.parametrize("search", ["optimal", "grid", "exhaustive"])
def test_requesters_are_searched_about_once_and_hopeless_ones_never(search):
    world = random_world(2, users=3000, requesters=1500, suppliers=100)
    world.asks = {user: f"{0.09 + float(ask):.3f}" for user, ask in world.asks.items()}
    source = Watched(world.graph())
    world.solve(source, search=search)
    searched = [user for user, hops in source.searched if hops == world.tau]
    assert len(searched) <= 1.25 * len(set(searched))
    assert min(Fraction(world.bids[user]) for user in searched) >= Fraction("0.15")


def test_brute_refuses_before_it_searches_and_counts_the_sets():
    world = World(range(301), [], {0: "1"}, dict.fromkeys(range(1, 301), "0"), budget=4)
    source = Watched(world.graph())
    with pytest.raises(HopelessPoolError, match="330,791,175 sets"):
        world.solve(source, select="brute")
    with pytest.raises(HopelessPoolError, match=r"9\.4e\+88 sets"):
        world.solve(source, select="brute", budget=150)
    assert source.searched == []


def test_a_run_that_cannot_fit_is_refused_before_any_requester_is_searched(monkeypatch):
    world = random_world(0, users=20_000, follows=10, requesters=100, suppliers=2000, tau=5)
    source = Watched(world.graph())
    monkeypatch.setattr(memory_limits, "available_memory", lambda: 20_000_000)
    with pytest.raises(SvneoError, match=r"would take about \d+ MB, and 20 MB is free\. Lower tau"):
        world.solve(source)
    assert not {user for user, _ in source.searched} & set(world.bids)
