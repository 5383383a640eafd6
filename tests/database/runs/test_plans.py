from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

import svneo
from svneo.database.connection.schema import Schema
from svneo.database.connection.store import Store
from svneo.database.writers.locking import new_follow
from tests.database.deployments import (
    WORLD,
    Deployment,
    awkward,
    everything,
    holding,
    interrupt,
    market_of,
    midway,
    plan_of,
    wait_until_blocked,
    with_text_ids,
)
from tests.support import cli, cli_json

pytestmark = pytest.mark.usefixtures("small_batches")


@pytest.fixture
def place(database):
    return Deployment(database).fill(WORLD)


def half_apply(place, run):
    with pytest.raises(KeyboardInterrupt):
        svneo.apply_run(place.graph, run.run_id, progress=midway("Adding follows", interrupt))


def spoil(place, run):
    """Give the last requester with a gain, for nothing, a viewer that it was to pay for."""
    requester = run.requesters.query("gain > 0").user.tolist()[-1]
    place.follow((supplier, requester) for supplier in run.suppliers.user.tolist())


@pytest.mark.parametrize(("direction", "tau"), [("out", 2), ("in", 3), ("both", 1), ("both", 2)])
def test_apply_gives_the_promised_gains_and_revert_takes_them_back(any_database, direction, tau):
    place = awkward(any_database, direction).fill(with_text_ids(WORLD))
    first = place.save(tau=tau)
    place.follow([min(plan_of(first))] * 2, type_at=1)
    run = place.save(tau=tau, price=first.price, market=market_for(first))
    promised = dict(zip(run.requesters.user, run.requesters.gain, strict=True))
    before, had, seen = everything(any_database, but=["SvneoRun"]), place.follows(), place.visibility(promised, tau)
    missing = {(a, b) for a, b in plan_of(run) if not had[a, b] and not (direction == "both" and had[b, a])}
    counts = {"run_id": run.run_id, "added": len(missing), "existing": len(plan_of(run) - missing)}
    assert counts["added"]
    assert counts["existing"]

    preview = cli_json("runs", "apply", "latest", "--dry-run")
    assert "was not priced on the stored market" in preview.pop("warnings")[0]
    assert preview == counts | {"dry_run": True}
    assert (everything(any_database, but=["SvneoRun"]), place.state(run.run_id)) == (before, "saved")
    done = cli("runs", "apply", "latest")
    assert f"added {len(missing)} follows; {counts['existing']} were there already" in done.stdout, done.stderr
    assert place.follows() == had + Counter(missing)
    gains = {user: now - seen[user] for user, now in place.visibility(promised, tau).items()}
    seen_both_ways = direction == "both" and tau > 1
    assert ("may gain more" in done.stderr) == seen_both_ways == (gains != promised)
    assert all(gains[user] >= gain for user, gain in promised.items())

    assert cli_json("runs", "apply", "latest")["added"] == 0
    assert "First run `svneo runs revert" in cli("runs", "delete", "latest").stderr
    assert cli_json("runs", "revert", "latest") == {"run_id": run.run_id, "removed": len(missing), "kept": 0}
    assert cli_json("runs", "revert", "latest")["removed"] == 0
    assert (everything(any_database, but=["SvneoRun"]), place.state(run.run_id)) == (before, "saved")


def market_for(run):
    """A market of just the users of a run, who all trade."""
    return market_of(dict.fromkeys(run.requesters.user, 1), dict.fromkeys(run.suppliers.user, 0))


def test_a_plan_whose_gains_have_changed_needs_force(place):
    run = place.save()
    spoil(place, run)
    before = everything(place.database)
    for flags in ([], ["--dry-run"]):
        done = cli("runs", "apply", "latest", *flags)
        assert (done.exit_code, everything(place.database)) == (2, before)
        assert "would gain" in done.stderr
    assert "gains were not checked" in cli("runs", "apply", "latest", "--force").stderr
    assert plan_of(run) <= set(place.follows())


def test_a_change_that_leaves_the_gains_alone_is_no_obstacle(place):
    run = place.save()
    place.run("CREATE (:User {id: 500})")
    place.follow([(500, run.requesters.user.tolist()[0])])
    assert svneo.apply_run(place.graph, "latest")["added"]


