"""`svneo books`, its files, and the Browser query for a user's history."""

import csv
from datetime import datetime, timedelta, timezone

import pytest

import svneo
from tests.database.deployments import Deployment, awkward, everything, market_of, refusal, with_text_ids
from tests.settlement.runs import SMALL
from tests.support import HOSTILE, cli, cli_json


def rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


@pytest.fixture
def month(small):
    """A settled run in which 3 follows both requesters, and an open one in which 4 is to follow 1."""
    first = small.save(campaign="may", max_spend=6, max_follows=2, exclude=4, price=1).run_id
    svneo.apply_run(small.graph, first)
    svneo.settle_run(small.graph, first)
    second = small.save(campaign="may", price=1).run_id
    svneo.offer_run(small.graph, second)
    return first, second


def test_the_accounts_of_a_campaign(small, month):
    before, books = everything(small.database), cli_json("books", "--campaign", "may")
    assert (books["revenue"], books["reserved_revenue"], everything(small.database)) == (1.6, 1.2, before)
    assert [(run["run_id"], run["final"], run["revenue"]) for run in books["runs"]] == [
        (month[0], True, 1.6),
        (month[1], False, 1.2),
    ]
    names = "user", "role", "amount", "reserved", "follows", "reserved_follows", "max_spend_left", "max_follows_left"
    assert [tuple(account[name] for name in names) for account in books["accounts"]] == [
        (1, "requester", 2, 3, 1, 1, 1, None),
        (2, "requester", 2, 0, 1, 0, 4, None),
        (3, "supplier", 2.4, 0, 2, 0, None, 0),
        (4, "supplier", 0, 1.8, 0, 1, None, 1),
    ]
    assert books == svneo.books(small.graph, campaign="may")
    assert "Revenue   1.60 for the operator, final, from 1 settled run" in cli("books").stdout


def test_one_users_part(small, month, tmp_path):
    books = cli_json("books", "--user", 1, "--lines", tmp_path / "lines.csv", "--statements", tmp_path / "owed.csv")
    assert (books["revenue"], books["reserved_revenue"], len(books["accounts"])) == (0.8, 1.2, 1)
    assert [(row["supplier"], row["requester"]) for row in rows(tmp_path / "lines.csv")] == [("3", "1")]
    assert (tmp_path / "owed.csv").read_text().split() == ["user,role,units,amount", "1,requester,2,2.00"]
    assert "Pays      2.00 for 2 viewers\nRevenue" in cli("books", "--user", 1).stdout
    assert cli_json("books", "--user", 8)["accounts"] == []


def test_dates_select_runs_and_leave_what_is_left_of_a_cap_alone(small, month):
    small.run("MATCH (run:SvneoRun {id: $run}) SET run.settled = datetime('2026-05-31T23:59:59Z')", run=month[0])
    for dates, found in (
        ({"until": "2026-05-31"}, month[:1]),
        ({"until": "2026-05-30"}, ()),
        ({"since": "2026-06-01T01:00+02:00"}, month),
        ({"since": datetime.now(timezone.utc) - timedelta(hours=1), "until": "9999-12-31"}, month[1:]),
    ):
        assert tuple(run["run_id"] for run in svneo.books(small.graph, **dates)["runs"]) == found
    assert cli_json("books", "--campaign", "may", "--until", "2026-05-31")["accounts"][0]["max_spend_left"] == 1


def test_lines_keep_their_ids_and_outlive_their_run_unless_it_is_forgotten(small, month, tmp_path):
    of_run, of_all = tmp_path / "run.csv", tmp_path / "all.csv"
    cli_json("runs", "settle", month[0], "--lines", of_run)
    [first, _] = rows(of_run)
    assert datetime.fromisoformat(first.pop("settled_at")) <= datetime.now(timezone.utc)
    assert ",".join(first.values()) == f"{month[0]}-1,{month[0]},may,3,1,2.0,1.0,2.0,1.2"
    assert "preview has no lines" in refusal("runs", "settle", month[1], "--dry-run", "--lines", of_all, status=2)

    assert "stays in the books" in cli("runs", "delete", month[0]).stderr
    assert cli_json("books", "--lines", of_all)["revenue"] == 1.6
    assert of_all.read_text() == of_run.read_text()
    assert [run["run_id"] for run in svneo.list_runs(small.graph)] == [month[1]]
    assert small.run("MATCH (user:SvneoSupplier) RETURN user.id AS id") == [{"id": 4}]
    assert "has been deleted" in refusal("runs", "show", month[0], status=2)
    assert "--forget" in refusal("runs", "delete", month[0], status=2)

    assert "can be sold again" in cli("runs", "delete", month[0], "--forget").stderr
    assert (cli_json("books", "--lines", of_all)["revenue"], rows(of_all)) == (0, [])


def test_statements_obey_the_cap_of_the_campaign_and_not_that_of_one_run(small, tmp_path):
    def save(requester, supplier, **options):
        market = market_of({1: 1, requester: 1}, {supplier: 0})
        return small.save(market=market, price=1, campaign="may", books=False, **options).run_id

    first, second = save(1, 3, max_spend=3), save(1, 4, max_spend=3)
    svneo.apply_run(small.graph, first)
    svneo.offer_run(small.graph, save(2, 3, max_spend=20), force=True)
    svneo.apply_run(small.graph, second)
    for run in first, second:
        svneo.settle_run(small.graph, run)
    svneo.books(small.graph, statements=tmp_path / "owed.csv", report=tmp_path / "books.html")
    assert (tmp_path / "owed.csv").read_text().split()[1] == "1,requester,5,5.00"


