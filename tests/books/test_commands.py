"""Pricing that reads the books, offering and cancelling, on a real server."""

import random

import pandas as pd
import pytest
from distributed import Client

import svneo
from tests.conditions.networks import APP, dressed
from tests.database.deployments import WORLD, Deployment, everything, market_frame, market_of, refusal
from tests.support import cli, cli_json
from tests.terms.markets import MARKET, plan_of
from tests.worlds import World


def test_every_engine_reads_the_books_or_refuses(database):
    network = dressed(MARKET, random.Random(1).choice, **APP.conditions)
    network.load(database)
    graph = svneo.Neo4jGraph(database.driver)

    def price(**options):
        terms = {"campaign": "may", "max_spend": 3, "max_follows": 12}
        return svneo.price(graph, market_frame(MARKET), **network.options | terms | options)

    first = price(save=True)
    svneo.offer_run(graph, "latest")
    for engine in ("cypher", "gds"):
        with pytest.raises(svneo.InputError, match=f"The {engine} engine cannot take the books into account"):
            price(engine=engine)
    top_up = price()
    assert (top_up.engine, top_up.books["reserved_follows"]) == ("memory", first.follow_count)
    assert top_up.follows.merge(first.follows).empty
    spent = pd.concat([first.requesters, top_up.requesters]).groupby("user").charge.sum()
    assert 2.5 < spent.max() <= 3 + 1e-9
    with Client(n_workers=1, processes=False, protocol="tcp://", host="127.0.0.1", dashboard_address=None) as client:
        assert plan_of(price(scheduler=client)) == plan_of(top_up)

    svneo.apply_run(graph, "latest", follow_property="status=ACCEPTED")
    for engine in ("cypher", "gds", "memory"):
        assert plan_of(saved := price(engine=engine, save=True)) == plan_of(top_up)
        svneo.apply_run(graph, "latest", follow_property="status=ACCEPTED")
        assert svneo.settle_run(graph, "latest", dry_run=True).statements(9).equals(saved.statements(9))
        svneo.revert_run(graph, "latest")
    assert svneo.settle_run(graph, first.run_id).statements(9).equals(first.statements(9))


def test_the_papers_methods_warn_where_they_cannot_obey_the_books(small):
    small.save()
    svneo.apply_run(small.graph, "latest")
    svneo.settle_run(small.graph, "latest")
    assert cli_json("price", "--search", "grid")["books"]["sold_follows"] == 3
    small.run("MATCH ({id: 3})-[follow:FOLLOWS]->({id: 1}) DELETE follow")
    assert "ignores all other runs" in cli("price", "--search", "grid").stderr
    results = [cli_json("price", *flags) for flags in (["--search", "grid"], ["--no-books"], [])]
    assert [(each["improvement"], bool(each["books"])) for each in results] == [(2, False), (2, False), (0, True)]
    assert "Books     Not for sale again: 3 sold follows." in cli("price").stdout


@pytest.mark.parametrize("engine", ["cypher", "gds", "memory"])
def test_what_existed_when_priced_is_what_pricing_saw(small, engine):
    arrivals = [[(3, 1), (6, 1)]]

    def follow_meanwhile(task, *_):
        if task == "Valuing follows" and arrivals:
            small.follow(arrivals.pop())

    quote = svneo.price(small.graph, save=True, engine=engine, progress=follow_meanwhile)
    small.follow([(4, 1), (3, 2)])
    assert (arrivals, svneo.settle_run(small.graph, "latest").improvement) == ([], quote.improvement)


def test_the_campaign_is_a_setting_that_files_ignore(small, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "svneo.toml").write_text('campaign = "may"')
    assert cli_json("price", "--save")["campaign"] == cli_json("runs", "list")[0]["campaign"] == "may"
    assert cli_json("price", env={"SVNEO_CAMPAIGN": "june"})["campaign"] == "june"
    assert cli_json("price", "--campaign", "july")["parameters"]["campaign"] == "july"
    files = [word for pair in zip(("--edges", "--market"), WORLD.write(tmp_path), strict=True) for word in pair]
    assert cli_json("price", *files)["campaign"] is None
    assert "kept in Neo4j" in refusal("price", *files, "--campaign", "may", status=2)