@pytest.mark.parametrize(("direction", "tau"), [("in", 3), ("both", 2)])
def test_a_half_done_apply_is_checked_as_a_whole(any_database, direction, tau):
    place = awkward(any_database, direction).fill(WORLD)
    run, had = place.save(tau=tau), place.follows()
    half_apply(place, run)
    assert "is applying" in cli("runs", "delete", "latest").stderr
    assert 0 < svneo.apply_run(place.graph, "latest", dry_run=True)["added"] < len(plan_of(run) - set(had))
    spoil(place, run)  # Planned follows that others make for an open run are delivered, and no loss.
    assert svneo.apply_run(place.graph, "latest", dry_run=True)["dry_run"]
    requester = run.requesters.user.tolist()[0]
    place.follow((user, requester) for user in set(WORLD.users) - {requester, *run.suppliers.user})
    with pytest.raises(svneo.InputError, match="no longer gives"):
        svneo.apply_run(place.graph, "latest")


@pytest.mark.parametrize("order", [1, -1])
def test_a_shared_follow_stays_until_its_last_run_is_reverted(any_database, order):
    place = Deployment(any_database).fill(WORLD)
    had, runs = place.follows(), [place.save(budget=1), place.save(price="0.4")]
    new = [plan_of(run) - set(had) for run in runs]
    assert all((new[0] & new[1], new[0] - new[1], new[1] - new[0]))
    svneo.apply_run(place.graph, runs[0].run_id)
    with pytest.raises(svneo.InputError, match="no longer gives"):
        svneo.apply_run(place.graph, runs[1].run_id)
    assert svneo.apply_run(place.graph, runs[1].run_id, force=True)["added"] == len(new[1] - new[0])

    (first, last), (going, staying) = runs[::order], new[::order]
    done = svneo.revert_run(place.graph, first.run_id)
    assert (done["removed"], done["kept"]) == (len(going - staying), len(going & staying))
    assert place.follows() == had + Counter(staying)
    svneo.revert_run(place.graph, last.run_id)
    assert place.follows() == had


def test_revert_spares_a_follow_that_a_user_made_beside_ours(place):
    run, had = place.save(), place.follows()
    svneo.apply_run(place.graph, "latest")
    pair = min(plan_of(run) - set(had))
    place.follow([pair])
    svneo.revert_run(place.graph, "latest")
    assert place.follows() == had + Counter([pair])


@pytest.mark.parametrize(
    "change",
    ["MATCH (u:User) SET u.id = u.id + 1000", "MATCH (u:User) REMOVE u:User", "MATCH (page:SvneoPage) DELETE page"],
)
def test_revert_finds_its_follows_whatever_became_of_keys_labels_and_ledger(place, change):
    place.save()
    added = svneo.apply_run(place.graph, "latest")["added"]
    place.run(change)
    assert svneo.revert_run(place.graph, "latest")["removed"] == added
    assert not place.run("MATCH ()-[follow]->() WHERE follow.svneo_runs IS NOT NULL RETURN follow")


def test_users_who_are_not_in_the_graph_stop_an_apply_until_added_or_forced(place):
    market = market_of({1: 1, 2: 1, 900: 1}, {3: 0})
    run = place.save(market=market)
    with pytest.raises(svneo.InputError, match=r"were never in the graph: user 900\. Add them"):
        svneo.apply_run(place.graph, "latest")
    forced = cli("runs", "apply", "latest", "--force")
    assert "get no follows: user 900." in forced.stderr
    assert not place.run("MATCH (u {id: 900}) RETURN u")
    svneo.revert_run(place.graph, "latest")

    svneo.import_market(place.graph, market, add_users=True)
    had = place.follows()
    svneo.apply_run(place.graph, "latest")
    assert plan_of(run) <= set(place.follows())
    svneo.revert_run(place.graph, "latest")
    assert place.follows() == had
    place.run("MATCH (u:User {id: 3}) DETACH DELETE u")
    with pytest.raises(svneo.InputError, match=r"have left the graph: user 3\."):
        svneo.apply_run(place.graph, "latest")


def test_no_trade_has_nothing_to_apply(place):
    run = place.save(price=9)
    assert (cli_json("runs", "apply", "latest")["added"], place.state(run.run_id)) == (0, "saved")


def at_once(place, runs):
    """Both pass the check of gains before either may write."""
    with ThreadPoolExecutor(2) as pool, holding(place.database, "CREATE (:SvneoLock {name: 'writes'})"):
        futures = [pool.submit(svneo.apply_run, place.graph, run.run_id) for run in runs]
        wait_until_blocked(place.database, 2)
    return futures


