import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

import svneo
from svneo.api.result import outcome_of
from svneo.database.writers import locking
from tests.conditions.networks import APP, dressed
from tests.database.deployments import (
    WORLD,
    Deployment,
    awkward,
    everything,
    holding,
    interrupt,
    market_frame,
    midway,
    plan_of,
    wait_until_blocked,
    when,
    with_text_ids,
)
from tests.settlement.oracle import check
from tests.settlement.runs import SMALL, as_in_the_first_release
from tests.support import cli, cli_json
from tests.terms.markets import MARKET


@pytest.fixture(autouse=True)
def _small_batches(monkeypatch):
    monkeypatch.setattr(locking, "BATCH", 12)


@pytest.fixture
def place(database):
    return Deployment(database).fill(WORLD)


@pytest.fixture
def small(database):
    SMALL.load(database)
    Deployment(database).save()
    return Deployment(database)


def billed(result):
    return dict(zip(result.requesters.user, result.requesters.gain, strict=True))


def marks(place):
    return place.run("MATCH ()-[follow]->() WHERE follow.svneo_runs IS NOT NULL RETURN count(*) AS n")[0]["n"]


@pytest.mark.parametrize(("direction", "tau"), [("in", 3), ("both", 2)])
def test_under_any_names_and_direction(any_database, direction, tau):
    place = awkward(any_database, direction).fill(with_text_ids(WORLD))
    run, had = place.save(tau=tau, budget=3), set(place.follows())
    existed = plan_of(run) & (had | {pair[::-1] for pair in had if direction == "both"})
    place.follow(sorted(plan_of(run))[::2], type_at=1)
    settled = outcome_of(svneo.settle_run(place.graph, "latest"))
    check(settled, outcome_of(run), set(place.follows()), existed, both=direction == "both")
    assert 0 < settled.revenue < run.revenue


def test_with_conditions_and_terms_a_pending_follow_is_missing(database):
    network = dressed(MARKET, random.Random(1).choice, **APP.conditions)
    network.load(database)
    graph, edges = svneo.Neo4jGraph(database.driver), set(network.cleaned().edges)
    run = svneo.price(graph, market_frame(MARKET), save=True, max_follows=9, shapley="sample", **network.options)
    svneo.apply_run(graph, "latest", follow_property="status=ACCEPTED")
    pairs = [tuple(pair) for pair in run.follows.to_numpy().tolist()]
    database.run(
        "UNWIND $pairs AS pair MATCH ({id: pair[0]})-[follow]->({id: pair[1]}) SET follow.status = 'PENDING'",
        pairs=pairs[::3],
    )
    settled = svneo.settle_run(graph, "latest")
    check(
        outcome_of(settled),
        outcome_of(run),
        edges | set(pairs) - set(pairs[::3]),
        set(),
        viewers=network.oracle().viewers,
    )
    assert list(settled.suppliers) == ["user", "contribution", "payout", "follows", "promised", "missing"]
    assert settled.settlement["missing_follows"] == len(pairs[::3])


def test_from_a_quote_through_a_tally_to_final_figures(small, tmp_path):
    quoted = cli("runs", "show", "--statements", tmp_path / "quote.csv", "--report", tmp_path / "quote.html")
    for text in (quoted.stdout, quoted.stderr, (tmp_path / "quote.html").read_text(encoding="utf-8")):
        assert "saved. These figures are a quote" in text
    svneo.apply_run(small.graph, "latest")
    small.run("MATCH ({id: 4})-[follow]->({id: 1}) DELETE follow")
    small.follow([(8, 3)])

    before, tally = everything(small.database), cli_json("runs", "settle", "latest", "--dry-run")
    assert everything(small.database) == before
    assert (tally["state"], tally["revenue"]) == ("applied", 2)
    assert tally["settlement"] == {
        "final": False,
        "promised": 7,
        "delivered": 6,
        "missing_follows": 1,
        "assumed": None,
    } | {name: [] for name in ("follows_of_other_runs", "earlier_runs", "gone", "renamed")}
    assert tally["requesters"] == [
        {"user": 1, "visibility_before": 0, "gain": 3, "charge": 3, "promised": 5, "delivered": 3},
        {"user": 2, "visibility_before": 3, "gain": 2, "charge": 2, "promised": 2, "delivered": 3},
    ]
    assert [(row["user"], row["payout"], row["missing"]) for row in tally["suppliers"]] == [(3, 3, []), (4, 0, [1])]

    done, follows = cli("runs", "settle", "latest", "--statements", tmp_path / "final.csv"), small.follows()
    assert "4 does not follow user 1" in done.stdout
    assert "settled. These figures are final." in done.stderr
    assert (tmp_path / "final.csv").read_text().split()[1:3] == ["1,requester,3,3.00", "2,requester,2,2.00"]
    links = small.run("MATCH (:SvneoRun)-[link]->(u) RETURN coalesce(link.charge, link.payout) AS amount ORDER BY u.id")
    assert [row["amount"] for row in links] == [3, 2, 3, 0]
    assert (marks(small), small.run("MATCH (run:SvneoRun) RETURN run.format AS format")) == (0, [{"format": 4}])

    small.follow([(4, 1)])
    before, final = (
        everything(small.database),
        tally | {"state": "settled", "settlement": tally["settlement"] | {"final": True}},
    )
    assert cli_json("runs", "settle", "latest") == cli_json("runs", "show") == final
    assert [(run["state"], run["revenue"]) for run in svneo.list_runs(small.graph)] == [("settled", 2)]
    assert [cli("runs", *words, "latest").exit_code for words in (["apply", "--force"], ["revert"])] == [2, 2]
    assert everything(small.database) == before
    cli_json("runs", "delete", "latest", "--forget")
    assert (small.follows().keys(), small.run("MATCH (n) WHERE NOT n:User RETURN n")) == ({*follows, (4, 1)}, [])


