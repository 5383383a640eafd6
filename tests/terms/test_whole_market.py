"""New followers as a term, users on both sides, and the unserved: through files, Neo4j and the command line."""

import pandas as pd
import pytest

import svneo
from svneo.api.result import outcome_of
from tests.database.deployments import Deployment, edge_frame, market_of, refusal
from tests.support import cli, cli_json
from tests.terms.markets import frames, plan_of, priced
from tests.worlds import World, whole_market

WHOLE = whole_market(5, users=700, requesters=150, suppliers=120)
EDGES = edge_frame([("a", "s"), ("b", "s"), ("c", "t"), ("r", "r"), ("q", "q"), ("u", "u"), ("p", "p"), ("o", "o")])


def market(tmp_path, text):
    (tmp_path / "market.csv").write_text(text)
    EDGES.to_csv(tmp_path / "edges.csv", index=False)
    return "--edges", tmp_path / "edges.csv", "--market", tmp_path / "market.csv"


def test_a_whole_market_in_neo4j_is_priced_alike_by_every_engine_and_billed_as_quoted(database, tmp_path):
    edges, table, blocks = frames(WHOLE)
    graph, expected = svneo.Neo4jGraph(database.driver, block_relationship="BLOCKS"), priced(WHOLE)
    svneo.import_graph(graph, edges)
    svneo.import_graph(svneo.Neo4jGraph(database.driver, relationship="BLOCKS"), blocks)
    assert svneo.import_market(graph, table)["follower_limits"] == len(WHOLE.max_new_followers)
    assert database.run("MATCH (marker:SvneoMarket) RETURN DISTINCT marker.format AS format") == [{"format": 3}]
    for engine in ("cypher", "gds", "memory"):
        assert plan_of(svneo.price(graph, budget="all", engine=engine)) == plan_of(expected)

    run = cli_json("price", "--budget", "all", "--block-relationship", "BLOCKS", "--save", "--campaign", "may")
    shown = svneo.show_run(graph, report=tmp_path / "report.html")
    assert (shown.to_dict(), run["parameters"]["budget"]) == (run, "all")
    assert shown.unserved.equals(expected.unserved)
    assert "by a follower limit" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert svneo.apply_run(graph, "latest")["added"] == expected.follow_count
    assert svneo.settle_run(graph, "latest").statements(9).equals(expected.statements(9))
    left = [each["max_new_followers_left"] for each in svneo.books(graph, campaign="may")["accounts"]]
    assert left.count(0) == expected.terms["follower_limits_binding"] > 0


def test_apply_checks_the_limit_on_new_followers_under_any_name(database):
    World([1, 2, 3], [], {1: "1"}, {2: "0", 3: "0"}).load(database)
    named = "--max-new-followers-property", "room"
    cli_json("price", "--save", *named)
    database.run("MATCH (user:User {id: 1}) SET user.room = 1")
    assert "gives user 1 more new followers than it takes" in refusal("runs", "apply", "latest", status=2)
    assert cli_json("price", *named)["follow_count"] == 1
    database.run("MATCH (user:User {id: 2}) SET user.room = 1")
    assert "Only a requester has a 'room'. Remove it from 2." in refusal("price", *named, status=2)


def test_a_user_who_starts_to_sell_as_well_holds_nothing_up(database):
    World([1, 2, 3], [(3, 1)], {1: "1"}, {2: "0"}).load(database)
    place = Deployment(database)
    place.save()
    database.run("MATCH (one:User {id: 1}), (two:User {id: 2}) SET one.svneo_ask = 0, two.svneo_bid = 1")
    assert svneo.apply_run(place.graph, "latest")["added"] == 1
    assert place.save().follows.to_numpy().tolist() == [[1, 2]]
    svneo.apply_run(place.graph, "latest")
    assert [svneo.settle_run(place.graph, run["run_id"]).improvement for run in svneo.list_runs(place.graph)] == [2, 1]


@pytest.mark.parametrize(
    "text",
    [
        "user,role,valuation\ns,requester,1\ns,supplier,0.1\nt,supplier,0.1\nt,requester,1\n",
        "user,bid,ask\ns,1,0.1\nt,1,0.1\n",
        "user,bid,ask,max_spend,max_follows,max_new_followers\ns,1,0.1,9,1,1\nt,1,0.1,9,1,1\n",
    ],
    ids=["two rows", "one row", "terms"],
)
def test_two_users_on_both_sides_follow_each_other_and_not_themselves(tmp_path, text):
    result = cli_json("price", *market(tmp_path, text), "--follows", tmp_path / "follows.csv")
    assert (result["improvement"], result["proven_optimal"]) == (5, True)
    assert (tmp_path / "follows.csv").read_text().split() == ["supplier,requester", "s,t", "t,s"]


