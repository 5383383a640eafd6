import os
from collections import Counter
from functools import partial

import pytest
from hypothesis import seed, settings
from hypothesis.stateful import run_state_machine_as_test

from svneo.campaign import counting
from svneo.runtime import memory_limits
from tests.campaign.machine import Marketplace
from tests.campaign.services import MemoryService, Neo4jService
from tests.support import how_many

HISTORIES = int(os.environ.get("SVNEO_TEST_HISTORIES", how_many(40, long=600)))
CASES = {
    "a departed account beside its key's new user",
    "a member erased",
    "a part of a line credited",
    "an own term beside a default",
    "billed",
    "cancelled",
    "earlier run unharmed",
    "follows of another run",
    "pay kept",
    "priced with the books",
    "the same bill beside other buyers",
    "viewers contested",
}


@pytest.mark.timeout(10 * HISTORIES)  # Only a hang takes so many seconds, however many histories are asked for.
def test_the_guarantees_hold_in_memory(tmp_path, monkeypatch):
    # These graphs are small. The lower limit makes their receipts use shared rows, as those of large graphs do.
    monkeypatch.setattr(counting, "_LEAST_SHARED_VIEWERS", 2)
    monkeypatch.setattr(memory_limits, "available_memory", lambda: 2**32)  # Asking takes a tenth of a history's time.
    seen = Counter()
    service = partial(MemoryService, folder=tmp_path)
    # Any change to the source changes what Hypothesis draws, so a rare case can need further histories.
    for number in range(6):
        machine = seed(number)(lambda: Marketplace(service, seen))
        run_state_machine_as_test(machine, settings=settings(max_examples=HISTORIES, stateful_step_count=25))
        if set(+seen) == CASES:
            break
    assert set(+seen) == CASES, seen


def test_the_guarantees_hold_in_neo4j(any_database, tmp_path):
    seen = Counter()
    service = partial(Neo4jService, database=any_database, folder=tmp_path)
    run_state_machine_as_test(
        lambda: Marketplace(service, seen), settings=settings(max_examples=how_many(3, long=10), stateful_step_count=12)
    )
    assert {"billed", "priced with the books"} <= set(+seen), seen
