from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest

import svneo
from svneo.api.result import outcome_of
from svneo.database.connection.store import Store
from svneo.model.outcome import BudgetPoint, Curves, Hire, Outcome, PricePoint, Sale
from svneo.model.parameters import Parameters
from tests.database.deployments import WORLD, Deployment, awkward, everything, interrupt, midway, with_text_ids
from tests.database.runs.saving import save_run
from tests.reporting.outcomes import no_trade, trade
from tests.support import cli, cli_json


def labelled(database, label):
    return {row["id"] for row in database.run(f"MATCH (u:{label}) RETURN u.id AS id")}


@pytest.mark.parametrize("options", [{}, {"shapley": "sample", "samples": 7, "search": "exhaustive"}, {"price": 9}])
def test_a_run_comes_back_exactly_as_it_was_saved(any_database, options):
    place = awkward(any_database, "in").fill(with_text_ids(WORLD))
    edges = place.follows()
    saved = place.save(**options)
    assert (saved.price is None) == ("price" in options)
    assert outcome_of(svneo.show_run(svneo.Neo4jGraph(any_database.driver))) == outcome_of(saved)
    [listed] = cli_json("runs", "list")
    assert (listed["run_id"], listed["state"], listed["revenue"]) == (saved.run_id, "saved", saved.revenue)
    assert listed["schema"] == place.names | {"relationship": list(place.relationship)}

    for link, frame in (("SVNEO_CHARGED", saved.requesters), ("SVNEO_PAID", saved.suppliers)):
        rows = place.run(f"MATCH (:SvneoRun)-[link:{link}]->(u) RETURN link {{.*, user: u.<K>}} AS link ORDER BY u.<K>")
        followers = [set(row["link"].pop("followers_before")) for row in rows if link == "SVNEO_CHARGED"]
        assert followers == [
            {a for a, b in edges if a != b == user} for user in sorted(frame.user) if link == "SVNEO_CHARGED"
        ]
        assert [row["link"] for row in rows] == frame.sort_values("user").to_dict("records")


def test_the_commands_show_and_write_what_price_did(database, tmp_path):
    WORLD.load(database)
    first, again, report = tmp_path / "first.csv", tmp_path / "again.csv", tmp_path / "report.html"
    priced = cli_json("price", "--save", "--statements", first, "--decimals", 3)
    assert cli_json("runs", "show", "latest", "--statements", again, "--decimals", 3, "--report", report) == priced
    assert again.read_text() == first.read_text()
    for text in (report.read_text(), cli("runs", "list").stdout, cli("runs", "show").stdout):
        assert priced["run_id"] in text
    assert cli("runs", "delete", "latest").stdout == f"Deleted run {priced['run_id']}.\n"
    for name, message in (("latest", "There is no saved run"), ("x') DELETE n", "There is no run")):
        done = cli("runs", "show", name)
        assert done.exit_code == 2
        assert message in done.stderr


def test_helper_labels_go_with_the_last_run_that_needs_them(any_database, small_batches):
    place = Deployment(any_database).fill(WORLD)
    before = everything(any_database)
    wide, narrow = place.save(), place.save(price="0.45", budget=1)
    assert 0 < len(narrow.requesters) < len(wide.requesters)
    assert [run["run_id"] for run in svneo.list_runs(place.graph)] == [narrow.run_id, wide.run_id]

    svneo.delete_run(place.graph, wide.run_id)
    assert labelled(any_database, "SvneoRequester") == set(narrow.requesters.user)
    assert labelled(any_database, "SvneoSupplier") == set(narrow.suppliers.user)
    svneo.delete_run(place.graph, "latest")
    assert everything(any_database) == before


def test_users_outside_the_graph_are_kept_and_deleted_ones_noticed(database):
    database.run("CREATE (:User {id: 1}), (:User {id: 2}), (:User {id: 10})")
    outcome = trade(gains={1: 5, 2: 4, 3: 1}, shares={10: 2, "stranger": 1}, unknown_users=(3, "stranger"))
    run_id = save_run(Store(database.driver), outcome)
    assert labelled(database, "User") == {1, 2, 10}
    assert cli("runs", "show").stderr == ""

    database.run("MATCH (u:User {id: 2}) DETACH DELETE u")
    assert "have left the graph since: user 2." in cli("runs", "show").stderr
    assert outcome_of(svneo.show_run(Deployment(database).graph)) == replace(outcome, run_id=run_id)


