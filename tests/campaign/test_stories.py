"""Short histories with their right amounts. Each runs on a store in memory, and on a real server."""

import pytest

from svneo import InputError
from svneo.model.outcome import Withheld
from tests.campaign.stories import following, opened, pay, people, price
from tests.worlds import World


def test_two_quotes_of_one_follow_bill_it_once(start):
    service = start(s=people("a", 3))
    first, second = price(service, "s").run_id, price(service, "s").run_id
    service.follow([("s", "r")])
    assert service.settle(second).improvement == 4
    tally = service.settle(first, dry_run=True)
    assert (tally.improvement, tally.settlement.foreign) == (0, {second: (("s", ("r",)),)})
    with pytest.raises(InputError, match=f"nothing left to bill: its follows belong to run {second}"):
        service.settle(first)


def test_a_follow_belongs_to_the_run_opened_first_until_that_run_frees_it(start):
    service = start(s=people("a", 3), t=people("b", 1))
    both, one = price(service, "st").run_id, price(service, "s").run_id
    service.offer(one)
    with pytest.raises(InputError, match=f"Run {one} holds 1 of the same follows"):
        service.offer(both)
    service.apply(both, force=True)
    assert ("s", "r") not in service.edges()
    service.follow([("s", "r")])
    assert [service.settle(run, dry_run=True).improvement for run in (one, both)] == [4, 2]
    service.revert(one)
    assert service.settle(both).improvement == 6


@pytest.mark.parametrize("change", ["none", "delete", "rename"])
def test_a_sold_follow_is_never_planned_again(start, change):
    service = start(s=people("a", 3), t=["b"])
    stale, run = price(service, "s").run_id, opened(service, "s")
    service.settle(run)
    service.unfollow([("s", "r")])
    service.delete(run) if change != "none" else None
    supplier = "z" if change == "rename" else "s"
    service.rename("s", supplier)
    again = price(service, supplier + "t")
    assert (list(again.follow_list), again.withheld.sold_follows, again.terms) == ([("t", "r")], 1, None)
    assert price(service, supplier + "t", books=False).improvement == 6
    service.apply(stale, force=True)
    assert (supplier, "r") not in service.edges()


def test_a_sold_follow_that_still_exists_is_left_out_of_a_plan_that_needs_no_terms(start):
    service = start(s=people("a", 3))
    service.settle(opened(service, "s"))
    again = price(service, "s", "rq", select="greedy")
    assert (list(again.follow_list), again.proven_optimal) == ([("s", "q")], True)


def test_a_supplier_who_gains_followers_takes_nothing_from_another(start):
    service = start(*people("n", 500), s=people("a", 9), t=people("b", 9))
    run = opened(service, "st")
    service.follow(following(people("n", 500), "s"))
    settled = service.settle(run)
    assert [settled.payout(hire) for hire in settled.suppliers] == [6, 6]


def test_what_a_decliner_leaves_goes_to_those_who_deliver_more(start):
    service = start(*people("n", 8), s=people("a", 9), t=people("b", 9), u=people("c", 3))
    run = opened(service, "stu", command="offer")
    service.follow([("s", "r"), ("t", "r"), *following(people("n", 2), "s"), *following(people("n", 8)[2:], "t")])
    assert pay(service.settle(run)) == {"s": 11, "t": 13, "u": 0}


def test_cancelling_a_decliner_secures_the_viewers_that_another_supplier_shared_with_it(start):
    service = start(*people("n", 500), s=people("a", 8), t=people("b", 9), u=people("a", 8))
    run = opened(service, "stu", command="offer")
    service.follow([("s", "r"), ("t", "r")])
    service.cancel(run, missing=True)
    service.follow([*following(people("n", 500), "t"), ("u", "r")])
    settled = service.settle(run)
    assert (pay(settled), settled.cancellation) == ({"s": 9, "t": 10}, ((("u", ("r",)),), 20))


def test_viewers_who_go_on_to_follow_the_requester_are_still_billed(start):
    service = start(s=people("a", 9))
    run = opened(service, "s")
    service.follow(following(people("a", 9), "r"))
    assert service.settle(run).improvement == 10


