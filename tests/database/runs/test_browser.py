"""The link, the style sheet and the favourites, on real servers and in the real Browser."""

import base64
from urllib.parse import parse_qs, urlsplit

import neo4j
import pytest
from playwright.sync_api import expect

import svneo
from svneo.database.connection.schema import Schema
from svneo.database.runs.browser import favourite, usual_browser
from tests.campaign.services import Neo4jService
from tests.campaign.stories import opened, price
from tests.database.deployments import WORLD, Deployment, awkward, with_text_ids
from tests.oracle import Oracle
from tests.support import cli, cli_json, wait_until

BLUE, ORANGE, GREY = "#0072b2", "#e69f00", "#c9ced6"

_DROP = """(target, [name, data]) => {
    const files = new DataTransfer();
    files.items.add(new File([Uint8Array.from(atob(data), char => char.charCodeAt(0))], name));
    for (const kind of ["dragover", "drop"])
        target.dispatchEvent(new DragEvent(kind, {dataTransfer: files, bubbles: true, cancelable: true}));
}"""
_CIRCLES = (
    """nodes => nodes.map(node => [node.__data__.labels, node.querySelector(".b-outline").getAttribute("fill")])"""
)


@pytest.fixture
def page(chromium):
    """Browser asks other hosts for fonts and analytics, and gets none."""
    context = chromium.new_context(viewport={"width": 1100, "height": 900}, service_workers="block")
    context.route(lambda url: urlsplit(url).hostname != "127.0.0.1", lambda route: route.abort())
    context.set_default_timeout(90_000)
    yield context.new_page()
    context.close()


def sign_in(page, link, password):
    page.goto(link)
    page.get_by_test_id("password").fill(password)
    page.get_by_test_id("connect").click()
    page.get_by_test_id("password").wait_for(state="detached")


def drop(page, path):
    page.get_by_test_id("main").evaluate(_DROP, [path.name, base64.b64encode(path.read_bytes()).decode()])


def colours(page, nodes):
    """The fills of the nodes in the newest frame, by role."""
    circles = page.get_by_test_id("frame").first.locator("g.node")
    expect(circles).to_have_count(nodes, timeout=90_000)
    found = {}
    for labels, fill in circles.evaluate_all(_CIRCLES):
        found.setdefault(next((each for each in labels if each.startswith("Svneo")), None), set()).add(fill)
    return found


@pytest.mark.parametrize("names", ["usual", pytest.param("awkward", marks=pytest.mark.long)])
def test_the_link_opens_the_run_and_the_dropped_files_colour_it_and_add_favourites(database, page, tmp_path, names):
    deployment = (Deployment(database) if names == "usual" else awkward(database, "in")).fill(WORLD)
    result = deployment.save()
    deployment.save(budget=1)
    link = cli_json("browser", result.run_id, "--export", tmp_path)["link"]
    members = len(result.suppliers) + len(result.requesters)

    sign_in(page, link, database.password)
    page.get_by_test_id("editor-Run").click()
    unstyled = colours(page, members + 1)
    if names == "usual":
        assert unstyled["SvneoRequester"].isdisjoint(unstyled["SvneoSupplier"])

    drop(page, tmp_path / "style.grass")
    wait_until(lambda: ORANGE in page.evaluate("localStorage['neo4j.grass'] ?? ''"))
    drop(page, tmp_path / "favourites.zip")
    page.get_by_test_id("navigationFavorites").click()
    page.get_by_text("svneo", exact=True).click()
    expect(page.locator("[data-testid^='scriptTitle-svneo: ']")).to_have_count(5)

    # A plain user is drawn first: a colour that Browser made up for that label would override ours.
    plan = (tmp_path / "plan.cypher").read_text()
    plain = "COLLECT { MATCH (n)--(:Topic) WHERE size(labels(n)) = 1 RETURN n LIMIT 1 } AS plain"
    page.locator("#monaco-main-editor").click()
    page.keyboard.insert_text(plan.replace("RETURN run,", f"RETURN {plain}, run,"))
    page.get_by_test_id("editor-Run").click()
    styled = colours(page, members + 2)
    assert (styled["SvneoRequester"], styled["SvneoSupplier"], styled[None]) == ({BLUE}, {ORANGE}, {GREY})
    captions = page.get_by_test_id("frame").first.locator("g.node").all_text_contents()
    assert names == "awkward" or set(map(str, result.suppliers.user)) <= {each.strip() for each in captions}


@pytest.mark.parametrize(("direction", "tau"), [("out", 2), ("in", 3), ("both", 1)])
def test_each_favourite_returns_the_right_rows_before_and_after_the_plan_is_applied(
    any_database, tmp_path, direction, tau
):
    world = with_text_ids(WORLD)
    deployment = awkward(any_database, direction).fill(world)
    result = deployment.save(tau=tau)
    # The default names are wrong here: the run's own must be used.
    assert cli("browser", "--export", tmp_path).exit_code == 0

    def rows(name, user=None):
        query = (tmp_path / f"{name}.cypher").read_text().replace("WITH null AS", "WITH $user AS")
        return any_database.driver.execute_query(query, user=user, database_="neo4j").records

    def ball(user, hops):
        edges = world.edges + [(b, a) for a, b in world.edges if direction == "both"]
        return {user, *Oracle(edges, {}, {}, hops).visible_set(user)} if hops else {user}

    hired, gains = sorted(result.suppliers.user), dict(zip(result.requesters.user, result.requesters.gain, strict=True))
    best = min(gains, key=lambda user: (-gains[user], user))
    other = max(gains.keys() - {best})
    [plan] = rows("plan")
    assert plan["run"]["id"] == result.run_id
    assert sorted(path.end_node[deployment.key] for path in plan["suppliers"]) == hired
    assert {path.end_node[deployment.key] for path in plan["requesters"]} == set(gains)
    paid = result.suppliers[["user", "contribution", "payout"]].itertuples(index=False, name=None)
    assert sorted(map(tuple, rows("payouts"))) == sorted(paid)
    for asked, user in ((None, best), (other, other)):
        hops = {viewer: hop for hop in range(tau, 0, -1) for viewer in ball(user, hop) - {user}}
        assert sorted(map(tuple, rows("viewers", asked))) == sorted((user, *each) for each in hops.items())

    for _ in ("before", "after"):
        for asked, user in ((None, best), (other, other)):
            reaches = {supplier: ball(supplier, tau - 1) for supplier in hired}
            new = sorted(set().union(*reaches.values()) - ball(user, tau))
            expected = [(user, viewer, [each for each in hired if viewer in reaches[each]]) for viewer in new]
            assert list(map(tuple, rows("new_viewers", asked))) == expected
            assert len(expected) == gains[user] > 0
        svneo.apply_run(deployment.graph, result.run_id)