def test_a_reverted_run_and_one_with_no_trade_bill_nothing(small, tmp_path):
    svneo.apply_run(small.graph, "latest")
    svneo.revert_run(small.graph, "latest")
    files = {"statements": tmp_path / "bills.csv", "report": tmp_path / "report.html"}
    assert billed(svneo.settle_run(small.graph, "latest", **files)) == {1: 0, 2: 0}
    assert {line[-5:] for line in files["statements"].read_text().split()[1:]} == {",0.00"}
    assert "0 of the 7 promised viewers" in cli("runs", "show").stdout
    small.save(price=9)
    nothing = svneo.settle_run(small.graph, "latest", **files)
    assert (nothing.state, nothing.revenue, "No trade" in cli("runs", "show").stdout) == ("settled", 0, True)


@pytest.mark.parametrize(
    ("made", "bills"),
    [(None, {1: 5, 2: 2}), ([], {1: 0, 2: 0}), ([(3, 1), (3, 2)], {1: 2, 2: 2}), ([(4, 1)], {1: 3, 2: 0})],
)
def test_a_run_that_did_not_record_its_existing_follows_says_what_is_assumed(small, made, bills):
    svneo.apply_run(small.graph, "latest") if made is None else small.follow(made)
    as_in_the_first_release(small)
    settled = svneo.settle_run(small.graph, "latest")
    assert billed(settled) == bills
    assert ("Follows without the" if made is None else "A follow without the") in settled.settlement["assumed"]
    assert settled.settlement["assumed"] in cli("runs", "show").stdout


@pytest.mark.parametrize("applied", [False, True])
def test_on_a_graph_that_has_not_moved_such_a_run_is_billed_as_if_it_had(database, applied):
    """4 sees the requester 1 already, through its follow of 2."""
    replace(SMALL, edges=[*SMALL.edges, (2, 1)]).load(database)
    place = Deployment(database)
    run = place.save()
    place.follow([(4, 1), (3, 2)])
    as_in_the_first_release(place)
    svneo.apply_run(place.graph, "latest", tolerance=1) if applied else place.follow([(3, 1)])
    settled = svneo.settle_run(place.graph, "latest")
    assert (billed(settled), settled.statements().equals(run.statements())) == ({1: 4, 2: 2}, True)


def test_a_follow_that_is_paid_for_is_kept_whichever_run_made_it(small):
    first, second = svneo.list_runs(small.graph)[0]["run_id"], small.save().run_id
    svneo.apply_run(small.graph, second)
    svneo.offer_run(small.graph, first, force=True)
    assert f"Run {second} holds 3 follows" in cli("runs", "apply", first, "--force").stderr
    follows = small.follows()
    assert f"its follows belong to run {second}" in cli("runs", "settle", first).stderr
    assert svneo.settle_run(small.graph, second).improvement == 7
    assert "3 had lost the svneo_runs property" in cli("runs", "revert", first).stderr
    assert small.follows() == follows


def test_follows_are_handed_over_whatever_became_of_their_users_keys(small):
    svneo.apply_run(small.graph, "latest")
    small.run("MATCH (u:User {id: 1}) SET u.id = 100")
    assert (billed(svneo.settle_run(small.graph, "latest")), marks(small)) == ({100: 5, 2: 2}, 0)


