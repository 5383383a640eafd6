"""A reach that is searched anew at each use gives the same results as a listed reach."""

from contextlib import contextmanager
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from svneo.graph.memory import MemoryGraph
from svneo.graph.viewers import counting
from svneo.model.progress import silent
from svneo.pricing.common import listing, reach
from svneo.pricing.paper import greedy
from tests.worlds import random_world, with_terms, worlds


class AddingGraph(MemoryGraph):
    """A graph in memory that offers `add_up` as a cluster does, so that a reach can stay unlisted."""

    def add_up(self, roots, hops, values):
        return self.way(False).add_up(roots, hops, values, silent)


@contextmanager
def without_memory(world):
    """Yield the world's graph, while no reach fits in memory and even a few suppliers take several batches."""
    graph = world.graph()
    with (
        patch.object(listing, "available_memory", return_value=0),
        patch.object(reach, "_FIRST_BATCH", 1),
        patch.object(greedy, "_MOST_SUPPLIERS_TO_LIST", 3),
    ):
        yield AddingGraph(graph.users, graph.followers, graph.summary)


@given(worlds(), st.sampled_from(["optimal", "greedy", "brute", "topvis"]), st.randoms())
def test_on_small_markets_with_strangers_and_idle_viewers(world, select, random):
    counted = np.array([random.random() < 0.8 for _ in range(len(world.users) + 1)])
    expected = world.solve(counting(world.graph(), counted), curves=True, select=select)
    with without_memory(world) as source:
        assert world.solve(counting(source, counted), curves=True, select=select) == expected


@pytest.mark.parametrize("tau", [2, 3])
@pytest.mark.parametrize("form", ["plain", "a hire", "terms"])
def test_where_many_suppliers_compete(tau, form):
    world = random_world(tau, users=1500, follows=2, requesters=60, suppliers=300, tau=tau, budget=6)
    world = with_terms(world, cap=30, limit=20) if form == "terms" else world
    options = {"hire": [min(world.asks, key=world.asks.get)]} if form == "a hire" else {}
    expected = world.solve(**options)
    with without_memory(world) as source, patch.object(source, "add_up", wraps=source.add_up) as add_up:
        assert world.solve(source, **options) == expected
    assert add_up.called


def test_a_proof_that_would_not_fit_leaves_a_plan_and_a_true_bound():
    world = random_world(3, users=200, follows=6, requesters=12, suppliers=80, tau=3, budget=6)
    best = world.solve()
    with without_memory(world) as source, patch.object(reach, "available_memory", return_value=0):
        outcome = world.solve(source)
    assert 0 < outcome.revenue <= best.revenue <= outcome.upper_bound
    assert (best.proven_optimal, outcome.proven_optimal, outcome.timed_out) == (True, False, False)
