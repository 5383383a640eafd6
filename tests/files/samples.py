"""The graph and the market of `field/`, and ways to price other spellings of them."""

import json
import re
import shlex
from pathlib import Path

from tests.support import cli

FIELD = Path(__file__).with_name("field")
FOLLOWS, MARKET, INTEGERS = FIELD / "follows.csv", FIELD / "market.csv", FIELD / "market_integers.csv"
RIGHT = 5.4


def priced(edges, market=MARKET, *options):
    done = cli("price", "--edges", edges, "--market", market, "--json", *options)
    assert done.exit_code == 0, done.stderr
    return json.loads(done.stdout)["revenue"], [line for line in done.stderr.splitlines() if "Warning" in line]


def stopped(edges, market=MARKET, *options):
    done = cli("price", "--edges", edges, "--market", market, *options)
    assert (done.exit_code, done.stdout) == (2, "")
    return done.stderr.splitlines()[-1]


def advice(message):
    """The options that a message says to give, short of taking the file as it is."""
    given = re.search(r"[Gg]ive (--.*?)\.(?: If|$)", message)[1]
    return [word for word in shlex.split(given) if word != "and"]


EDGES = [tuple(line.split(",")) for line in FOLLOWS.read_text().split()[1:]]
NUMBERS = {user: 101 + at for at, user in enumerate(sorted({user for edge in EDGES for user in edge}))}
NUMBERED = [(NUMBERS[one], NUMBERS[other]) for one, other in EDGES]
NO_FOLLOWS = [("moss", "oak"), ("ivy", "willow"), ("fern", "pine"), ("larch", "oak")]


def text(rows, mark=","):
    return "".join(mark.join(map(str, row)) + "\n" for row in rows)


def with_column(good, bad):
    return [(*edge, good) for edge in EDGES] + [(*edge, bad) for edge in NO_FOLLOWS]
