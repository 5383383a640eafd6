"""A small market to settle, and runs as earlier releases stored them."""

import json

from svneo.database.runs.pages import digest
from tests.worlds import World

# The suppliers 3 and 4 bring two and three viewers, and 4 follows the requester 2 already.
SMALL = World(range(1, 9), [(5, 3), (6, 4), (7, 4), (4, 2)], {1: "1", 2: "1"}, {3: "0.1", 4: "0.1"})


def as_in_the_first_release(place):
    """Which recorded neither the follows that existed, nor where the market came from."""
    [run], pages = place.run("MATCH (run:SvneoRun) RETURN run.id AS id"), "MATCH (page:SvneoPage)"
    ledger = json.loads(
        "".join(row["text"] for row in place.run(f"{pages} RETURN page.text AS text ORDER BY page.start"))
    )
    text = json.dumps({name: value for name, value in ledger.items() if name != "existing"})
    place.run(f"{pages} DELETE page")
    place.run(
        "MATCH (run:SvneoRun) SET run.digest = $digest REMOVE run.market, run.marks "
        "CREATE (:SvneoPage {run: $run, start: 0, text: $text})",
        run=run["id"],
        text=text,
        digest=digest(text),
    )
