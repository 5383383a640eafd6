"""Runs that overlap, opened and settled at the same time, by processes that may be killed."""

import csv
import json
import random
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from fractions import Fraction
from functools import partial

import pytest

import svneo
from svneo.database.writers import locking
from tests.campaign.services import everything_stored
from tests.database.deployments import WORLD, Deployment, holding, interrupt, midway, wait_until_blocked, when

LOCK = "CREATE (:SvneoLock {name: 'writes'})"
CAP, LIMIT = 3, 6

# It kills itself before or after one of its transactions. It is given the number, and which queries count.
RACER = """
import json, os, signal, sys
import neo4j, svneo
from svneo.database.connection.store import Store
from svneo.database.writers import locking

locking.BATCH, transact = 12, Store.transact
driver = neo4j.GraphDatabase.driver(os.environ["NEO4J_URI"], auth=("neo4j", os.environ["NEO4J_PASSWORD"]))
graph, commands = svneo.Neo4jGraph(driver), {name: getattr(svneo, name) for name in svneo.__all__}
life = int(sys.argv[1])

def age():
    global life
    if (life := life - 1) == 0:
        os.kill(os.getpid(), signal.SIGKILL)

def mortal(store, tag, work, access=neo4j.WRITE_ACCESS):
    if access != neo4j.WRITE_ACCESS or not tag.startswith(tuple(sys.argv[2].split())):
        return transact(store, tag, work, access)
    done = transact(store, tag, lambda tx: (work(tx), age())[0], access)
    age()
    return done

Store.transact = mortal
print(flush=True)
sys.stdin.readline()
for step in sys.argv[3:]:
    command, argument, options = json.loads(step)
    try:
        commands[command](graph, argument, **options)
    except svneo.SvneoError:
        pass
"""


def race(lives, steps, counted_queries):
    """Start a process for each life and list of steps, let all go at once, and return how many were killed."""
    racers = []
    for life, its_steps in zip(lives, steps, strict=True):
        command = [sys.executable, "-c", RACER, str(life), counted_queries, *map(json.dumps, its_steps)]
        racers.append(subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE))
    for racer in racers:
        racer.stdout.readline()
    for racer in racers:
        racer.stdin.close()
    for racer in racers:
        with racer:
            assert racer.wait() in (0, -9)
    return sum(racer.returncode == -9 for racer in racers)


def billed_lines(place, folder):
    svneo.books(place.graph, lines=folder / "lines.csv")
    return list(csv.DictReader((folder / "lines.csv").read_text().splitlines()))


def check_guarantees_1_and_3(place, folder, terms):
    lines = billed_lines(place, folder)
    assert max(Counter((line["supplier"], line["requester"]) for line in lines).values(), default=1) == 1
    for account in svneo.books(place.graph)["accounts"] if terms else ():
        if account["role"] == "requester":
            assert Fraction(account["amount"] + account["reserved"]) <= CAP + Fraction(1, 10**9)
        else:
            assert account["follows"] + account["reserved_follows"] <= LIMIT
    return lines


@pytest.mark.parametrize("terms", [{"campaign": "may", "max_spend": CAP, "max_follows": LIMIT}, {}], ids=["terms", ""])
def test_two_processes_that_race_and_are_killed_never_bill_twice_or_pass_a_term(any_database, tmp_path, terms):
    place, draw, killed = Deployment(any_database).fill(WORLD), random.Random(len(terms)), 0
    runs = [place.save(budget=budget, price=price, **terms) for budget, price in ((2, "0.3"), (3, "0.35"), (4, "0.25"))]
    assert not runs[0].follows.merge(runs[1].follows).merge(runs[2].follows).empty
    ids = [run.run_id for run in runs]
    for lives in ((1, 2), (3, 6), (9, 4), (14, 21)):
        commands = ("offer_run", {"force": True}), ("apply_run", {"force": True}), ("settle_run", {})
        steps = [
            [(command, run, options) for run in draw.sample(ids, 3) for command, options in commands] for _ in lives
        ]
        killed += race(lives, steps, "plan/ runs/set_state runs/add_page runs/relink")
        check_guarantees_1_and_3(place, tmp_path, terms)

    for command, options in (svneo.apply_run, {"force": True}), (svneo.settle_run, {}):
        for run in ids:
            with suppress(svneo.InputError):
                command(place.graph, run, **options)
    lines = check_guarantees_1_and_3(place, tmp_path, terms)
    assert (killed >= 4, len(lines) >= min(run.follow_count for run in runs) / 2) == (True, True)
    assert {(int(line["supplier"]), int(line["requester"])) for line in lines} <= set(place.follows())


@pytest.mark.parametrize("command", ["offer", "apply", "settle"])
def test_of_two_quotes_that_pass_their_checks_at_once_only_one_gets_the_cap(small, command):
    runs = [small.save(campaign="may", max_spend=3, price=1, exclude=[2, other]).run_id for other in (3, 4)]
    small.follow([(3, 1), (4, 1)])
    options = {} if command == "settle" else {"force": True}
    with ThreadPoolExecutor(2) as pool, holding(small.database, LOCK):
        futures = [pool.submit(getattr(svneo, f"{command}_run"), small.graph, run, **options) for run in runs]
        wait_until_blocked(small.database, 2)
    [refused] = [str(future.exception()) for future in futures if future.exception()]
    assert ("no longer fits" in refused, len(svneo.books(small.graph)["runs"])) == (True, 1)