def test_half_done_work_must_be_finished_first(place):
    place.save()
    with pytest.raises(KeyboardInterrupt):
        svneo.apply_run(place.graph, "latest", progress=midway("Adding follows", interrupt))
    assert "is still applying" in cli("runs", "settle", "latest").stderr
    assert cli_json("runs", "settle", "latest", "--dry-run")["settlement"]["missing_follows"]
    svneo.apply_run(place.graph, "latest")
    with pytest.raises(KeyboardInterrupt):
        svneo.settle_run(place.graph, "latest", progress=midway("Settling", interrupt))
    assert [cli("runs", each, "latest").exit_code for each in ("apply", "revert", "delete")] == [2, 2, 2]
    final = svneo.show_run(place.graph)
    place.run("MATCH ()-[follow:FOLLOWS]->() DELETE follow")
    assert svneo.settle_run(place.graph, "latest").revenue == final.revenue > 0


@pytest.mark.parametrize("rival", ["apply", "revert", "delete", "settle"])
def test_a_settlement_is_never_made_on_a_count_that_another_command_overtook(place, rival):
    run = place.save()
    if rival in ("revert", "settle"):
        svneo.apply_run(place.graph, "latest")
    overtake = when("Counting what was delivered", lambda: getattr(svneo, f"{rival}_run")(place.graph, "latest"))
    if rival == "settle":
        assert svneo.settle_run(place.graph, "latest", progress=overtake).revenue == run.revenue
    else:
        with pytest.raises(svneo.DatabaseError, match="took over"):
            svneo.settle_run(place.graph, "latest", progress=overtake)
    if rival != "delete":
        assert svneo.settle_run(place.graph, "latest").revenue == (0 if rival == "revert" else run.revenue)
        svneo.delete_run(place.graph, "latest", forget=True)
    assert not place.run("MATCH (n:SvneoPage|SvneoRun) RETURN n")


def test_an_apply_that_a_settlement_overtook_adds_nothing(place):
    place.save()
    had, overtake = (
        place.follows(),
        when("Checking the promised gains", lambda: svneo.settle_run(place.graph, "latest")),
    )
    with pytest.raises(svneo.InputError, match="is settled"):
        svneo.apply_run(place.graph, "latest", progress=overtake)
    assert place.follows() == had


@pytest.mark.parametrize("rival", [svneo.settle_run, svneo.revert_run])
def test_at_the_same_moment_one_outcome_stands(any_database, rival):
    place = Deployment(any_database).fill(WORLD)
    run, had = place.save(), place.follows()
    svneo.apply_run(place.graph, "latest")
    applied = place.follows()
    with ThreadPoolExecutor(2) as pool, holding(any_database, "CREATE (:SvneoLock {name: 'writes'})"):
        futures = [pool.submit(call, place.graph, "latest") for call in (svneo.settle_run, rival)]
        wait_until_blocked(any_database, 2)
    assert sum(isinstance(each.exception(), svneo.DatabaseError) for each in futures) == (rival is svneo.revert_run)
    final = svneo.settle_run(place.graph, "latest")
    assert (final.revenue, place.follows()) in ((run.revenue, applied), (0, had))
    results = [each.result() for each in futures if not each.exception()]
    assert all(each.to_dict() == final.to_dict() for each in results if isinstance(each, svneo.Result))
    assert (marks(place), len(place.run("MATCH (page:SvneoPage) RETURN DISTINCT page.run"))) == (0, 7)


def test_latest_and_the_list_keep_to_the_schema_that_was_asked_for(place):
    shops, likes = replace(place, label="Shop").fill(WORLD), replace(place, relationship=("LIKES",))
    likes.follow(WORLD.edges)
    runs = [each.save().run_id for each in (place, likes, shops)]

    def latest(*flags):
        return cli_json("runs", "apply", "latest", "--dry-run", *flags)["run_id"]

    assert [latest(*place.flags), latest("--label", "User"), latest()] == runs
    assert [run["run_id"] for run in cli_json("runs", "list", "--label", "User")] == runs[1::-1]
    assert [line.split()[3] for line in cli("runs", "list").stdout.splitlines()[1:]] == ["Shop", "User", "User"]
    assert svneo.show_run(svneo.Neo4jGraph(place.database.driver)).run_id == runs[2]
    assert cli_json("runs", "show", runs[2], "--label", "User")["run_id"] == runs[2]
    assert "no saved run of 'Team' nodes" in cli("runs", "delete", "latest", "--label", "Team").stderr


def test_a_half_imported_graph_is_neither_priced_nor_settled(small):
    small.run("CREATE (:SvneoImport {id: 'a', format: 1, label: 'User', source: 'x.csv'})")
    for words, status in (
        ("price", 2),
        ("runs settle latest", 2),
        ("price --force", 0),
        ("runs settle latest --dry-run", 0),
    ):
        done = cli(*words.split())
        assert (done.exit_code, "follows may be missing" in done.stderr) == (status, True)
    assert "or go on with --force" in cli("price").stderr
