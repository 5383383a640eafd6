"""Small jobs that reach every kernel between them. As a program, this prints their results and the functions called."""

import json
import sys
import tempfile
import threading
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import svneo
from svneo.graph import memory, overlap_table, packing, search
from svneo.pricing.common.delivery import Delivery
from svneo.pricing.plan import THRESHOLDS
from svneo.pricing.terms.bounds.lagrangian.tuning import TUNING as LAGRANGIAN
from svneo.pricing.terms.bounds.overlap.tuning import TUNING as OVERLAP
from svneo.pricing.terms.market.exchange.tuning import TUNING as EXCHANGE
from tests.campaign.services import MemoryService
from tests.campaign.stories import opened
from tests.graph.questions import check
from tests.pricing.terms.tuning import tuned
from tests.support import ROOT
from tests.worlds import random_world, whole_market, with_terms

EXAMPLES = ROOT / "examples"


def check_searches():
    """Check the searches against the literal model. This patches a constant that a compiled kernel would keep."""
    world = random_world(2, users=40, follows=2)
    for lane_cost in (0, 2**60):
        with (
            patch.object(search, "lane_cost", return_value=lane_cost),
            patch.object(memory, "_TURNING_COST", 0),
            patch.object(packing, "_PAIRS_PER_THREAD", 10),
            patch.object(overlap_table, "_FIRST_CAPACITY", 1),
        ):
            for hops in (1, 2, 3, 4):
                check(replace(world.graph(), threads=2), world, hops)


def without_terms():
    world = random_world(11, users=100, follows=4, requesters=20, suppliers=20, budget=3, tau=3)
    best = world.solve(curves=True)
    graph = world.graph()
    values = Delivery.on(graph, best.follow_list.located(graph.users), world.tau).shapley_values()
    sampled = world.solve(price="0.3", select="brute", shapley="sample", samples=5)
    return [best, values.numerators.tolist(), sampled]


def under_terms():
    """Plain Python is slow, so the longest searches are cut short."""
    with tuned(EXCHANGE, most_moves_per_follow=60, rounds=3), tuned(OVERLAP, most_rounds=4, sweeps=4):
        return plans_under_terms()


def plans_under_terms():
    small = with_terms(random_world(3, users=50, requesters=12, suppliers=8, budget=2), 3, limit=4)
    crowded = whole_market(0, users=40, requesters=8, suppliers=8, cap=4, limit=3, slots=2)
    outcomes = [small.solve()]
    with tuned(THRESHOLDS, most_exact_pairs=0):
        outcomes.append(small.solve(time_limit=None))
        with tuned(LAGRANGIAN, most_pairs=0):
            outcomes.append(crowded.solve(budget=2, time_limit=None))
    with tuned(THRESHOLDS, most_exact_pairs=0, small_team=0, largest_team=0):
        outcomes += [small.solve(budget="all", time_limit=None), crowded.solve(time_limit=None)]
    return outcomes


def from_files():
    field = ROOT / "tests" / "files" / "field" / "apps"
    with_text_ids = svneo.price(
        EXAMPLES / "follows.csv", EXAMPLES / "market.csv", users=EXAMPLES / "users.csv", where_user="deleted != true"
    )
    with_integer_ids = svneo.price(
        field / "follows.csv", field / "market.csv", users=field / "users_t_and_f.csv", where_user="deleted != true"
    )
    # As plain Python, a kernel returns NumPy's integers.
    return json.dumps([with_text_ids.to_dict(), with_integer_ids.to_dict()], default=int)


def a_settlement():
    """The requester follows its supplier, and gains a follower of its own."""
    with tempfile.TemporaryDirectory() as folder:
        service = MemoryService("rqsabd", [("r", "s"), ("a", "s"), ("b", "a"), ("b", "q")], Path(folder))
        run = opened(service, "s", "rq", tau=3)
        service.follow([("d", "r")])
        service.settle(run)
        return [(row["requester"], row["viewer"]) for row in service.books_with("receipts")["receipts"]]


def results():
    return {job.__name__: repr(job()) for job in (without_terms, under_terms, from_files, a_settlement)}


def main():
    called = set()

    def note_call(frame, *_):
        called.add(frame.f_code)

    threading.settrace(note_call)
    sys.settrace(note_call)
    check_searches()
    found = results()
    sys.settrace(None)
    print(json.dumps({"results": found, "called": [f"{code.co_filename}: {code.co_name}" for code in called]}))


if __name__ == "__main__":
    main()
