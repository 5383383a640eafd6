"""Erasing a user, in short histories."""

import pytest

import svneo
from svneo import InputError
from tests.campaign.stories import amounts, opened, price, settled
from tests.worlds import World

ANNA = World([], [], {"anna": "1"}, {"s": "0.1"})


def bill(service, world, **options):
    run = service.price(world, price=1, **options).run_id
    service.apply(run)
    service.settle(run)
    return run


def bill_two_users_of_one_key(service):
    bill(service, ANNA)
    service.remove("anna")
    service.add_users(["anna"])
    bill(service, ANNA)


def figures(service):
    """Return everything in the books but the names."""
    books = service.books_with("lines", "receipts")
    names = "user", "supplier", "requester", "viewer", "reason"
    return {
        part: sorted(str([cell for column, cell in row.items() if column not in names]) for row in books[part])
        for part in ("runs", "credits", "accounts", "lines", "receipts")
    }


def test_a_departed_member_loses_all_its_keys_in_every_record_and_no_amount_changes(start):
    service = start("x", s=["anna", "a"], t="b", anna="c")
    both_roles = World([], [], dict.fromkeys(["anna", "r"], "1"), dict.fromkeys(["anna", "s"], "0.1"))
    first = service.price(both_roles, price=1, campaign="may", max_spend=20, hire="anna").run_id
    service.apply(first)
    service.rename("anna", "annie")
    service.settle(first)
    service.credit(first, user="annie", reason="annie (once anna) asked")
    price(service, ["t", "annie"], ["x"], exclude="annie")
    service.price(World([], [], {"annie": "0", "r": "1"}, {"t": "0.1"}), price=1)
    service.rename("annie", "ann3")
    settled(service, "t", "q")
    service.remove("ann3")
    before = figures(service)

    preview = service.erase("ann3", dry_run=True)
    assert "anna" in service.everything_stored()
    done = service.erase("ann3")
    assert done == preview | {"dry_run": False}
    assert (done["erased"], len(done["runs"]), done["warnings"]) == (["ann3"], 4, [])
    assert "ann" not in service.everything_stored()
    assert figures(service) == before

    [account] = done["accounts"]
    name = f"erased-{account['account_id']}"
    assert (account["name"], len(service.books(user=name)["accounts"])) == (name, 2)
    assert service.books()["credits"][0]["reason"].startswith(f"{name} (once {name})")
    for run in svneo.list_runs(service.graph):
        assert svneo.show_run(service.graph, run["run_id"]).revenue == run["revenue"]

    stored = service.everything_stored()
    again = service.erase("ann3")
    assert (again["not_found"], again["runs"], service.everything_stored()) == (["ann3"], [], stored)
    assert "No record has 'ann3'" in again["warnings"][0]


def test_a_viewer_is_erased_from_receipts_and_from_open_runs(start):
    service = start(s=["anna", "a"], t="b", q=["anna"])
    run = settled(service, "s")
    still_open = opened(service, "t", "q")
    service.remove("anna")
    assert len(service.erase("anna")["runs"]) == 2
    assert "anna" not in service.everything_stored()
    assert sorted(row["viewer"][:7] for row in service.books_with("receipts")["receipts"]) == ["a", "erased-", "s"]
    assert service.credit(run, bad_viewers="id is null")["viewers"] == -1
    assert service.settle(still_open).improvement == 2


def test_a_renamed_member_keeps_its_account_its_sold_follows_and_its_cap(start):
    service = start("anna", s="ab", t="cd")
    bill(service, ANNA, campaign="may", max_spend=4)
    service.rename("anna", "x")
    service.unfollow([("s", "x")])
    before = service.books("may")
    assert service.erase("anna")["accounts"] == []
    assert "anna" not in service.everything_stored()
    assert service.books("may") == before
    assert price(service, "st", "x", campaign="may").improvement == 0


def test_a_key_that_is_in_the_graph_is_refused_and_a_departed_account_is_erased_by_its_name(start):
    service = start("anna", s="ab")
    bill_two_users_of_one_key(service)
    stored = service.everything_stored()
    with pytest.raises(InputError, match="The graph still has 'anna', so nothing was erased"):
        service.erase("anna", "anna (gone)")
    assert service.everything_stored() == stored

    done = service.erase("anna (gone)")
    assert amounts(service.books(), "requester") == {"anna": 3, done["accounts"][0]["name"]: 3}
    assert "Other users have or had 'anna' too" in done["warnings"][0]


def test_two_departed_accounts_of_one_key_stay_apart(start):
    service = start("anna", s="ab")
    bill_two_users_of_one_key(service)
    service.remove("anna")
    names = [account["name"] for account in service.erase("anna")["accounts"]]
    assert (amounts(service.books(), "requester"), len(names)) == (dict.fromkeys(names, 3), 2)


def test_a_member_of_an_open_run_is_refused_until_its_follows_are_cancelled(start):
    service = start(anna="a", t="b")
    run = opened(service, ["anna", "t"])
    service.remove("anna")
    with pytest.raises(InputError, match=f"svneo.cancel_run.*svneo runs settle {run}"):
        service.erase("anna")
    service.cancel(run, user="anna")
    service.erase("anna")
    assert service.settle(run).improvement == 2
    assert "anna" not in service.everything_stored()


def test_no_key_is_no_request(start):
    with pytest.raises(InputError, match="at least one key"):
        start(s="a").erase()
