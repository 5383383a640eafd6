"""A small market to settle, and runs as earlier releases stored them."""

import json

from svneo.database.runs.pages import digest
from tests.worlds import World

# The suppliers 3 and 4 bring two and three viewers, and 4 follows the requester 2 already.
SMALL = World([*range(1, 9)], [(5, 3), (6, 4), (7, 4), (4, 2)], {1: "1", 2: "1"}, {3: "0.1", 4: "0.1"})


def as_in_format_2(place, run=None, *, first_release=False):
    """Rewrite a run without terms. The first release recorded neither the existing follows, nor the market's origin."""
    run = run or place.run("MATCH (run:SvneoRun) RETURN run.id AS id")[0]["id"]
    pages = place.run("MATCH (page:SvneoPage {run: $run}) RETURN page.text AS text ORDER BY page.start", run=run)
    ledger = json.loads("".join(row["text"] for row in pages))
    pairs = [[hire[0], sale[0]] for sale in ledger["requesters"] for hire in ledger["suppliers"]]
    existing = [pair for pair, fate in zip(pairs, ledger.pop("fates"), strict=True) if fate == "e"]
    del ledger["followers"], ledger["unserved"]
    text = json.dumps(ledger if first_release else ledger | {"existing": existing})
    place.run("MATCH (page:SvneoPage) WHERE $run IN [page.run, page.owner] DELETE page", run=run)
    place.run("MATCH (:SvneoRun {id: $run})-[link]->() REMOVE link.user, link.followers_before", run=run)
    dropped = ["basis", "values", "unserved", "accounts", "turn", "opened", *["market", "marks"] * first_release]
    place.run(
        "MATCH (run:SvneoRun {id: $run}) SET run += $changes CREATE (:SvneoPage {run: $run, start: 0, text: $text})",
        run=run,
        text=text,
        changes=dict.fromkeys(dropped) | {"digest": digest(text), "format": 2 - first_release},
    )


def as_in_the_first_release(place):
    as_in_format_2(place, first_release=True)
