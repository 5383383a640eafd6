"""`svneo runs credit`, `svneo erase` and `--receipts` on a real server: the commands, odd keys, and older runs."""

import csv
import json
import re

import pytest

import svneo
from svneo.model.spreadsheet import unescaped
from tests.campaign.services import everything_stored
from tests.database.deployments import Deployment, awkward, everything, refusal, with_text_ids
from tests.promises.freeze import RELEASES, restore
from tests.settlement.runs import SMALL
from tests.support import HOSTILE, cli, cli_json


def rows(text):
    return list(csv.DictReader(text.splitlines()))


def settle(place, **options):
    run = place.save(**options).run_id
    svneo.apply_run(place.graph, run)
    svneo.settle_run(place.graph, run)
    return run


def test_a_reason_stays_text_in_the_terminal_and_the_report(small, chromium, tmp_path):
    run = settle(small)
    small.run("MATCH (user:User) WHERE user.id IN [6, 7] SET user.banned = true")
    credit = "runs", "credit", run, "--bad-viewers", "banned = true", "--reason", HOSTILE
    assert f"A credit of run {run} would take back 2 of" in cli(*credit, "--dry-run").stdout
    assert cli(*credit).stdout == (
        f"Credit {run}-c1 takes back 2 of the billed viewers, on 1 line. Requesters get back 2.00. "
        "Suppliers give up 1.20, and the operator 0.80.\n"
    )
    assert "so there is no credit" in cli(*credit).stdout

    shown = cli("books", "--report", tmp_path / "books.html").stdout
    assert ("\x1b" in shown, "\\x1b[2J [bold]" in shown, "1 settled run and 1 credit" in shown) == (False, True, True)
    assert cli_json("books")["credits"][0]["reason"] == HOSTILE
    page = chromium.new_page()
    page.goto((tmp_path / "books.html").as_uri())
    assert (page.title(), page.locator("script").count()) == ("The books: 2.00 earned", 0)
    assert "<script>document.title='run'</script>" in page.locator("#credits").inner_text()


def test_a_mistyped_condition_takes_nothing_back(small):
    run = settle(small)
    small.run("MATCH (user:User) SET user.verified = true")
    before = everything(small.database)
    credit = "runs", "credit", run, "--reason", "fake", "--bad-viewers"
    assert "would hold for every user" in refusal(*credit, "verifed != true", status=2)
    [warning] = cli_json(*credit, "verifed = false")["warnings"]
    assert "holds for nobody: no user has the property 'verifed'. Did you mean 'verified'?" in warning
    assert "a truth value" in refusal(*credit, "id != true", status=2)
    assert everything(small.database) == before


def test_a_follow_that_fails_the_runs_conditions_is_missing(small):
    small.run("MATCH ()-[follow:FOLLOWS]->() SET follow.muted = false")
    run = settle(small, where_follow="muted != true")
    small.run("MATCH ({id: 4})-[follow:FOLLOWS]->({id: 1}) SET follow.muted = true")
    assert cli_json("runs", "credit", run, "--missing", "--reason", "muted")["viewers"] == -3


def test_awkward_names_and_keys_stay_text_in_receipts_and_are_erased(any_database, tmp_path):
    world = with_text_ids(SMALL)
    place = awkward(any_database, "in").fill(world)
    supplier, viewer = world.users[2], world.users[4]
    settle(place, where_viewer=f"`{place.key}` != " + '"' + viewer.replace('"', '""') + '"', max_spend=9)
    svneo.books(place.graph, receipts=tmp_path / "before.csv")
    before = rows((tmp_path / "before.csv").read_text())
    assert {unescaped(row["viewer"]) for row in before} == set(world.users[2:7]) - {viewer}

    place.run("MATCH (user:<L>) WHERE user.<K> IN $keys DETACH DELETE user", keys=[supplier, viewer])
    assert svneo.erase_users(place.graph, [supplier, viewer])["not_found"] == []
    [run] = svneo.list_runs(place.graph)
    assert re.fullmatch(r"`.*` != erased-\w+", run["parameters"]["where_viewer"][0])
    assert svneo.show_run(place.graph).parameters["where_viewer"] == run["parameters"]["where_viewer"]
    svneo.books(place.graph, receipts=tmp_path / "after.csv")
    after = rows((tmp_path / "after.csv").read_text())
    assert [row["share"] for row in after] == [row["share"] for row in before]
    assert supplier not in {unescaped(cell) for row in after for cell in row.values()}


def test_integer_keys_are_erased_from_the_command_line(database):
    SMALL.load(database)
    database.run("MATCH (user:User) SET user.id = user.id * 1111111")
    place = Deployment(database)
    settle(place, max_spend=9, campaign="may")
    assert "The graph still has '4444444'" in refusal("erase", 4444444, status=2)
    database.run("MATCH (user:User) WHERE user.id IN [4444444, 5555555] DETACH DELETE user")
    assert re.match(
        r"Would erase 2 keys from 1 run\. The books would show '4444444' as erased-",
        cli("erase", 4444444, 5555555, "--dry-run").stdout,
    )
    assert cli_json("erase", 4444444, 5555555)["erased"] == ["4444444", "5555555"]
    assert not re.search("4444444|5555555", everything_stored(database))
    assert cli("erase", 4444444).stdout == "There is nothing to erase.\n"
    assert [account["amount"] for account in cli_json("books")["accounts"]] == [5, 2, 2.4, 1.8]
    assert (cli("runs", "show").exit_code, cli("price", "--campaign", "may").exit_code) == (0, 0)