@pytest.mark.parametrize("order", [1, -1])
def test_the_run_opened_first_bills_the_viewers_whom_both_bring(start, order):
    service = start(s=people("a", 10), t=people("a", 9))
    runs = [price(service, supplier).run_id for supplier in "st"]
    service.offer(runs[0])
    service.offer(runs[1], tolerance=1)
    service.follow(following("st", "r"))
    settled = {run: service.settle(run) for run in runs[::order]}
    assert [settled[run].improvement for run in runs] == [11, 1]
    assert settled[runs[1]].settlement.earlier == {runs[0]: 1}


def test_reserved_viewers_are_not_sold_again_though_their_follow_has_not_arrived(start):
    service = start(s=people("a", 10), t=people("a", 9))
    opened(service, "s", command="offer")
    top_up = price(service, "st")
    assert (pay(top_up), top_up.withheld.reserved_follows) == ({"t": 1}, 1)


def test_changed_keys_lose_nothing_even_if_they_are_swapped(start):
    service = start(s=people("a", 9), t=people("b", 2))
    run = opened(service, "st")
    for old, new in ("r", "x"), ("s", "y"), ("t", "s"), ("y", "t"):
        service.rename(old, new)
    settled = service.settle(run)
    assert (pay(settled), settled.settlement.renamed) == ({"t": 10, "s": 3}, {"r": "x", "s": "t", "t": "s"})
    service.rename("x", "w")
    assert service.settle(run) == settled
    assert [(row["user"], row["viewers"]) for row in service.books()["accounts"]] == [("w", 13), ("s", 3), ("t", 10)]


def test_a_reserved_follow_brings_no_viewer_to_another_run_until_it_exists(start):
    """At three hops, `s` would see `r` by way of `q` and `t`."""
    service = start(s=[], t=["q"])
    opened(service, "s", "q", 3, command="offer")
    run = opened(service, "t", "r", 3)
    assert service.settle(run, dry_run=True).improvement == 2
    service.follow([("s", "q")])
    assert service.settle(run).improvement == 3


def test_a_top_up_sells_what_is_left_of_a_cap(start):
    service = start(s=people("a", 5), t=people("b", 3), u=people("c", 2), v=people("d", 3))
    run = opened(service, "st", campaign="may", max_spend=10, command="offer")
    service.follow([("s", "r")])
    assert price(service, "stuv", campaign="may", max_spend=10).price is None
    service.cancel(run, missing=True)
    top_up = price(service, "stuv", campaign="may")
    assert (pay(top_up), top_up.requesters[0].max_spend) == ({"v": 4}, 4)
    assert top_up.withheld == Withheld(
        reserved_follows=1, declined_follows=1, caps_lowered=1, spend_used=6, terms_inherited=1
    )
    assert pay(price(service, "stuv", campaign="june", max_spend=10)).keys() == {"t", "v"}
    service.apply(top_up.run_id)
    service.settle(run)
    account = service.books("may")["accounts"][0]
    assert [account[name] for name in ("amount", "reserved", "max_spend", "max_spend_left")] == [6, 4, 10, 0]


def test_a_cap_that_is_lowered_holds_although_its_requester_is_not_in_that_run(start):
    service = start(s=people("a", 5), t=people("b", 3), u=people("c", 5))
    opened(service, "s", campaign="may", max_spend=10)
    stale = price(service, "t", campaign="may").run_id
    world = World([], [], dict.fromkeys("rq", "1"), {"u": "0.1"}, max_spend={"r": "6"})
    service.apply(service.price(world, price=1, campaign="may").run_id)
    assert price(service, "t", campaign="may").price is None
    with pytest.raises(InputError, match=r"'r' would pay 10\.00, and its cap is 6"):
        service.offer(stale)


@pytest.mark.parametrize(
    ("term", "message"),
    [
        ({"max_spend": 6}, "'r' would pay 8.00, and its cap is 6"),
        ({"max_follows": 1}, "'s' would make 2 follows"),
        ({"max_new_followers": 1}, "'r' would get 2 new followers"),
    ],
)
def test_no_command_opens_a_quote_that_no_longer_fits(start, term, message):
    service = start(s=people("a", 3), t=people("b", 3))
    market = ("s", "q") if "max_follows" in term else ("t", "r")
    stale = price(service, *market, campaign="may", **term).run_id
    run = opened(service, "s", campaign="may", **term)
    for command, options in ("offer", {"force": True}), ("apply", {"force": True}), ("settle", {}):
        with pytest.raises(InputError, match=message):
            getattr(service, command)(stale, **options)
    service.revert(run)
    service.apply(stale)


