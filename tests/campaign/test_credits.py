"""Receipts and credits, in short histories."""

from datetime import datetime, timezone
from decimal import Decimal

import pytest

import svneo
from svneo import InputError
from tests.campaign.stories import amounts, following, in_memory_only, opened, people, price, settled
from tests.worlds import World

BANNED = "banned = true"


def test_a_receipt_names_each_new_viewer_with_the_share_of_each_follow(start):
    service = start(s="abx", t="bc", r="x")
    run = settled(service, "st", "rq")
    books = service.books_with("receipts", "lines", user="r")
    lines = {row["line_id"]: row["supplier"] for row in books["lines"]}
    assert list(books["receipts"][0]) == ["line_id", "run_id", "supplier", "requester", "viewer", "share"]
    assert {(row["run_id"], row["requester"]) for row in books["receipts"]} == {(run, "r")}
    assert sorted((lines[row["line_id"]], row["viewer"], row["share"]) for row in books["receipts"]) == [
        ("s", "a", "1.0"),
        ("s", "b", "0.5"),
        ("s", "s", "1.0"),
        ("t", "b", "0.5"),
        ("t", "c", "1.0"),
        ("t", "t", "1.0"),
    ]
    assert len(service.books_with("receipts", user="s")["receipts"]) == 3 + 4


@pytest.mark.parametrize(("quoted", "delivered", "bad", "kept"), [(510, 510, 500, 10), (6, 22, 20, 2), (10, 12, 1, 10)])
@in_memory_only
def test_a_line_keeps_the_smaller_of_its_bill_and_its_remaining_viewers(start, quoted, delivered, bad, kept):
    audience = people("a", delivered - 1)
    service = start(*audience, s=audience[: quoted - 1])
    run = opened(service, "s")
    service.follow(following(audience[quoted - 1 :], "s"))
    service.settle(run)
    service.ban(*audience[:bad])
    assert service.credit(run, bad_viewers=BANNED)["viewers"] == kept - quoted
    assert service.credit(run, bad_viewers=BANNED)["credit_id"] is None
    assert amounts(service.books(), "requester") == {"r": kept}


def test_bad_viewers_add_up_over_credits_and_shares_are_not_divided_again(start):
    service = start(s="abc", t="bcd")
    run = settled(service, "st")
    service.ban("b")
    assert service.credit(run, bad_viewers=BANNED, user="s")["viewers"] == -0.5
    service.remove("c")
    assert service.credit(run, bad_viewers="id is null")["viewers"] == -1
    assert [account["viewers"] for account in service.books()["accounts"]] == [4.5, 2, 2.5]
    service.remove("b")
    assert service.credit(run, bad_viewers="id is null")["accounts"] == [
        {"user": "r", "role": "requester", "viewers": -0.5, "amount": -0.5},
        {"user": "t", "role": "supplier", "viewers": -0.5, "amount": -0.3},
    ]
    assert service.credit(run, user="r")["viewers"] == -4


def test_each_further_option_narrows_the_choice(start):
    service = start(s="a", t="bc")
    run = settled(service, "st", "rq")
    service.unfollow([("s", "r"), ("t", "q")])
    service.ban("a", "b")
    choices = {"user": "r"}, {"missing": True}, {"bad_viewers": BANNED}

    def preview(*some):
        return service.credit(run, dry_run=True, **{name: value for each in some for name, value in each.items()})

    assert [preview(choice)["viewers"] for choice in choices] == [-5, -5, -4]
    assert [preview(*choices[:2])["viewers"], preview(*choices)["viewers"]] == [-2, -1]
    assert service.books()["credits"] == []


