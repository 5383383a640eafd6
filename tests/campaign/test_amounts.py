"""Baselines, accounts, defaults and half-seen commits, and the warnings about amounts that are right but surprising."""

from dataclasses import replace

import pytest

import svneo
from svneo import InputError
from svneo.api.neo4j_graph import open_store
from svneo.database.connection.store import Store
from tests.campaign.services import Neo4jService
from tests.campaign.stories import amounts, following, in_memory_only, opened, pay, people, price, settled
from tests.database.deployments import when
from tests.worlds import World

# Each requester has its own baseline


@pytest.mark.parametrize("requesters", ["r", "ro"])
def test_viewers_who_come_through_another_requester_are_not_billed(start, requesters):
    service = start(r="o", s="abc")
    run = opened(service, "s", requesters, command="offer")
    service.follow([("s", "r"), *following("abc", "o")])
    assert service.settle(run).settlement.bills["r"].billed == 1


@pytest.mark.parametrize("requesters", ["r", "rs"])
def test_a_supplier_who_also_buys_is_paid_for_its_new_followers(start, requesters):
    service = start(*"def", s="abc", r="x", h="y")
    run = opened(service, "sh", requesters, command="offer", max_new_followers=1)
    service.follow([("s", "r"), *following("def", "s")])
    service.unfollow(following("abc", "s"))
    outcome = service.settle(run)
    assert (outcome.settlement.bills["r"].billed, pay(outcome)["s"]) == (4, 4)


def test_a_run_that_is_saved_while_another_is_being_settled_bills_no_viewer_twice(start):
    service = start(s="q", t="b", u="w")
    first = opened(service, "st", tau=3, command="offer")
    later = []

    def save_another_run():
        service.unfollow([("w", "q")])
        later.append(price(service, "u", "rq", tau=3).run_id)
        service.follow([("w", "q")])

    service.follow([("s", "r"), ("w", "q")])
    assert service.settle(first, progress=when("Counting what was delivered", save_another_run)).improvement == 3
    service.follow([("u", "r")])
    assert service.settle(later[0]).settlement.bills["r"].billed == 1


def test_a_viewer_is_billed_once_by_runs_with_different_conditions_on_viewers(database, tmp_path):
    edges = [*following("ab", "s"), *following("cd", "t")]
    service = Neo4jService("rstabcd", edges, tmp_path, database)
    first = opened(service, "s", command="offer", where_viewer="id != s")
    service.follow([("s", "r")])
    assert service.settle(opened(service, "t", where_viewer="id != d")).improvement == 2
    service.unfollow(following("ab", "s"))
    service.follow(following("cd", "s"))
    service.settle(first)
    assert sorted(row["viewer"] for row in service.books_with("receipts")["receipts"]) == ["c", "d", "t"]


# Accounts


def test_a_bill_stays_with_its_account_through_a_rename_a_reused_key_and_a_deletion(start):
    service = start("x", s="ab", t="cd")
    settled(service, "s")
    service.rename("r", "old")
    service.rename("x", "r")
    settled(service, "t")
    ids = {account["user"]: account.get("account_id") for account in service.books()["accounts"]}
    service.remove("old")
    books = service.books_with("statements")
    assert amounts(books, "requester") == {"old": 3, "r": 3}
    assert [(row["user"], row["amount"]) for row in books["statements"][:2]] == [("old", "3.00"), ("r", "3.00")]

    service.add_users(["old"])
    books = service.books()
    assert amounts(books, "requester") == {"old (gone)": 3, "r": 3}
    assert [account["account_id"] for account in books["accounts"]] == list(ids.values())
    assert (len(set(ids.values())), service.books(user="old")["accounts"]) == (4, [])
    assert amounts(service.books(user="old (gone)"), "requester") == {"old (gone)": 3}


def test_the_new_user_of_a_key_inherits_no_bill_no_sold_follow_and_no_used_cap(start):
    service = start(s="ab")
    settled(service, "s", campaign="may", max_spend=3)
    service.remove("r")
    service.add_users(["r"])
    settled(service, "s", campaign="may", max_spend=3)
    assert amounts(service.books("may"), "requester") == {"r": 3, "r (gone)": 3}


def test_a_graph_that_is_loaded_again_keeps_its_accounts_but_one_runs_lost_members_do_not(start):
    service = start(s="ab", t="cd")
    settled(service, "s")
    settled(service, "t", "q")
    before = service.books()["accounts"]
    service.remove("t", "q")
    service.add_users("tq")
    assert amounts(service.books(), "requester") == {"r": 3, "q (gone)": 3}
    service.remove("r", "s")
    service.add_users("rs")
    assert service.books()["accounts"] == before


def test_an_account_keeps_its_id_when_its_first_run_is_forgotten(start):
    service = start(s="ab", t="cd")
    first = settled(service, "s")
    settled(service, "t")
    before = service.books(user="r")["accounts"][0]["account_id"]
    service.delete(first, forget=True)
    assert service.books(user="r")["accounts"][0]["account_id"] == before


def test_a_user_whose_only_run_leaves_the_books_has_not_departed(start):
    """`x` follows `r` from the start. The second run states a limit for `x`, who is hired only by the first run."""
    service = start(r=["x"], x=["a"], s=["a", "b", "c"])
    first = opened(service, "x", "q")
    second = opened(service, "sx", campaign="may", max_follows=1)
    service.revert(first)
    service.unfollow([("b", "s")])
    settlement = service.settle(second).settlement
    assert (settlement.bills["r"].billed, settlement.renamed) == (2, {})