def test_a_user_on_both_sides_who_is_not_in_the_graph_is_not_its_own_viewer():
    result = svneo.price(EDGES, market_of({"r": 1, "x": 1}, {"x": 0, "s": 0}))
    assert dict(zip(result.requesters.user, result.requesters.gain, strict=True)) == {"r": 4, "x": 3}
    assert result.terms["blocks"] == 0


def test_one_friendship_delivers_both_follows_between_two_users_on_both_sides(database):
    World([1, 2, 3, 4], [(3, 1), (4, 2)], {1: "1", 2: "1"}, {1: "0", 2: "0"}).load(database)
    graph, count = svneo.Neo4jGraph(database.driver, direction="both"), "RETURN COUNT { ()-[:FOLLOWS]->() } AS follows"
    quote = svneo.price(graph, save=True)
    svneo.apply_run(graph, "latest")
    assert (quote.follow_count, database.run(count)) == (2, [{"follows": 3}])
    assert svneo.settle_run(graph, "latest", dry_run=True).statements().equals(quote.statements())
    svneo.revert_run(graph, "latest")
    assert database.run(count) == [{"follows": 2}]


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [
        ("max_followers", "2", "Call it max_follows if it is the most requesters that a supplier follows, or max_new_"),
        ("Follower limit", "2", "could be either of two terms"),
        ("max_new_follows", "2", "could be either of two terms"),
        ("max_new_followers", "1.5", "line 2: the max_new_followers '1.5' is not a whole number"),
        ("max_new_followers", "-1", "line 2"),
    ],
)
def test_bad_input(tmp_path, column, cell, message):
    files = market(tmp_path, f"user,role,valuation,{column}\nr,requester,1,{cell}\ns,supplier,0,\n")
    assert message in refusal("price", *files, status=2)


@pytest.mark.parametrize("budget", ["0", "1.5", "every"])
def test_a_budget_is_a_whole_number_or_all(tmp_path, budget):
    files = market(tmp_path, "user,bid,ask\nr,1,\ns,,0\n")
    assert "--budget must be a whole number of at least 1, or 'all'" in refusal(
        "price", *files, "--budget", budget, status=2
    )


def test_a_budget_of_all_without_terms_hires_whoever_adds_a_viewer(tmp_path):
    files = market(tmp_path, "user,bid,ask\nr,1,\ns,,0\nt,,0\na,,0\n")
    result = cli_json("price", *files, "--budget", "all", "--report", tmp_path / "report.html")
    assert ([each["user"] for each in result["suppliers"]], result["proven_optimal"]) == (["s", "t"], True)


def test_each_member_who_is_not_in_the_plan_has_a_reason(tmp_path):
    rows = ["r,1,,9,,", "q,1,,0.5,,", "p,0.1,,,,", "o,1,,,,0", "a,1,,0,,", "b,1,,,,"]
    rows += ["s,,0.1,,1,", "t,,0.1,,5,", "u,,0.9,,,", "c,,0.1,,0,"]
    files = market(tmp_path, "\n".join(["user,bid,ask,max_spend,max_follows,max_new_followers", *rows]))
    done = cli("price", *files, "--price", 1, "--exclude", "b", "--unserved", tmp_path / "unserved.csv")
    assert (tmp_path / "unserved.csv").read_text().split() == [
        "user,role,reason",
        "a,requester,no_cap_left",
        "b,requester,excluded",
        "o,requester,no_limit_left",
        "p,requester,bid_under_price",
        "q,requester,cap_too_small",
        "c,supplier,no_limit_left",
        "u,supplier,ask_over_price",
    ]
    assert "Unserved  5 requesters (excluded: 1; bid under the price: 1;" in done.stdout
    assert "--budget all" not in done.stdout


def test_a_budget_that_holds_the_revenue_back_is_named(tmp_path):
    files = market(tmp_path, "user,bid,ask,max_follows\nr,1,,\nq,1,,\ns,,0,1\nt,,0,1\n")
    assert "--budget all plans for the whole market" in cli("price", *files, "--budget", 1).stdout
    result = svneo.price(files[1], files[3], budget=1)
    assert result.unserved.reason.tolist() == ["no_supplier_left", "budget_reached"]
    assert [result.terms["budget_binding"], svneo.price(files[1], files[3], budget=2).terms["budget_binding"]] == [
        True,
        False,
    ]


def test_the_unserved_and_the_plan_are_the_whole_market():
    result = priced(WHOLE)
    planned = [
        side.assign(role=role) for side, role in ((result.requesters, "requester"), (result.suppliers, "supplier"))
    ]
    listed = pd.concat([result.unserved, *planned])[["role", "user"]].to_numpy().tolist()
    assert sorted(listed) == sorted(frames(WHOLE)[1][["role", "user"]].to_numpy().tolist())
    assert sum(each["count"] for each in result.to_dict()["unserved"]) == len(result.unserved)
    assert outcome_of(result).terms.unserved == len(
        result.unserved.query("role == 'requester' and reason != 'bid_under_price'")
    )