def test_a_credit_is_a_further_line_in_its_runs_campaign_with_a_date_of_its_own(start):
    service = start(s="ab", t="c")
    run = settled(service, "st", campaign="may", max_spend=5)
    bills = service.lines()
    between = datetime.now(timezone.utc)
    service.remove("s")
    done = service.credit(run, missing=True, reason="left within two weeks")

    books = service.books_with("lines", "statements", campaign="may")
    assert books["lines"][:2] == bills
    credited = {"line_id": f"{run}-1-c1", "viewers": "-3.0", "charge": "-3.0", "payout": "-1.8"}
    assert books["lines"][2] == bills[0] | credited | {"settled_at": done["made"]}
    [credit] = books["credits"]
    assert credit.items() <= done.items()
    assert (credit["credit_id"], credit["reason"], credit["revenue"]) == (f"{run}-c1", "left within two weeks", -1.2)
    assert (books["revenue"], books["runs"][0]["revenue"]) == (0.8, 2)
    assert [books["accounts"][0][name] for name in ("amount", "credited", "follows", "max_spend_left")] == [2, -3, 2, 0]
    assert [row["amount"] for row in books["statements"]] == ["2.00", "0.00", "1.20", "0.80"]

    later = service.books_with("statements", since=between)
    assert [(row["user"], row["amount"]) for row in later["statements"]] == [
        ("r", "-3.00"),
        ("s", "-1.80"),
        ("operator", "-1.20"),
    ]
    assert (later["runs"], service.books(until=between)["revenue"]) == ([], 2)
    assert service.books(user="t")["credits"] == []


@pytest.mark.parametrize("decimals", [0, 1, 2])
@in_memory_only
def test_negative_statements_balance_and_stay_within_a_unit(start, decimals):
    service = start(s="ab", t="ac", u="ad")
    run = service.price(World([], [], dict.fromkeys("rq", "9"), dict.fromkeys("stu", "0.01")), price="0.777").run_id
    service.apply(run)
    service.settle(run)
    between = datetime.now(timezone.utc)
    service.credit(run, user=["s", "q"])
    books = service.books_with("statements", since=between, decimals=decimals)
    rounded = [Decimal(row["amount"]) for row in books["statements"]]
    assert sum(rounded[:2]) == sum(rounded[2:]) < 0
    for amount, account in zip(rounded, books["accounts"], strict=False):
        assert abs(float(amount) - account["amount"]) < 10**-decimals


def test_a_credited_follow_stays_sold_also_once_its_run_is_deleted(start):
    service = start(s="ab")
    run = settled(service, "s")
    service.unfollow([("s", "r")])
    service.delete(run)
    assert service.credit(run, missing=True)["charge"] == -3
    assert (price(service, "s").improvement, service.books()["revenue"]) == (0, 0)


def test_a_runs_own_figures_stay_and_point_to_its_credits(start, tmp_path):
    service = start(s="ab")
    run = settled(service, "s")
    service.credit(run, user="s")
    again = svneo.settle_run(service.graph, run, lines=tmp_path / "own.csv", receipts=tmp_path / "viewers.csv")
    assert again.revenue == 1.2
    assert again.warnings == svneo.show_run(service.graph, run).warnings
    assert "3.00 of the charges was taken back in 1 credit" in again.warnings[0]
    assert [len((tmp_path / name).read_text().split()) for name in ("own.csv", "viewers.csv")] == [3, 4]


def test_bad_input_is_refused_and_changes_nothing(start, tmp_path):
    service = start(s="ab", t="c")
    run = settled(service, "s")
    still_open = opened(service, "t")
    before = service.everything_stored()
    for message, wanted, options in (
        ("There is no run 'nonesuch'", "nonesuch", {"missing": True}),
        ("neither hires nor charges user 't'", run, {"user": ["s", "t"]}),
        ("is not settled", still_open, {"missing": True}),
        ("Say what to take back", run, {"user": [], "bad_viewers": []}),
        ("reason must be text", run, {"missing": True, "reason": " "}),
        ("reason must be text", run, {"missing": True, "reason": None}),
        ("bytes that are not text", run, {"missing": True, "reason": "\udcff"}),
        ("bad_viewers cannot be read", run, {"bad_viewers": "banned =="}),
    ):
        with pytest.raises(InputError, match=message):
            service.credit(wanted, **options)
    with pytest.raises(InputError, match="a preview has no receipts"):
        service.settle(still_open, dry_run=True, receipts=tmp_path / "viewers.csv")
    assert service.everything_stored() == before