def test_two_applies_of_one_run_double_nothing(any_database):
    place = Deployment(any_database).fill(WORLD)
    run, had = place.save(), place.follows()
    done, new = [future.result() for future in at_once(place, [run, run])], plan_of(run) - set(had)
    assert (place.follows(), place.state(run.run_id)) == (had + Counter(new), "applied")
    assert sum(each["added"] for each in done) == len(new)
    assert {each["added"] + each["existing"] for each in done} == {len(plan_of(run))}


def test_of_two_runs_that_sell_the_same_viewers_at_once_one_is_refused(any_database):
    place = Deployment(any_database).fill(WORLD)
    runs, had = [place.save(), place.save(budget=1)], place.follows()
    errors = [future.exception() for future in at_once(place, runs)]
    assert {type(error) for error in errors} == {type(None), svneo.InputError}
    assert place.follows() == had + Counter(plan_of(runs[errors.index(None)]) - set(had))


def test_a_half_applied_run_holds_up_others_on_the_same_follows_only(place):
    other = replace(place, label="Shop", relationship=("LIKES",)).fill(WORLD)
    first, second, elsewhere = place.save(), place.save(budget=1), other.save()
    half_apply(place, first)
    with pytest.raises(svneo.InputError, match=f"Run {first.run_id} is still applying"):
        svneo.apply_run(place.graph, second.run_id)
    assert svneo.apply_run(place.graph, elsewhere.run_id)["added"]


def test_of_an_apply_and_a_revert_the_later_wins_whole(place):
    run, had, graph = place.save(), place.follows(), place.graph
    revert = midway("Adding follows", lambda: svneo.revert_run(graph, "latest"))
    with pytest.raises(svneo.DatabaseError, match="it is now saved"):
        svneo.apply_run(graph, "latest", progress=revert)
    assert place.follows() == had

    svneo.apply_run(graph, "latest")
    with pytest.raises(svneo.DatabaseError, match="it is now applied"):
        svneo.revert_run(graph, "latest", progress=midway("Removing follows", lambda: svneo.apply_run(graph, "latest")))
    assert place.follows() == had + Counter(plan_of(run) - set(had))


def test_an_apply_does_not_finish_on_the_strength_of_batches_that_were_reverted(place):
    run = place.save()

    def revert_and_start_again():
        svneo.revert_run(place.graph, "latest")
        half_apply(place, run)

    with pytest.raises(svneo.DatabaseError, match="took over"):
        svneo.apply_run(place.graph, "latest", progress=midway("Adding follows", revert_and_start_again))
    assert place.state(run.run_id) == "applying"


def test_a_run_deleted_during_its_check_adds_nothing(place):
    run, had = place.save(), place.follows()

    def delete(task, *_):
        if task == "Checking the promised gains" and place.state(run.run_id):
            svneo.delete_run(place.graph, run.run_id)

    with pytest.raises(svneo.SvneoError, match="has been deleted"):
        svneo.apply_run(place.graph, run.run_id, progress=delete)
    assert place.follows() == had


@pytest.mark.parametrize("direction", ["out", "in", "both"])
def test_no_batch_walks_the_follows_of_a_supplier(any_database, direction):
    any_database.run("CREATE CONSTRAINT IF NOT EXISTS FOR (u:User) REQUIRE u.id IS UNIQUE")
    any_database.run("UNWIND range(0, 3000) AS id CREATE (:User {id: id})")
    Deployment(any_database, direction=direction).follow((0, user) for user in range(10, 3000))
    store = Store(any_database.driver, Schema(direction=direction))
    parameters = {"run": "a", "suppliers": [0], "requesters": list(range(5, 15)), "properties": {}}
    parameters |= {"followers": None, "followed": {}, "names": [str(user) for user in range(5, 15)]}

    def hits(step):
        return step.get("dbHits", 0) + sum(map(hits, step.get("children", ())))

    for query in ("plan/existing", "plan/count", "plan/apply", "plan/release", "plan/revert"):

        def profile(tx, query=query):
            return tx.raw.run("PROFILE " + tx.render(query, new_follow(store.schema)), parameters).consume().profile

        assert 0 < hits(store.transact(query, profile)) < 500, query
