"""Holds the value of each follow against a literal settlement."""

import random
from fractions import Fraction

import pytest

from svneo.model.follows import Follows
from svneo.pricing.common import delivery
from svneo.pricing.common.delivery import Delivery
from tests.settlement.oracle import literal_settlement
from tests.worlds import World, random_world


@pytest.mark.parametrize("seed", range(12))
def test_each_follows_value_is_the_literal_one(seed, monkeypatch):
    monkeypatch.setattr(delivery, "_REQUESTERS_AT_ONCE", 5)
    world = random_world(seed, suppliers=5)
    draw = random.Random(seed)
    tau = 1 + seed % 3
    followers = {requester: [supplier for supplier in world.asks if draw.random() < 0.7] for requester in world.bids}
    follows = Follows.of_lists(followers)
    graph = world.graph()
    counted = Delivery.on(graph, follows.located(graph.users), tau)
    values = counted.shapley_values()
    edges = set(world.edges)
    for follow, numerator, single_gain in zip(follows, values.numerators, counted.single_gains(), strict=True):
        supplier, requester = follow
        requesters_follows = {(follower, requester) for follower in followers[requester]}
        uncapped = {requester: len(world.users)}
        _, shares = literal_settlement(edges | requesters_follows, requesters_follows, edges, uncapped, tau)
        gains, _ = literal_settlement(edges | {follow}, {follow}, edges, uncapped, tau)
        assert Fraction(numerator, values.unit) == shares[supplier]
        assert single_gain == gains[requester]


def test_values_stay_exact_when_their_denominator_passes_64_bits():
    """The viewer 100 + c follows the first c of sixty suppliers."""
    suppliers = range(1, 61)
    edges = [(100 + count, supplier) for count in suppliers for supplier in suppliers[:count]]
    graph = World([0, *suppliers, *range(101, 161)], edges, {}, {}).graph()
    follows = Follows.of_lists({0: suppliers})
    values = Delivery.on(graph, follows.located(graph.users), 2).shapley_values()
    assert values.unit > 2**64
    expected = [1 + sum(Fraction(1, sharers) for sharers in range(supplier, 61)) for supplier in suppliers]
    assert list(values.contributions(follows)) == expected