def test_new_viewers_are_those_of_the_receipt_in_every_state_whoever_made_the_follows(any_database, tmp_path):
    """`o` buys too, and sells. `u` declines. `e` was hired by an earlier run, and `old` followed `r` all along."""
    audiences = {
        "r": ["old"],
        "old": ["a"],
        "s": ["a", "b", "c", "x"],
        "t": ["c", "d"],
        "u": ["f"],
        "e": ["x"],
        "o": ["g"],
    }
    edges = [(user, followed) for followed, users in audiences.items() for user in users]
    service = Neo4jService({user for edge in edges for user in edge}, edges, tmp_path, any_database)
    opened(service, "e", command="offer")
    run = price(service, "stuo", "ro", budget=4).run_id
    svneo.browser_files(service.graph, run, export=tmp_path)
    query = (tmp_path / "new_viewers.cypher").read_text().replace("WITH null AS", "WITH 'r' AS")

    def new_viewers():
        return {row["viewer"]: "".join(row["through"]) for row in any_database.run(query)}

    delivered = {"s": "s", "b": "s", "c": "st", "t": "t", "d": "t", "o": "o", "g": "o"}
    assert new_viewers() == delivered | {"u": "u", "f": "u"}
    service.offer(run)
    assert new_viewers() == {}
    service.follow([("s", "r"), ("t", "r"), ("o", "r"), ("u", "o"), ("b", "r")])
    assert new_viewers() == delivered
    service.settle(run)
    service.follow([("u", "r")])
    assert new_viewers() == delivered
    assert {row["viewer"] for row in service.books_with("receipts")["receipts"] if row["requester"] == "r"} == set(
        delivered
    )

    any_database.run("MATCH (:SvneoRun)-[link]->() REMOVE link.followers_before")
    service.unfollow([("b", "r"), ("u", "r"), ("t", "r")])
    assert new_viewers() == {"s": "s", "b": "s", "c": "s", "o": "o", "g": "o"}


def test_the_link_names_the_server_and_never_the_password(any_database):
    Deployment(any_database).fill(WORLD).save()
    done = cli("browser")
    page, fields = done.stdout.strip().split("?")
    assert page == any_database.browser
    assert parse_qs(fields)["dbms"] == [any_database.uri.replace("//", "//neo4j@")]
    assert parse_qs(fields)["db"] == ["neo4j"]
    assert any_database.password not in done.stdout + done.stderr

    routed = any_database.uri.replace("bolt", "neo4j")
    with neo4j.GraphDatabase.driver(routed, auth=("neo4j", any_database.password)) as driver:
        link = svneo.browser_link(svneo.Neo4jGraph(driver), browser="https://graph.invalid/b/")
    assert link.startswith("https://graph.invalid/b/?dbms=neo4j%3A%2F%2Fneo4j%40")


def test_files_exported_before_any_run_show_the_latest_one(database, tmp_path):
    deployment = Deployment(database).fill(WORLD)
    assert "no saved run" in cli("browser").stderr
    assert cli("browser", "nonesuch", "--export", tmp_path / "new").exit_code == 2
    assert not (tmp_path / "new").exists()
    assert cli_json("browser", "--export", tmp_path / "new")["link"] is None
    deployment.save(budget=3)
    deployment.save(budget=1)
    assert len(database.run((tmp_path / "new" / "payouts.cypher").read_text())) == 1


@pytest.mark.parametrize("address", ["localhost:7474", "ftp://host", "http://me:hunter2@host", "http://["])
def test_a_bad_browser_address_is_refused_and_not_repeated(address):
    with pytest.raises(svneo.InputError, match=r"^browser must be") as refusal:
        svneo.browser_link(None, browser=address)
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize(
    ("host", "settings", "expected"),
    [
        ("abcd1234.databases.neo4j.io", {}, "https://browser.neo4j.io/"),
        ("graph.invalid", {}, "http://graph.invalid:7474/browser/"),
        ("graph.invalid", {"server.https.enabled": "true"}, "https://graph.invalid:7473/browser/"),
        (
            "[::1]",
            {"server.http.advertised_address": "localhost:7474", "server.http.listen_address": "0.0.0.0:8080"},
            "http://[::1]:8080/browser/",
        ),
    ],
)
def test_where_browser_is(host, settings, expected):
    assert usual_browser(host, settings) == expected


def test_a_run_id_that_holds_cypher_stays_out_of_the_query():
    with pytest.raises(svneo.InputError, match="gave no run the id"):
        favourite("plan", Schema(), 2, "x' DETACH DELETE run //")
