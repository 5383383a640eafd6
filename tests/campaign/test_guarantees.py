import os
from collections import Counter
from functools import partial

from hypothesis import settings
from hypothesis.stateful import run_state_machine_as_test

from tests.campaign.machine import Marketplace
from tests.campaign.services import Neo4jService, PlainService
from tests.support import how_many

CASES = {
    "billed",
    "cancelled",
    "earlier run unharmed",
    "follows of another run",
    "pay kept",
    "priced with the books",
    "term used up",
    "viewers contested",
}


def test_the_guarantees_hold_on_plain_values():
    seen, histories = Counter(), int(os.environ.get("SVNEO_TEST_HISTORIES", how_many(60, long=600)))
    run_state_machine_as_test(
        lambda: Marketplace(PlainService, seen), settings=settings(max_examples=histories, stateful_step_count=25)
    )
    assert set(+seen) == CASES, seen


def test_the_guarantees_hold_in_neo4j(any_database, tmp_path):
    seen, service = Counter(), partial(Neo4jService, database=any_database, folder=tmp_path)
    run_state_machine_as_test(
        lambda: Marketplace(service, seen), settings=settings(max_examples=how_many(3, long=10), stateful_step_count=12)
    )
    assert {"billed", "priced with the books"} <= set(+seen), seen