def test_a_term_follows_its_account_even_if_the_user_is_outside_the_plan(start):
    service = start(s="ab", t="cd")
    settled(service, "s")
    stating = World([], [], {"q": "1", "r": "1"}, {"s": "0.1"}, max_spend={"r": "2"})
    service.apply(service.price(stating, price=1, campaign="may").run_id)
    service.rename("r", "n")
    assert price(service, "t", "n", campaign="may").improvement == 0


# Defaults


@pytest.mark.parametrize(("term", "own"), [("max_spend", "4"), ("max_new_followers", 1), ("max_follows", 1)])
@in_memory_only
@pytest.mark.parametrize("first_default", [100, 4, 1, None])
def test_a_default_never_takes_the_place_of_a_members_own_term(start, term, own, first_default):
    service = start(s="abc", t="def")
    member, top_up = ("s", ("s", "q")) if term == "max_follows" else ("r", ("t", "r"))
    stating = replace(World([], [], {"r": "1"}, {"s": "0.1"}), **{term: {member: own}})
    service.apply(service.price(stating, price=1, campaign="may", **{term: first_default}).run_id)
    assert price(service, *top_up, campaign="may", **{term: 100}).improvement == 0


def test_a_new_default_takes_the_place_of_an_old_default(start):
    service = start(s="abc", t="def")
    opened(service, "s", campaign="may", max_spend=4)
    assert price(service, "t", campaign="may").improvement == 0
    assert price(service, "t", campaign="may", max_spend=8).improvement == 4


# Reads that see half of a commit


def test_a_run_that_was_read_in_the_middle_of_its_commit_lets_no_cap_be_passed(start, monkeypatch):
    service = start(s=people("a", 4), t=people("b", 4))
    first, second = (price(service, supplier, campaign="may", max_spend=5).run_id for supplier in "st")
    read = Store.read
    [before] = [row["run"] for row in read(open_store(service.graph), "runs/all") if row["run"]["id"] == first]
    service.offer(first)
    service.follow(following("st", "r"))

    def read_torn(store, query, /, *fill, **parameters):
        """Give the first run its new revision, and all its old properties."""
        rows = read(store, query, *fill, **parameters)
        if query != "runs/all":
            return rows
        nodes = [row["run"] for row in rows]
        return [{"run": before | {"revision": node["revision"]} if node["id"] == first else node} for node in nodes]

    monkeypatch.setattr(Store, "read", read_torn)
    with pytest.raises(InputError, match=r"'r' would pay 10\.00, and its cap is 5"):
        service.settle(
            second, progress=when("Counting what was delivered", lambda: monkeypatch.setattr(Store, "read", read))
        )


def test_a_run_that_is_deleted_while_it_is_read_is_left_out(start, monkeypatch):
    service = start(s="a")
    run = settled(service, "s")
    read = Store.read

    def read_with_an_empty_node(store, query, /, *fill, **parameters):
        rows = read(store, query, *fill, **parameters)
        return [{"run": {}}, *rows] if query == "runs/all" else rows

    monkeypatch.setattr(Store, "read", read_with_an_empty_node)
    assert [row["run_id"] for row in svneo.list_runs(service.graph)] == [run]
    assert service.books()["revenue"] == 0.8


# Warnings


def test_a_cap_that_is_lowered_under_a_reservation_is_warned_of(start, caplog):
    service = start(s=people("a", 9), t="b")
    first = opened(service, "s", campaign="may", command="offer")
    lowering = World([], [], dict.fromkeys("rq", "1"), {"t": "0.1"}, max_spend={"r": "4"})
    quote = service.price(lowering, price=1, campaign="may")
    [warning] = quote.to_dict()["warnings"]
    assert "user 'r' would pay 10.00, and its cap is 4. A reservation stands" in warning
    assert warning in caplog.messages
    assert warning in service.offer(quote.run_id)["warnings"]
    assert service.books("may")["warnings"] == service.books(user="r")["warnings"] == [warning]
    assert service.books("may", user="q")["warnings"] == []
    service.cancel(first, user="r")
    assert service.books("may")["warnings"] == []


def test_cancelling_follows_that_the_application_made_is_warned_of(start):
    service = start(s="a", t="b")
    run = opened(service, "st", "rq", command="offer")
    service.follow([("s", "r")])
    assert service.cancel(run, user="r", missing=True, dry_run=True)["warnings"] == []
    [warning] = service.cancel(run, user="r", dry_run=True)["warnings"]
    assert "cancels 1 follow that your application has made" in warning
    assert "missing=True together with user=" in warning
    service.apply(run)
    assert service.cancel(run, user="q")["warnings"] == []


def test_statements_that_leave_out_open_runs_are_warned_of(start):
    service = start(s="a", t="b")
    settled(service, "s", campaign="may")
    run = opened(service, "t", campaign="june")
    [warning] = service.books_with("statements")["warnings"]
    assert f"leave out 1 open run: {run}." in warning
    assert service.books()["warnings"] == service.books_with("statements", campaign="may")["warnings"] == []
    assert service.books_with("statements", user="s")["warnings"] == []
