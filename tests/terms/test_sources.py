"""A market with terms gives one plan, wherever it comes from and whatever searches the graph."""

import random
from dataclasses import replace

import pandas as pd
import pytest

import svneo
from svneo.api.result import outcome_of
from tests.conditions.networks import APP, dressed
from tests.pricing.terms.oracle import TermsOracle
from tests.support import cli, cli_json
from tests.terms.markets import MARKET, frames, plan_of, priced
from tests.worlds import World, random_world


def test_each_term_matters_to_the_example():
    result = priced(MARKET)
    TermsOracle(MARKET).check(outcome_of(result))
    for freed in ({"max_spend": {}}, {"max_follows": {}}, {"blocks": []}):
        assert priced(replace(MARKET, **freed)).revenue > result.revenue
    assert min(result.terms["caps_binding"], result.terms["limits_binding"]) > 0


def test_files_give_what_frames_give(tmp_path):
    (edges, market), result = MARKET.write(tmp_path), priced(MARKET)
    frames(MARKET)[2].to_csv(tmp_path / "blocks.csv", index=False)
    files = "--edges", edges, "--market", market, "--blocks", tmp_path / "blocks.csv"
    assert cli_json("price", *files, "--budget", 3, "--follows", tmp_path / "follows.csv") == result.to_dict()
    assert pd.read_csv(tmp_path / "follows.csv").equals(result.follows)
    assert result.follows.supplier.value_counts().to_dict() == dict(result.suppliers[["user", "follows"]].to_numpy())
    assert result.follow_count == len(result.follows)


@pytest.mark.parametrize("tau", [1, 2, 3])
def test_each_engine_gives_what_frames_give(any_database, tau):
    MARKET.load(any_database)
    graph, expected = svneo.Neo4jGraph(any_database.driver, block_relationship="BLOCKS"), priced(MARKET, tau=tau)
    assert not expected.timed_out
    for engine in ("cypher", "memory", "gds")[: 3 if any_database.version.startswith("5.") else 2]:
        assert plan_of(svneo.price(graph, engine=engine, budget=3, tau=tau)) == plan_of(expected)


def test_they_work_with_conditions_exclusions_hires_and_a_given_price(database):
    network = dressed(MARKET, random.Random(1).choice, **APP.conditions)
    network.load(database)
    cleaned, (_, market, blocks) = network.cleaned(), frames(MARKET)
    best = svneo.price(network.networkx(), market, blocks=blocks, **network.options)
    spare = min(cleaned.asks.keys() - set(best.suppliers.user), key=cleaned.asks.get)
    excluded = [int(best.suppliers.user[0]), int(best.requesters.user[0])]
    options = network.options | {"exclude": excluded, "hire": spare, "price": "0.25"}

    result = svneo.price(network.networkx(), market, blocks=blocks, **options)
    plan = TermsOracle(MARKET, [spare], network.oracle()).check(outcome_of(result))
    assert (result.price, spare in set(result.suppliers.user)) == (0.25, True)
    assert set(excluded).isdisjoint(set(plan).union(*plan.values()))
    for engine in ("cypher", "memory", "gds"):
        stored = svneo.price(svneo.Neo4jGraph(database.driver), market, blocks=blocks, engine=engine, **options)
        assert plan_of(stored) == plan_of(result)


def test_defaults_are_for_those_who_state_none():
    caps, limits = (
        dict.fromkeys(MARKET.bids, "1.5") | MARKET.max_spend,
        dict.fromkeys(MARKET.asks, 4) | MARKET.max_follows,
    )
    stated = priced(replace(MARKET, max_spend=caps, max_follows=limits))
    by_default = priced(MARKET, max_spend="1.5", max_follows=4)
    assert replace(plan_of(by_default), parameters=None) == replace(plan_of(stated), parameters=None)
    assert by_default.revenue < priced(MARKET).revenue
    assert (by_default.parameters["max_spend"], by_default.parameters["max_follows"]) == ("1.5", 4)


@pytest.mark.parametrize("term", [{"max_spend": 0}, {"max_follows": 0}])
def test_zero_is_a_term(term):
    result = priced(random_world(1), **term)
    assert (result.price, result.proven_optimal, result.terms["revenue_without"] > 0) == (None, True, True)
    assert "within the caps, limits and blocks" in result.no_trade_reason
    assert (list(result.follows), len(result.follows)) == (["supplier", "requester"], 0)


@pytest.mark.parametrize(
    "term", [{"max_spend": -1}, {"max_spend": "lots"}, {"max_spend": "nan"}, {"max_follows": 1.5}, {"max_follows": -1}]
)
def test_a_bad_default_is_refused_by_its_name(term):
    with pytest.raises(svneo.InputError, match=next(iter(term))):
        priced(MARKET, **term)


@pytest.mark.parametrize("method", ["--search=grid", "--search=exhaustive", "--select=greedy", "--select=topvis"])
def test_a_method_that_cannot_keep_them_refuses(tmp_path, method):
    edges, market = MARKET.write(tmp_path)
    done = cli("price", "--edges", edges, "--market", market, method)
    assert (done.exit_code, done.stdout) == (2, "")
    assert f"{method.replace('=', ' ')} is the paper's method" in done.stderr


def test_without_terms_every_hire_follows_every_requester(tmp_path):
    world = World(["a", "=b", "c", "d"], [("d", "c")], {"a": "1", "=b": "1"}, {"c": "0"})
    result = priced(world, follows=tmp_path / "follows.csv")
    assert (result.terms, result.follow_count) == (None, 2)
    assert result.follows.to_numpy().tolist() == [["c", "=b"], ["c", "a"]]
    assert (tmp_path / "follows.csv").read_text().splitlines() == ["supplier,requester", 'c,"\'=b"', "c,a"]


def test_the_follows_do_not_overwrite_an_input(tmp_path):
    edges, market = MARKET.write(tmp_path)
    (blocks := tmp_path / "blocks.csv").write_text("blocker,blocked\n")
    with pytest.raises(svneo.InputError, match=r"blocks\.csv"):
        svneo.price(edges, market, blocks=blocks, follows=blocks)
    assert blocks.read_text() == "blocker,blocked\n"


def test_every_list_of_blocks_counts_and_one_that_parts_nobody_is_pointed_out(tmp_path):
    (edges, market), blocks = MARKET.write(tmp_path), frames(MARKET)[2]
    idle = pd.DataFrame([list(MARKET.bids)[:2]], columns=blocks.columns)
    for at, part in enumerate((blocks[:100], blocks[100:], idle)):
        part.to_csv(tmp_path / f"{at}.csv", index=False)
    done = cli("price", "--edges", edges, "--market", market, *(f"--blocks={tmp_path}/{at}.csv" for at in range(3)))
    assert f"{len(MARKET.market().blocks)} pairs blocked" in done.stdout
    assert done.stderr.count("No block is between a supplier and a requester") == 1


def test_a_cap_that_sets_the_price_binds_and_the_rounding_is_no_gap(tmp_path):
    edges, market = World([1, 2, 3, 4], [(3, 2), (4, 2)], {1: "0.9"}, {2: "0.1"}, max_spend={1: "1"}).write(tmp_path)
    shown = cli("price", "--edges", edges, "--market", market).stdout
    assert ("Optimal under the terms to within 0.001%" in shown, "limit 1 requester by a cap" in shown) == (
        True,
        True,
    )
