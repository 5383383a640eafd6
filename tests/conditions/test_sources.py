"""Under any conditions, every source gives what the literal model gives on the cleaned graph."""

from datetime import date

import networkx as nx
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings

import svneo
from svneo.api.result import outcome_of
from tests.conditions.networks import APP, networks
from tests.database.deployments import market_frame
from tests.support import cli_json, how_many
from tests.worlds import decision

SHARING = [HealthCheck.function_scoped_fixture, HealthCheck.too_slow]


def check(network, graph, **options):
    def price():
        return svneo.price(graph, market_frame(network.world), **network.options | options)

    if network.leaves_nothing():
        with pytest.raises(svneo.InputError, match="leaves no"):
            price()
        return
    result, oracle = price(), network.oracle()
    outcome = outcome_of(result)
    assert decision(outcome) == oracle.optimum(network.world.budget)
    assert outcome.proven_optimal
    assert (result.conditions, result.left_out) == network.omissions()
    if outcome.price is not None:
        hired = [hire.user for hire in outcome.suppliers]
        assert {hire.user: hire.contribution for hire in outcome.suppliers} == oracle.shapley(outcome.price, hired)
        assert {sale.user: sale.gain for sale in outcome.requesters} == oracle.gains(outcome.price, hired)
        assert all(sale.visibility_before == len(oracle.visible_set(sale.user)) for sale in outcome.requesters)


def as_text(value):
    return str(value) if isinstance(value, date | bool) else value


def in_form(network, form, folder):
    """A graph, and the options that go with it."""
    edges, users = network.frames()
    if form == "csv":
        edges, users = network.files(folder)
    elif form in ("parquet", "xlsx"):
        for frame, name in ((edges, "edges"), (users, "users")):
            (frame.to_parquet if form == "parquet" else frame.to_excel)(folder / f"{name}.{form}", index=False)
        edges, users = folder / f"edges.{form}", folder / f"users.{form}"
    elif form == "networkx":
        return network.networkx(), {}
    elif form in ("graphml", "gml"):
        getattr(nx, f"write_{form}")(network.networkx(as_text), folder / form)
        return folder / form, {}
    elif form == "edgelist":
        nx.write_edgelist(network.networkx(), folder / form)
        edges = folder / form
    return edges, {"users": users}


@pytest.mark.parametrize("form", ["csv", "frames", "networkx", "parquet", "xlsx", "graphml", "gml", "edgelist"])
@settings(max_examples=how_many(20, long=60), suppress_health_check=SHARING)
@given(network=networks())
def test_files_frames_and_networkx(tmp_path, form, network):
    graph, options = in_form(network, form, tmp_path)
    check(network, graph, **options)


@settings(max_examples=how_many(4, long=15), suppress_health_check=SHARING)
@given(network=networks())
def test_each_engine(any_database, network):
    any_database.run("MATCH (n) DETACH DELETE n")
    network.load(any_database)
    for engine in ("cypher", "memory", "gds")[: 3 if any_database.version.startswith("5.") else 2]:
        check(network, svneo.Neo4jGraph(any_database.driver), engine=engine)


def test_the_conditions_matter_to_the_example():
    unconditioned = svneo.price(APP.networkx(), market_frame(APP.world), budget=2, as_is=True)
    assert 0 < APP.oracle().optimum(2)[0] < unconditioned.revenue / 2
    check(APP, APP.networkx())


@pytest.mark.changes_schema
def test_every_command_that_reads_a_graph_agrees_with_the_cleaned_one(database, tmp_path):
    APP.load(database)
    edges, users = APP.files(tmp_path)
    on_file, cleaned, oracle = ["--edges", edges, "--users", users, "--as-is"], APP.cleaned(), APP.oracle()
    for source in ([], on_file):
        top = cli_json("visibility", "--top", 999, "--members", *source, *APP.flags)
        assert {row["user"]: (row["visibility"], row["members"]) for row in top} == {
            user: (len(oracle.visible_set(user)), sorted(oracle.visible_set(user))) for user in cleaned.users
        }
        cli_json("market", "sample", "--out", tmp_path / "drawn.csv", *source, *APP.flags)
        drawn = pd.read_csv(tmp_path / "drawn.csv")
        assert drawn.equals(svneo.sample_market(nx.empty_graph(cleaned.users)))

        small = "--share", 0.3, "--markets", 1, "--budget", 1, "--step", 0.5, "--seed", 2, "--out", tmp_path
        [best] = [
            row for row in cli_json("experiment", *small, *source, *APP.flags)["by_step"] if row["select"] == "optimal"
        ]
        market = svneo.sample_market(nx.empty_graph(cleaned.users), share=0.3, seed=2)
        assert best["revenue"] == svneo.price(APP.networkx(), market, **APP.options | {"budget": 1}).revenue > 0

    stored = cli_json("price", "--budget", 2, "--engine", "memory", *APP.flags)
    (tmp_path / "market").mkdir()
    assert stored == cli_json(
        "price", "--budget", 2, *on_file, "--market", APP.world.write(tmp_path / "market")[1], *APP.flags
    )
    assert stored["left_out"]["members"] > 0

    cli_json("market", "sample", "--overwrite", *APP.flags)
    valued = database.run("MATCH (u) WHERE coalesce(u.svneo_bid, u.svneo_ask) IS NOT NULL RETURN u.id AS id")
    assert {row["id"] for row in valued} == set(drawn.user)

    imported = cli_json("import", edges, "--as-is", "--users", users, "--label", "Copy", *APP.flags)
    pairs = database.run("MATCH (a:Copy)-->(b:Copy) RETURN a.id AS a, b.id AS b")
    assert {(row["a"], row["b"]) for row in pairs} == {(a, b) for a, b in cleaned.edges if a != b}
    assert imported["users_added"] == len(cleaned.users)