def test_a_half_saved_run_is_never_taken_for_a_whole_one(database, small_batches):
    place = Deployment(database).fill(WORLD)
    whole, before = place.save(), everything(database)
    with pytest.raises(KeyboardInterrupt):
        place.save(progress=midway("Saving the run", interrupt))
    half = svneo.list_runs(place.graph)[0]
    assert half["state"] == "saving"
    assert "saving (unfinished)" in cli("runs", "list").stdout
    assert svneo.show_run(place.graph).run_id == whole.run_id
    for action in ("show", "apply", "revert"):
        assert "only half saved" in cli("runs", action, half["run_id"]).stderr
    svneo.delete_run(place.graph, half["run_id"])
    assert everything(database) == before


def test_a_run_deleted_while_it_is_saved_leaves_nothing(database, small_batches):
    place = Deployment(database).fill(WORLD)
    before = everything(database)
    delete = midway("Saving the run", lambda: svneo.delete_run(place.graph, svneo.list_runs(place.graph)[0]["run_id"]))
    with pytest.raises(svneo.DatabaseError, match="has been deleted"):
        place.save(progress=delete)
    assert everything(database) == before


def test_deleting_the_latest_again_after_an_interruption_spares_the_one_before(database, small_batches):
    place = Deployment(database).fill(WORLD)
    older, newer = place.save(), place.save()
    with pytest.raises(KeyboardInterrupt):
        svneo.delete_run(place.graph, "latest", progress=midway("Deleting the run", interrupt))
    assert "only half deleted" in cli("runs", "apply", newer.run_id).stderr
    assert svneo.delete_run(place.graph, "latest") == {"run_id": newer.run_id}
    assert [run["run_id"] for run in svneo.list_runs(place.graph)] == [older.run_id]


def test_a_damaged_ledger_and_a_newer_format_are_refused(database):
    save_run(Store(database.driver), no_trade())
    database.run("MATCH (page:SvneoPage) SET page.text = replace(page.text, 'memory', 'cypher')")
    assert "have been changed or removed" in cli("runs", "show").stderr
    database.run("MATCH (run:SvneoRun) SET run.format = 99")
    for action in ("show", "apply", "revert", "delete"):
        done = cli("runs", action, "latest")
        assert done.exit_code == 2
        assert "format 99" in done.stderr
    listing = cli("runs", "list", "--json")
    assert listing.stdout == "[]\n"
    assert "Upgrade svneo" in listing.stderr


def test_a_run_of_100_000_requesters(database):
    database.run("UNWIND range(0, 100000) AS id CALL (id) { CREATE (:User {id: id}) } IN TRANSACTIONS")
    outcome = trade(gains=dict.fromkeys(range(1, 100_001), 1), shares={0: 1})
    run_id, graph = save_run(Store(database.driver), outcome), Deployment(database).graph
    assert outcome_of(svneo.show_run(graph)) == replace(outcome, run_id=run_id)
    assert database.run("MATCH ()-[link:SVNEO_CHARGED]->() RETURN count(link) AS n") == [{"n": 100_000}]


def test_a_database_in_format_1_still_opens(any_database):
    any_database.run(Path(__file__).with_name("format_1.cypher").read_text())
    place = Deployment(any_database, label="Person", key="name", relationship=("SEEN_BY", "KNOWS"), direction="in")
    assert outcome_of(svneo.show_run(place.graph)) == Outcome(
        Parameters.of(budget=2, shapley="sample", samples=3),
        "cypher",
        price=Fraction(2),
        upper_bound=Fraction(12, 5),
        suppliers=(Hire("bo", Decimal("0.1"), Fraction(5, 3), 1.5), Hire("di", Decimal("1"), Fraction(4, 3), 1.5)),
        requesters=(Sale("al", Decimal("2.0"), 0, 3),),
        unknown_users=("zed",),
        curves=Curves((PricePoint(2.0, 2.4, 2.4),), (BudgetPoint(1, 1.6, False), BudgetPoint(2, 2.4, True))),
        run_id="20260101-0a1b2c3d",
    )
    assert cli_json("runs", "revert", "latest")["removed"] == 2
    priced = cli("price", "--force", *place.flags)
    assert priced.exit_code == 0
    assert "The import of 'people.csv'" in priced.stderr
    assert cli_json("runs", "apply", "latest")["added"] == 2
    assert cli_json("runs", "settle", "latest", "--dry-run")["revenue"] == cli_json("runs", "show")["revenue"] > 0
    cli_json("runs", "revert", "latest")
    cli_json("runs", "delete", "latest")
    assert place.follows() == {("cy", "bo"): 1, ("cy", "di"): 1}
    assert not labelled(any_database, "SvneoRun|SvneoPage|SvneoRequester|SvneoSupplier")