def test_of_two_quotes_of_the_same_follows_that_are_settled_at_once_one_is_refused(small):
    runs = [small.save().run_id for _ in range(2)]
    small.follow([(3, 1), (4, 1), (3, 2)])
    with ThreadPoolExecutor(2) as pool, holding(small.database, LOCK):
        futures = [pool.submit(svneo.settle_run, small.graph, run) for run in runs]
        wait_until_blocked(small.database, 2)
    [refused] = [str(future.exception()) for future in futures if future.exception()]
    assert ("nothing left to bill" in refused, svneo.books(small.graph)["revenue"]) == (True, 2.8)


@pytest.mark.parametrize(("rival", "viewers"), [("revert", 0), ("apply", 7)])
def test_settling_counts_again_when_another_run_moves_meanwhile(small, rival, viewers):
    """The first run only offers the follows. The second made them, or at least comes to share them."""
    first, second = small.save().run_id, small.save().run_id
    svneo.apply_run(small.graph, second) if rival == "revert" else small.follow([(3, 1), (4, 1), (3, 2)])
    svneo.offer_run(small.graph, first, force=True)
    counts, options = [], {"force": True} if rival == "apply" else {}
    move = when("Counting what was delivered", lambda: getattr(svneo, f"{rival}_run")(small.graph, second, **options))

    def watch(task, done, total):
        counts.append((task, done))
        move(task, done, total)

    assert svneo.settle_run(small.graph, first, progress=watch).improvement == viewers
    assert counts.count(("Counting what was delivered", 0)) == 2


def test_half_done_work_of_another_run_holds_up_what_it_could_spoil(database, monkeypatch):
    monkeypatch.setattr(locking, "BATCH", 12)
    place = Deployment(database).fill(WORLD)
    first, second = place.save().run_id, place.save().run_id
    svneo.apply_run(place.graph, first)
    with pytest.raises(KeyboardInterrupt):
        svneo.apply_run(place.graph, second, force=True, progress=midway("Adding follows", interrupt))
    with pytest.raises(svneo.InputError, match=f"Run {second} is still applying"):
        svneo.settle_run(place.graph, first)
    svneo.apply_run(place.graph, second, force=True)
    with pytest.raises(KeyboardInterrupt):
        svneo.settle_run(place.graph, first, progress=midway("Settling", interrupt))
    with pytest.raises(svneo.InputError, match=f"Run {first} is still settling"):
        svneo.revert_run(place.graph, second)


def test_two_cancels_at_once_both_take_effect(small):
    run = small.save().run_id
    svneo.apply_run(small.graph, run)
    with ThreadPoolExecutor(2) as pool, holding(small.database, LOCK):
        futures = [pool.submit(svneo.cancel_run, small.graph, run, user=user) for user in (2, 4)]
        wait_until_blocked(small.database, 2)
    assert sum(future.result()["cancelled"] for future in futures) == 3
    assert (svneo.show_run(small.graph).follows.to_numpy().tolist(), small.state(run)) == ([[3, 1]], "applied")
    assert small.follows().keys() == {(5, 3), (6, 4), (7, 4), (4, 2), (3, 1)}


def test_two_processes_that_credit_and_erase_and_are_killed_do_each_thing_once(small, tmp_path):
    small.run("MATCH (user:User) SET user.id = 'user' + user.id")
    runs = [small.save(campaign="may", exclude=user).run_id for user in ("user3", "user4")]
    for run in runs:
        svneo.apply_run(small.graph, run, force=True)
        svneo.settle_run(small.graph, run)
    small.run("MATCH (user:User) WHERE user.id IN ['user1', 'user5'] DETACH DELETE user")
    bills = {line["line_id"]: float(line["viewers"]) for line in billed_lines(small, tmp_path)}
    steps = [("credit_run", run, {"missing": True, "reason": "user1 has left"}) for run in runs]
    steps += [("credit_run", runs[1], {"bad_viewers": "id is null", "user": "user2", "reason": "user5 was fake"})]
    steps += [("erase_users", ["user1", "user5"], {})]

    killed = 0
    for lives in ((2, 3), (4, 12), (9, 25), (17, 30)):
        killed += race(lives, [steps, steps[::-1]], "runs/add_page runs/set_state runs/relink runs/erase runs/delete")
        lines = billed_lines(small, tmp_path)
        assert {line["line_id"]: float(line["viewers"]) for line in lines if line["line_id"] in bills} == bills
        assert len({line["requester"] for line in lines}) == 2
    assert (killed >= 4, race((0, 0), [steps, steps], "none")) == (True, 0)

    books = svneo.books(small.graph)
    assert sorted(credit["viewers"] for credit in books["credits"]) == [-3, -2, -1]
    assert [account["amount"] for account in books["accounts"]] == [0, 1, 0.6, 0]
    assert ("user1" in everything_stored(small.database), "user5" in everything_stored(small.database)) == (
        False,
        False,
    )
    assert len(small.run("MATCH ()-[link]->() WHERE link.credit_numbers IS NOT NULL RETURN link")) == 3


@pytest.mark.parametrize("command", ["credit", "erase"])
def test_the_same_correction_twice_at_once_is_made_once(small, command):
    run = small.save().run_id
    svneo.apply_run(small.graph, run)
    svneo.settle_run(small.graph, run)
    small.run("MATCH (user:User {id: 3}) DETACH DELETE user")
    call = partial(svneo.credit_run, small.graph, run, missing=True, reason="left")
    if command == "erase":
        call = partial(svneo.erase_users, small.graph, 3)
    with ThreadPoolExecutor(2) as pool, holding(small.database, LOCK):
        futures = [pool.submit(call) for _ in range(2)]
        wait_until_blocked(small.database, 2)
    done = [future.result()["lines" if command == "credit" else "runs"] for future in futures]
    assert sorted(done) == ([0, 2] if command == "credit" else [[], [run]])
    assert svneo.books(small.graph)["revenue"] == (1.2 if command == "credit" else 2.8)
