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
    world, draw, tau = random_world(seed, suppliers=5), random.Random(seed), 1 + seed % 3
    follows = Follows.of_lists({user: [each for each in world.asks if draw.random() < 0.7] for user in world.bids})
    graph = world.graph()
    counted = Delivery.on(graph, follows.located(graph.users), tau)
    values, alone = counted.shapley_values(), counted.single_gains()
    for pair, numerator, single in zip(follows, values.numerators, alone, strict=True):
        own, uncapped = {each for each in follows if each[1] == pair[1]}, {pair[1]: len(world.users)}
        _, shares = literal_settlement({*world.edges, *own}, own, set(world.edges), uncapped, tau)
        gains, _ = literal_settlement({*world.edges, pair}, {pair}, set(world.edges), uncapped, tau)
        assert (Fraction(numerator, values.unit), single) == (shares[pair[0]], gains[pair[1]])


def test_values_stay_exact_when_their_denominator_passes_64_bits():
    """The viewer 100 + c follows the first c of sixty suppliers."""
    suppliers = range(1, 61)
    edges = [(100 + count, supplier) for count in suppliers for supplier in suppliers[:count]]
    graph, follows = World([0, *suppliers, *range(101, 161)], edges, {}, {}).graph(), Follows.of_lists({0: suppliers})
    values = Delivery.on(graph, follows.located(graph.users), 2).shapley_values()
    assert values.unit > 2**64
    assert list(values.contributions(follows)) == [1 + sum(Fraction(1, c) for c in suppliers[at:]) for at in range(60)]
