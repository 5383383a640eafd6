"""Runs in earlier formats, and the real earlier releases at work in the same database."""

import csv
import io
import json
import subprocess
import sys
import tarfile

import pytest

import svneo
from tests.campaign.services import Neo4jService
from tests.settlement.runs import as_in_format_2
from tests.support import ROOT, cli_json


def check_out(release, folder):
    packed = subprocess.run(["git", "archive", release, "svneo", "cypher"], cwd=ROOT, capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as archive:
        archive.extractall(folder, filter="data")


def commands_of(release, folder):
    """Return a function that runs a command of a release, and gives its JSON or its error."""
    check_out(release, folder)

    def run(*words):
        command = [sys.executable, "-m", "svneo", *map(str, words), "--json"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        return json.loads(done.stdout) if done.returncode == 0 else done.stderr

    return run


# Three runs of `r` are opened in turn. The second is settled, so that format 3 records its suppliers' audiences.
# The requester `o` follows `r`, and buys in the first run too.
IN_FORMAT_3 = """
import os, neo4j, pandas, svneo

driver = neo4j.GraphDatabase.driver(os.environ["NEO4J_URI"], auth=("neo4j", os.environ["NEO4J_PASSWORD"]))
graph = svneo.Neo4jGraph(driver)
for suppliers, requesters in ("st", "ro"), ("u", "r"), ("v", "r"):
    rows = [(user, "supplier", 0.1) for user in suppliers] + [(user, "requester", 1) for user in requesters]
    market = pandas.DataFrame(rows, columns=["user", "role", "valuation"])
    run = svneo.price(graph, market, price=1, save=True).run_id
    (svneo.apply_run if suppliers == "u" else svneo.offer_run)(graph, run)
    if suppliers == "u":
        svneo.settle_run(graph, run)
    print(run)
"""


def test_runs_of_format_3_settle_by_todays_rule_keep_their_accounts_and_can_be_corrected(database, tmp_path):
    audiences = {"r": ["o"], "s": ["a", "b"], "t": ["c", "d", "e"], "u": ["anna", "f"], "v": ["g"]}
    edges = [(user, followed) for followed, users in audiences.items() for user in users]
    service = Neo4jService({user for edge in edges for user in edge}, edges, tmp_path, database)
    check_out("dab527a", tmp_path)
    printed = subprocess.run(
        [sys.executable, "-c", IN_FORMAT_3], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    first, second, third = printed.stdout.split()
    assert "'audiences'" in service.everything_stored()
    account_id = service.books(user="r")["accounts"][0]["account_id"]

    # `a` comes to see `r` through `o`, and the second run has billed `f`.
    service.follow([("s", "r"), ("a", "o"), ("f", "s"), ("v", "r"), ("f", "v")])
    service.remove("anna")
    assert service.erase("anna")["runs"] == [second]
    assert "anna" not in service.everything_stored()
    for run in first, third:
        service.settle(run)
    receipts = service.books_with("receipts")["receipts"]
    assert sorted(row["viewer"] for row in receipts) == ["b", "g", "s", "v"]

    service.remove("r")
    service.add_users("r")
    assert service.credit(second, missing=True, reason="left")["charge"] == -3
    [account] = service.books(user="r (gone)")["accounts"]
    assert (account["account_id"], account["amount"]) == (account_id, 4)


def test_the_release_that_knows_no_credits_refuses_books_that_have_some(small, tmp_path):
    released = commands_of("dab527a", tmp_path)
    run = small.save().run_id
    small.follow([(3, 1), (4, 1), (3, 2)])
    assert released("runs", "settle", run)["revenue"] == 2.8
    assert svneo.credit_run(small.graph, run, user=2, reason="goodwill")["revenue"] == -0.8
    assert "is stored in format 4" in released("books")


def test_the_release_refuses_what_it_would_get_wrong_and_its_own_runs_enter_the_books(small, tmp_path):
    released = commands_of("2c933d2", tmp_path)
    new = small.save().run_id
    assert "Upgrade svneo" in released("runs", "settle", new)

    old, stale, applied = (released("price", "--save", "--exclude", user)["run_id"] for user in (4, 4, 3))
    assert released("runs", "apply", old)["added"] == 2
    assert released("runs", "settle", old)["revenue"] == 1.6
    assert released("runs", "apply", applied)["added"] == 1
    books = cli_json("books", "--lines", tmp_path / "lines.csv")
    assert (books["revenue"], books["reserved_revenue"]) == (1.6, 1.2)
    lines = csv.DictReader((tmp_path / "lines.csv").read_text().splitlines())
    assert [(line["supplier"], line["requester"], line["charge"], line["payout"]) for line in lines] == [
        ("", "1", "2.0", "0.0"),
        ("", "2", "2.0", "0.0"),
        ("3", "", "0.0", "2.4"),
    ]
    with pytest.raises(svneo.InputError, match=f"belong to runs {old}, {applied}"):
        svneo.settle_run(small.graph, new)

    svneo.offer_run(small.graph, new, force=True)
    assert "Upgrade svneo" in released("runs", "settle", stale)
    assert "Upgrade svneo" in released("runs", "delete", old)
    assert released("runs", "revert", applied)["removed"] == 1
    small.follow([(4, 1)])
    assert (svneo.settle_run(small.graph, new).improvement, svneo.books(small.graph)["revenue"]) == (3, 2.8)

    svneo.delete_run(small.graph, new)
    assert "Upgrade svneo" in released("runs", "settle", applied)
    small.run("MATCH (user:User {id: 3})-[follow:FOLLOWS]->() SET user.id = 30 DELETE follow")
    assert svneo.price(small.graph).price is None


def test_an_older_run_settles_by_its_own_rule_and_bills_no_follow_twice(small, tmp_path):
    runs = [small.save().run_id for _ in range(2)]
    for run in runs:
        as_in_format_2(small, run)
    svneo.apply_run(small.graph, runs[0])
    small.follow([(6, 1), (8, 3)])
    svneo.cancel_run(small.graph, runs[0], user=2)
    settled = svneo.settle_run(small.graph, runs[0], lines=tmp_path / "lines.csv")
    assert dict(zip(settled.suppliers.user, settled.suppliers.contribution, strict=True)) == {3: 3, 4: 2}
    assert len((tmp_path / "lines.csv").read_text().split()) == 3
    small.follow([(3, 2)])
    assert svneo.settle_run(small.graph, runs[1]).requesters.gain.tolist() == [2, 0]