def test_an_offer_reserves_writes_the_invitations_and_can_be_repeated(small, tmp_path):
    run, had = small.save().run_id, everything(small.database)
    expected = {"run_id": run, "invitations": 3, "reserved_revenue": 2.8, "follows_of_other_runs": 0, "warnings": []}
    assert cli_json("runs", "offer", run, "--dry-run") == expected | {"dry_run": True}
    assert everything(small.database) == had
    follows = small.follows()
    for _ in range(2):
        assert cli_json("runs", "offer", run, "--follows", tmp_path / "out.csv") == expected | {"dry_run": False}
        assert (tmp_path / "out.csv").read_text().split() == ["supplier,requester", "3,1", "3,2", "4,1"]
    assert (small.state(run), small.follows()) == ("offered", follows)

    small.follow([(3, 1)])
    assert cli_json("runs", "apply", run)["added"] == 2
    assert cli_json("runs", "revert", run)["removed"] == 2
    assert (small.state(run), svneo.books(small.graph)["runs"]) == ("saved", [])


def test_a_withdrawal_is_cancelled_by_the_command_that_the_refusal_names(small):
    run = small.save().run_id
    small.run("MATCH (user:User {id: 4}) REMOVE user.svneo_ask")
    command = f"runs cancel {run} --user 4"
    assert f"`svneo {command}`" in refusal("runs", "apply", run, status=2)
    before = everything(small.database)
    assert (cli_json(*command.split(), "--dry-run")["cancelled"], everything(small.database)) == (2, before)
    left = {"run_id": run, "dry_run": False, "removed": 0, "follow_count": 2, "improvement": 4, "revenue": 1.6}
    assert [cli_json(*command.split()) for _ in range(2)] == [
        left | {"cancelled": count, "warnings": []} for count in (2, 0)
    ]
    assert cli_json("runs", "apply", run)["added"] == 2
    assert cli_json("runs", "show")["cancelled"] == {
        "follow_count": 2,
        "first_improvement": 7,
        "follows": [{"supplier": 4, "requesters": [1, 2]}],
    }
    assert cli_json("runs", "list")[0]["revenue"] == 1.6
    links = small.run("MATCH (:SvneoRun)-[link]->(u) RETURN coalesce(link.charge, link.payout) AS amount ORDER BY u.id")
    assert [row["amount"] for row in links] == [2, 2, 2.4, 0]


def test_both_flags_cancel_the_follows_that_are_both(small):
    small.save()
    svneo.offer_run(small.graph, "latest")
    small.follow([(3, 2)])
    assert svneo.cancel_run(small.graph, "latest", missing=True, user=3)["cancelled"] == 1
    assert svneo.show_run(small.graph).follows.to_numpy().tolist() == [[3, 2], [4, 1], [4, 2]]


def test_whatever_changed_an_amount_is_in_the_json_the_terminal_and_the_report(small, tmp_path):
    small.run("CREATE (:User {id: 9, svneo_bid: 1})")
    run, other = small.save().run_id, small.save(exclude=[2, 4, 9]).run_id
    svneo.offer_run(small.graph, other)
    svneo.cancel_run(small.graph, run, user=2)
    small.follow([(3, 1), (4, 1)])
    small.run("MATCH (gone:User {id: 9}), (user:User {id: 4}) SET user.id = 40 DETACH DELETE gone")
    result = cli_json("runs", "settle", run, "--report", tmp_path / "report.html")
    assert (result["improvement"], result["cancelled"]["follow_count"]) == (3, 2)
    assert [result["settlement"][name] for name in ("follows_of_other_runs", "gone", "renamed")] == [
        [{"run_id": other, "supplier": 3, "requesters": [1]}],
        [9],
        [{"from": 4, "to": 40}],
    ]
    for text in (cli("runs", "show", run).stdout, (tmp_path / "report.html").read_text(encoding="utf-8")):
        for part in (f"which run {other} holds", "2 follows by suppliers 3, 40", "conditions: user 9", "4 is now 40"):
            assert part in text


def test_a_member_who_joined_the_graph_after_saving_is_followed_through_a_new_key(small):
    small.save(market=market_of({1: 1, 90: 1}, {3: 0}))
    small.run("CREATE (:User {id: 90})")
    svneo.apply_run(small.graph, "latest")
    small.run("MATCH (user:User {id: 90}) SET user.id = 91")
    assert svneo.settle_run(small.graph, "latest").requesters.user.tolist() == [1, 91]


def test_under_direction_both_a_pair_is_sold_once_whichever_way_round(database):
    World([1, 2, 3, 4], [(3, 1), (4, 2)], {1: "1"}, {2: "0"}).load(database)
    place = Deployment(database, direction="both")
    place.save()
    svneo.apply_run(place.graph, "latest")
    assert svneo.settle_run(place.graph, "latest").improvement == 2
    place.run("MATCH ({id: 2})-[follow:FOLLOWS]->({id: 1}) DELETE follow")
    market = market_of({2: 1}, {1: 0})
    assert [svneo.price(place.graph, market, books=books).follow_count for books in (True, False)] == [0, 1]
