"""What `apply` accepts of a graph and a market that have moved since pricing, and what `revert` says of them."""

import pytest

import svneo
from tests.database.deployments import Deployment, everything, market_frame
from tests.settlement.runs import SMALL, as_in_the_first_release
from tests.support import cli, cli_json


@pytest.fixture
def small(database):
    """It promises five viewers to the requester 1, and two to 2."""
    SMALL.load(database)
    Deployment(database).save()
    return Deployment(database)


def refusal(place, *flags):
    before, done = everything(place.database), cli("runs", "apply", "latest", *flags)
    assert (done.exit_code, everything(place.database)) == (2, before), done.stderr
    return done.stderr


def test_growth_is_accepted_and_makes_up_for_nobody_elses_loss(small):
    small.follow([(8, 4)])
    assert cli("runs", "apply", "latest", "--dry-run").exit_code == 0
    small.follow([(5, 2)])
    message = refusal(small)
    assert "They lose 1 of the 7 viewers (14.3%), worth 1.00: user 2 would gain 1, not 2." in message
    assert "--tolerance 0.1429." in message
    refusal(small, "--tolerance", "0.1428")
    done = cli("runs", "apply", "latest", "--tolerance", "0.1429")
    assert ("added 3 follows" in done.stdout, "within the tolerance" in done.stderr) == (True, True)


def test_a_loss_to_planned_follows_that_others_made_is_told_apart(small):
    small.follow([(3, 1)])
    assert "Others have made 1 of its follows since" in refusal(small)


def test_a_member_who_has_gone_is_a_shortfall(small):
    small.run("MATCH (u:User {id: 2}) DETACH DELETE u")
    assert "have left the graph: user 2." in refusal(small)
    assert "2 of the 7 viewers" in refusal(small, "--tolerance", "0.25")
    assert cli_json("runs", "apply", "latest", "--tolerance", "0.3")["added"] == 2


@pytest.mark.parametrize("wrong", ["5", "-0.1", "5%", "nan"])
def test_a_tolerance_is_a_share(small, wrong):
    assert "--tolerance" in refusal(small, f"--tolerance={wrong}")


@pytest.mark.parametrize("recorded", [True, False])
@pytest.mark.parametrize(
    ("change", "kept", "message"),
    [
        ("SET r.svneo_bid = null", "SET r.svneo_bid = 2", "charges user 1, who has no bid"),
        ("SET r.svneo_bid = 0.99", "SET r.svneo_bid = 1", "above the bid of user 1"),
        ("SET s.svneo_ask = null", "SET s.svneo_ask = 0", "hires user 3, who has no ask"),
        ("SET s.svneo_ask = 0.61", "SET s.svneo_ask = 0.6", "less than the ask of user 3"),
        ("SET r.svneo_max_spend = 4.99", "SET r.svneo_max_spend = 5", "bills user 1 above its cap"),
        ("SET s.svneo_max_follows = 1", "SET s.svneo_max_follows = 2", "takes user 3 past its limit"),
        (
            "CREATE (r)-[:BLOCKS]->(s)",
            "MATCH (r)-[block:BLOCKS]->() DELETE block",
            "joins users 3 and 1, who are blocked",
        ),
    ],
)
def test_the_market_is_checked_again_whatever_the_tolerance(small, recorded, change, kept, message):
    if not recorded:
        as_in_the_first_release(small)
    ends, flags = "MATCH (r:User {id: 1}), (s:User {id: 3})", ("--tolerance", 1, "--block-relationship", "BLOCKS")
    small.run(f"{ends} {change}")
    assert message in refusal(small, *flags)
    small.run(f"{ends} {kept}")
    assert cli_json("runs", "apply", "latest", *flags)["added"] == 3


def test_a_market_that_is_gone_stops_it_and_one_from_a_file_cannot_be_checked(small):
    small.run("MATCH (u:User) REMOVE u.svneo_bid, u.svneo_ask")
    assert "who has no ask; and 1 more." in refusal(small)
    small.save(market=market_frame(SMALL))
    done = cli("runs", "apply", "latest")
    assert (done.exit_code, "cannot be checked again" in done.stderr) == (0, True)


def test_revert_says_when_follows_have_lost_their_mark_and_keeps_those(small):
    for unmarked in ([], [[3, 1]]):
        svneo.apply_run(small.graph, "latest")
        small.run("UNWIND $pairs AS p MATCH ({id: p[0]})-[f]->({id: p[1]}) REMOVE f.svneo_runs", pairs=unmarked)
        assert ("1 had lost the svneo_runs property" in cli("runs", "revert", "latest").stderr) == bool(unmarked)
    assert small.follows().keys() == {*SMALL.edges, (3, 1)}
