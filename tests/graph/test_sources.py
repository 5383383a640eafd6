"""One set of questions, put to every source and checked against the literal model."""

from contextlib import contextmanager
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given

from svneo.database.connection.schema import Schema
from svneo.database.connection.store import Store
from svneo.database.engines.choice import Needs, open_engine
from svneo.database.readers.users import read_users
from svneo.graph import memory, packing, search
from svneo.graph.memory import Summary
from svneo.model.progress import silent
from tests.graph.questions import check
from tests.worlds import World, random_world, worlds


@given(worlds())
def test_memory_on_small_graphs(world):
    check(world.graph(), world, world.tau - 1)
    check(world.graph(), world, world.tau)


@given(worlds())
def test_lanes_on_small_graphs(world):
    with patch.object(search, "lane_cost", lambda *_: 0), patch.object(memory, "_TURNING_COST", 0):
        check(world.graph(), world, world.tau + 1)


@pytest.mark.parametrize("lane_cost", [0, 2**60], ids=["in lanes", "singly"])
@pytest.mark.parametrize(("hops", "threads"), [(1, 3), (2, 1), (2, 3), (3, 1), (3, 3), (4, 3), (7, 3)])
def test_memory_across_batches_and_threads(hops, threads, lane_cost, monkeypatch):
    monkeypatch.setattr(search, "lane_cost", lambda *_: lane_cost)
    monkeypatch.setattr(search, "_LEAST_PIECE", 100)
    world = random_world(hops, users=700, follows=2)
    check(replace(world.graph(), threads=threads), world, hops)


@pytest.mark.parametrize("both_ways", [False, True])
@pytest.mark.parametrize("threads", [1, 2, 3, 4])
def test_packing_on_any_number_of_threads(threads, both_ways, monkeypatch):
    monkeypatch.setattr(packing, "_PAIRS_PER_THREAD", 10)
    rows, columns = np.random.default_rng(0).zipf(1.3, (2, 5000)).clip(max=200).astype(np.int32)
    sides = [(rows, columns), (columns, rows)][: 1 + both_ways]
    pairs = [pair for side in sides for pair in zip(*side, strict=True)]
    packed, loops = packing.pack(sides, 203, threads)
    assert loops == sum(a == b for a, b in pairs)
    expected = sorted(dict.fromkeys(pair for pair in pairs if pair[0] != pair[1]), key=lambda pair: pair[0])
    assert list(zip(packed.owners, packed.members, strict=True)) == expected


def test_loops_and_repeats_are_counted_and_dropped():
    assert World([1, 2, 3], [(1, 2), (1, 2), (2, 1), (3, 3)], {}, {}).graph().summary == Summary(3, 2, 1, 1, False)


@contextmanager
def engine_on(database, engine, schema):
    store = Store(database.driver, schema, "neo4j")
    with open_engine(store, read_users(store), engine, [], silent, Needs()) as source:
        assert source.engine == engine
        yield source


ODD = Schema("Per`son) DETACH DELETE n //", "it's {{key}}", ("IS A FAN", "`LIKES`"))


def check_foreign_schema(database, engine, direction):
    """Text keys, two types, loops, parallel edges, and other nodes and types that must not carry a path."""
    world, schema = random_world(5, users=230, follows=1), replace(ODD, direction=direction)
    world = replace(
        world, users=[f"u'{user}" for user in world.users], edges=[(f"u'{a}", f"u'{b}") for a, b in world.edges]
    )
    names = schema.placeholders()
    user, key = names["label"], names["key"]
    database.run(f"UNWIND $ids AS id CREATE (:{user} {{{key}: id}})", ids=world.users)
    stored = [*world.edges, *world.edges[:20], ("u'1", "u'1")]
    for at, follow in enumerate(names["types"].split("|")):
        database.run(
            f"UNWIND $edges AS e MATCH (a:{user} {{{key}: e[0]}}) MATCH (b:{user} {{{key}: e[1]}}) "
            f"CREATE (a)-[:{follow}]->(b)",
            edges=stored[at::2],
        )
    database.run(
        f"CREATE (page:Page {{{key}: $id}}) WITH page MATCH (u:{user}) WITH page, collect(u) AS us, collect(u)[0] AS v "
        f"UNWIND us AS u CREATE (u)-[:{names['type']}]->(page)-[:{names['type']}]->(u), (u)-[:BLOCKS]->(v)",
        id="u'2",
    )
    turned = [(b, a) for a, b in world.edges]
    world.edges = {"out": world.edges, "in": turned, "both": world.edges + turned}[direction]
    with engine_on(database, engine, schema) as source:
        for hops in (0, 1, 2, 3, 4):
            check(source, world, hops)


@pytest.mark.parametrize("direction", ["out", "in", "both"])
@pytest.mark.parametrize("engine", ["cypher", "memory"])
def test_a_foreign_schema(any_database, engine, direction):
    check_foreign_schema(any_database, engine, direction)


@pytest.mark.parametrize("direction", ["out", "in", "both"])
def test_a_foreign_schema_through_gds(database, direction):
    check_foreign_schema(database, "gds", direction)


@pytest.mark.parametrize("free_bytes", [0, 20_000])
def test_cypher_with_little_room_to_keep_lists(database, free_bytes):
    world = random_world(6, users=300)
    world.load(database)
    with engine_on(database, "cypher", Schema()) as source:
        check(replace(source, free_bytes=free_bytes), world, 3)