def test_settling_frees_what_was_not_delivered_but_not_for_the_supplier_who_stayed_away(start):
    service = start(s=people("a", 4), t=people("b", 3))
    service.settle(opened(service, "s", campaign="may", max_spend=5, command="offer"))
    assert [pay(price(service, "st", campaign=name, max_spend=5)) for name in ("may", "june")] == [{"t": 4}, {"s": 5}]


def test_cancelling_a_user_removes_only_follows_that_svneo_made(start):
    service = start(s=people("a", 3), t=people("b", 1))
    run = opened(service, "st", "rq", command="offer")
    service.follow([("s", "r")])
    service.apply(run)
    service.cancel(run, user=["s"])
    assert {pair for pair in service.edges() if pair[1] in "rq"} == {("s", "r"), ("t", "r"), ("t", "q")}
    assert pay(service.settle(run)) == {"t": 4}


def test_a_run_with_every_follow_cancelled_is_no_trade(start):
    service = start(s=people("a", 3))
    service.cancel(run := opened(service, "s"), user=["r"])
    assert (service.settle(run).price, service.books()["revenue"], service.lines()) == (None, 0, [])


@pytest.mark.parametrize("leaving", [[], ["u"]])
def test_a_run_does_not_bill_viewers_who_came_to_it_after_a_later_run_had_billed_them(start, leaving):
    service = start(s=people("a", 4), t=people("b", 4), u=people("c", 4))
    first = opened(service, "st", command="offer")
    service.follow([("s", "r")])
    assert service.settle(opened(service, "u")).improvement == 5
    for user in leaving:
        service.remove(user)
    service.follow(following([*people("c", 4), "q"], "s"))
    assert service.settle(first).improvement == 6


@pytest.mark.parametrize("order", [1, -1])
def test_nor_one_whom_an_earlier_run_reaches_through_a_new_follow_of_another_requester(start, order):
    """`w` comes to see `r` by w → q → s → r."""
    service = start(s=["q"], t=["b"], u=["w"])
    first = opened(service, "st", tau=3, command="offer")
    later = opened(service, "u", "rq", tau=3, command="offer")
    service.follow([("s", "r"), ("u", "r"), ("w", "q")])
    billed = {run: service.settle(run).improvement for run in (first, later)[::order]}
    assert (billed[first], billed[later]) == (3, 1)


@pytest.mark.parametrize("change", ["unfollows", "leaves"])
def test_nor_one_whom_another_follow_of_the_earlier_run_brings_now(start, change):
    """The first run bills `a` through `s`, who then goes. `a` sees `r` again by a → u → t → r."""
    service = start(s=["a"], t=["b"], u=["a"])
    assert service.settle(opened(service, "st", tau=3)).improvement == 4
    if change == "leaves":
        service.remove("s")
    else:
        service.unfollow([("s", "r")])
    bills = service.settle(opened(service, "u", "rt", tau=3)).settlement.bills
    assert (bills["r"].billed, bills["t"].billed) == (1, 2)


def test_a_member_who_takes_the_key_of_an_old_follower_is_a_new_follower(start):
    service = start(r=["x"], s=["a"])
    run = opened(service, "s", "rq")
    service.rename("x", "y")
    service.rename("q", "x")
    service.follow([("x", "r"), ("a", "x")])
    assert service.settle(run).settlement.bills["r"].billed == 2


def test_a_later_runs_follow_that_the_quote_counted_on_stays_in_the_baseline(start):
    """The older quote's follow x → q is made before the other run is priced, and opened after it."""
    service = start("x", s=["q"])
    older = price(service, "x", "q", tau=3).run_id
    service.follow([("x", "q")])
    run = opened(service, "s", tau=3)
    service.settle(older)
    assert pay(service.settle(run)) == {"s": 3}


def test_an_old_follow_that_ends_and_is_sold_again_by_a_later_run_takes_nothing_from_the_earlier_run(start):
    """`a` saw `r` through `x` at pricing. Once `x` has unfollowed, `s` brings `a`, in place of `b` who has left `s`."""
    service = start(r=["x"], x=["a"], s=["a", "b"])
    first = opened(service, "s")
    service.unfollow([("x", "r"), ("b", "s")])
    later = opened(service, "x")
    assert (service.settle(later).improvement, service.settle(first).improvement) == (1, 2)