def test_statements_are_added_up_first_and_rounded_once(small, tmp_path):
    for supplier in (3, 4):
        small.save(market=market_of({1: 1}, {supplier: 0}), price="0.003")
        svneo.apply_run(small.graph, "latest")
        assert str(svneo.settle_run(small.graph, "latest").statements(3).amount[0]) in ("0.006", "0.009")
    small.save(market=market_of({2: 1}, {3: 0}))
    svneo.offer_run(small.graph, "latest")
    cli_json("books", "--statements", tmp_path / "owed.csv", "--decimals", 4)
    assert (tmp_path / "owed.csv").read_text().split()[1:] == [
        "1,requester,5,0.0150",
        "3,supplier,2,0.0036",
        "4,supplier,3,0.0054",
        "operator,operator,5,0.0060",
    ]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["books", "--campaign", "Mai"], "no campaign 'Mai'. The nearest is 'may'."),
        (["books", "--user", "41"], "no user '41'. The nearest is"),
        (["books", "--since", "01/02/2026"], "--since must be a date such as"),
        (["books", "--since", "2026-06-01", "--until", "2026-05-31"], "is after --until"),
        (["runs", "cancel", "latest", "--user", "44"], "neither hires nor charges user '44'. The nearest is 4."),
        (["runs", "cancel", "latest"], "--missing, --user or both"),
        (["runs", "delete", "latest"], "would leave its invitations behind"),
        (["price", "--campaign", " "], "--campaign must be text"),
    ],
)
def test_bad_input(month, words, message):
    assert message in refusal(*words, status=2)


def test_a_mistyped_run_or_campaign_gets_the_nearest(month):
    assert f"The nearest is {month[0]!r}." in refusal("runs", "offer", month[0][:-1], status=2)
    assert "'May' is new, so no cap or limit has been used yet. The nearest is 'may'." in (
        cli("price", "--campaign", "May").stderr
    )


def test_each_graph_has_its_own_books(small, month):
    shops = Deployment(small.database, label="Shop", relationship=("LIKES",)).fill(SMALL)
    assert shops.save().books is None
    svneo.offer_run(shops.graph, "latest")
    assert "'Shop by LIKES', 'User by FOLLOWS'. Choose one" in refusal("books", status=2)
    assert [cli_json("books", "--label", label)["reserved_revenue"] for label in ("Shop", "User")] == [2.8, 1.2]


def test_names_stay_text_everywhere(any_database, tmp_path, chromium):
    place = awkward(any_database, "in").fill(world := with_text_ids(SMALL))
    run = cli_json("price", "--save", "--campaign", HOSTILE, "--max-spend", 9, *place.flags)
    assert cli_json("runs", "cancel", "latest", "--user", "004")["cancelled"] == 1
    cli_json("runs", "apply", "latest")
    settled = cli("runs", "settle", "latest", "--report", tmp_path / "run.html")
    done = cli("books", "--campaign", HOSTILE, "--lines", tmp_path / "lines.csv", "--report", tmp_path / "books.html")
    for text in (settled.stdout, done.stdout, cli("runs", "list").stdout):
        assert "\\x1b[2J [bold]" in text
    assert (run["campaign"], {row["campaign"] for row in rows(tmp_path / "lines.csv")}) == (HOSTILE, {"'" + HOSTILE})
    assert {row["requester"] for row in rows(tmp_path / "lines.csv")} == set(world.bids)

    page = chromium.new_page()
    page.goto((tmp_path / "run.html").as_uri())
    assert "1 follow by supplier '004'" in page.locator("#adjustments").inner_text()
    page.goto((tmp_path / "books.html").as_uri())
    assert (page.title(), page.locator("script").count()) == ("The books: 1.60 earned", 0)
    assert (page.locator("#revenue svg").count(), page.locator("#caps svg").count()) == (1, 1)
    assert page.locator("#requesters tbody td:last-child").all_inner_texts() == ["2.00", "2.00"]


def test_browser_shows_a_users_history(any_database, tmp_path):
    SMALL.load(any_database)
    place = Deployment(any_database)
    first = place.save(campaign="may").run_id
    svneo.offer_run(place.graph, first)
    place.follow([(3, 1), (3, 2)])
    svneo.settle_run(place.graph, first)
    svneo.delete_run(place.graph, first)
    second = place.save().run_id
    svneo.apply_run(place.graph, second)
    place.save()
    place.run("MATCH (user:User {id: 3}) SET user.id = 30")
    svneo.browser_files(place.graph, second, export=tmp_path)

    def history(user):
        query = (tmp_path / "history.cypher").read_text().replace("WITH null AS", f"WITH {user} AS")
        return [tuple(row.values()) for row in any_database.run(query)]

    assert (
        history(1)
        == history("null")
        == [
            (1, first, "may", "final", "bought", 2, 2, [30], None),
            (1, second, None, "reserved", "bought", 3, 3, [4], None),
        ]
    )
    assert history(30) == [(30, first, "may", "final", "sold", 4, 2.4, [1, 2], None)]

    svneo.credit_run(place.graph, first, user=2, reason="goodwill")
    svneo.credit_run(place.graph, first, user=30, reason=HOSTILE)
    svneo.erase_users(place.graph, 3)
    assert history(1)[:2] == [
        (1, first, "may", "final", "bought", 2, 2, [30], None),
        (1, first, "may", "credit", "bought", -2, -2, [], HOSTILE),
    ]
    assert [row[5:] for row in history(30)] == [
        (4, 2.4, [1, 2], None),
        (-2, -1.2, [], "goodwill"),
        (-2, -1.2, [], HOSTILE),
    ]