def graphs_in(database):
    schemas = {row["schema"] for row in database.run("MATCH (run:SvneoRun) RETURN run.schema AS schema")}
    return {
        schema["label"]: svneo.Neo4jGraph(
            database.driver, label=schema["label"], key=schema["key"], relationship=schema["relationships"]
        )
        for schema in map(json.loads, schemas)
    }


@pytest.mark.parametrize("release", sorted(RELEASES.iterdir()), ids=lambda release: release.name)
def test_every_user_can_be_erased_from_the_runs_of_each_release(database, tmp_path, release):
    """With every user gone, no text may be left that is a key, and no list of keys may hold anything but aliases."""
    restore(release, database)
    graphs = graphs_in(database)
    if len(graphs) > 1:
        assert "Choose one with --label" in refusal("erase", "anyone", status=2)
    for label, graph in graphs.items():
        for run in svneo.list_runs(graph):
            if run["state"] in ("offered", "applied"):
                svneo.revert_run(graph, run["run_id"])
        key = run["schema"]["key"]
        keys = [row["key"] for row in database.run(f"MATCH (user:{label}) RETURN user.{key} AS key")]
        before = amounts_in(graph, tmp_path)

        # A prefix that every key gets leaves the links in place, so that the links are searched too.
        database.run(f"MATCH (user:{label}) SET user.{key} = 'new' + elementId(user)")
        keys += [user for run in svneo.list_runs(graph) for user in users_in(svneo.show_run(graph, run["run_id"]))]
        assert svneo.erase_users(graph, keys)["runs"]

        assert amounts_in(graph, tmp_path) == before
        for run in svneo.list_runs(graph):
            assert all(str(user).startswith("erased-") for user in users_in(svneo.show_run(graph, run["run_id"])))
        stored = set(texts_in(stored_of_runs(database, label)))
        assert stored.isdisjoint(key for key in keys if isinstance(key, str))
        for row in database.run(f"MATCH (:SvneoRun)-[link]->(:{label}) RETURN properties(link) AS link"):
            listed = [key for name in ("followers", "unbilled") for key in row["link"].get(name, ())]
            assert set(map(str, keys)).isdisjoint(map(str, [*listed, row["link"].get("user")]))


def users_in(result):
    settlement = result.settlement or {"gone": [], "renamed": []}
    renamed = [user for change in settlement["renamed"] for user in change.values()]
    named = [*result.parameters.get("exclude", ()), *result.parameters.get("hire", ()), *result.unknown_users]
    return [
        *result.suppliers.user,
        *result.requesters.user,
        *result.unserved.user,
        *settlement["gone"],
        *renamed,
        *named,
    ]


def amounts_in(graph, folder):
    books = svneo.books(graph, lines=folder / "lines.csv")
    lines = [(row["line_id"], row["charge"], row["payout"]) for row in rows((folder / "lines.csv").read_text())]
    return books["runs"], lines, sorted(account["amount"] for account in books["accounts"])


def stored_of_runs(database, label):
    """Return the decoded texts of the runs on a label."""
    pages = database.run(
        "MATCH (run:SvneoRun), (page:SvneoPage) WHERE run.id = coalesce(page.owner, page.settles, page.run) "
        "AND run.schema CONTAINS $label WITH page ORDER BY page.start "
        "RETURN page.run AS name, collect(page.text) AS texts",
        label=f'"label": "{label}"',
    )
    assert pages
    return [json.loads("".join(page["texts"])) for page in pages]


def texts_in(value):
    if isinstance(value, str):
        yield value
    elif isinstance(value, list | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from texts_in(item)


def test_a_run_of_format_3_can_be_credited_by_lines_but_has_no_receipt(database, tmp_path):
    restore(RELEASES / "dab527a", database)
    graph = graphs_in(database)["Fan"]
    before = svneo.books(graph, receipts=tmp_path / "receipts.csv")
    [run] = [run["run_id"] for run in before["runs"] if run["final"]]
    assert any(f"no receipt and are left out: {run}" in warning for warning in before["warnings"])
    with pytest.raises(svneo.InputError, match="has no receipt"):
        svneo.credit_run(graph, run, reason="fake", bad_viewers="id is null")

    requester = next(account for account in before["accounts"] if account["amount"])
    done = svneo.credit_run(graph, run, reason="goodwill", user=requester["user"])
    assert done["charge"] == -requester["amount"]
    svneo.credit_run(graph, run, reason="gone", missing=True)
    after = svneo.books(graph)
    assert after["revenue"] == pytest.approx(before["revenue"] + sum(credit["revenue"] for credit in after["credits"]))
    assert [account["account_id"] for account in after["accounts"]] == [
        each["account_id"] for each in before["accounts"]
    ]
