"""Writers that are killed, or lose their server, inside a transaction; and batches that do not fit."""

import subprocess
import sys
import threading
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import neo4j
import pytest

import svneo
from svneo.api.result import outcome_of
from svneo.database.connection.failures import OutOfMemoryError
from svneo.database.connection.store import Store
from svneo.database.readers.market import read_stored_market
from tests.database.deployments import (
    WORLD,
    Deployment,
    edge_frame,
    holding,
    market_frame,
    midway,
    plan_of,
    valuations_of,
    wait_until_blocked,
)
from tests.database.runs.saving import save_run
from tests.reporting.outcomes import trade
from tests.servers import newest_only_in_the_long_run
from tests.support import cli, cli_json
from tests.worlds import World

SMALL_BATCHES = "from svneo.database.writers import locking; locking.BATCH = 12; from svneo.cli.app import main; main()"
LITTLE_MEMORY = {"db.memory.transaction.max": "2m"}


@dataclass
class Job:
    place: Deployment
    command: list
    call: Callable
    """Does the same on a graph, with a progress callback."""
    task: str
    late_user: int
    """A batch after the first writes to this user."""
    look: Callable
    clean: object
    """What `look` gives when the job is done."""
    warning: str
    """What svneo says meanwhile."""

    def assert_half_done_and_then_finish(self, start):
        assert self.look() not in (start, self.clean)
        assert self.warning in cli("price", *self.place.flags).stderr + cli("runs", "list").stdout
        cli_json(*self.command, *self.place.flags)
        assert self.look() == self.clean
        assert self.warning not in cli("price", *self.place.flags).stderr + cli("runs", "list").stdout


def importing(place, folder):
    edges = folder / "chain.csv"
    chain = [(user, user + 1) for user in range(40)]
    edge_frame(chain).to_csv(edges, index=False)
    svneo.import_graph(place.graph, edge_frame([chain[0], (30, 30)]))

    def call(graph, progress):
        svneo.import_graph(graph, edges, progress=progress)

    return Job(place, ["import", edges], call, "Importing follows", 30, place.follows, Counter(chain), "interrupted")


def replacing(place, folder):
    place.fill(WORLD)
    everyone = replace(WORLD, bids=dict.fromkeys(range(40), "7"), asks=dict.fromkeys(range(40, 80), "3"))
    _, market = everyone.write(folder)

    def call(graph, progress):
        svneo.import_market(graph, market, progress=progress)

    late = max(set(WORLD.users) - set(valuations_of(WORLD)))
    command, clean = ["market", "import", market], valuations_of(everyone)
    return Job(place, command, call, "Storing valuations", late, place.valuations, clean, "half replaced")


def _planned(place):
    place.fill(WORLD)
    run, had = place.save(), place.follows()
    new = plan_of(run) - set(had)
    late = [user for user in run.requesters.user.tolist() if any(pair[1] == user for pair in new)][-1]
    return run.run_id, late, had, had + Counter(new)


def applying(place, _):
    run, late, _, after = _planned(place)

    def call(graph, progress):
        svneo.apply_run(graph, run, progress=progress)

    return Job(place, ["runs", "apply", run], call, "Adding follows", late, place.follows, after, "applying")


def reverting(place, _):
    run, late, before, _ = _planned(place)
    svneo.apply_run(place.graph, run)

    def call(graph, progress):
        svneo.revert_run(graph, run, progress=progress)

    return Job(place, ["runs", "revert", run], call, "Removing follows", late, place.follows, before, "reverting")


def cancelling(place, _):
    run, late, before, _ = _planned(place)
    hired = svneo.show_run(place.graph, run).suppliers.user.tolist()
    svneo.apply_run(place.graph, run)

    def call(graph, progress):
        svneo.cancel_run(graph, run, user=hired, progress=progress)

    command = ["runs", "cancel", run, *(f"--user={user}" for user in hired)]
    return Job(place, command, call, "Removing follows", late, place.follows, before, "cancelling")


def settling(place, _):
    run, late, _, _ = _planned(place)
    svneo.apply_run(place.graph, run)
    tally = svneo.settle_run(place.graph, run, dry_run=True)

    def call(graph, progress):
        svneo.settle_run(graph, run, progress=progress)

    def look():
        marked = place.run("MATCH (:<L>)-[follow]->() WHERE follow.svneo_runs IS NOT NULL RETURN count(*) AS follows")
        shown = svneo.show_run(place.graph, run)
        return marked[0]["follows"], shown.settlement, shown.revenue, place.follows()

    clean = 0, tally.settlement | {"final": True}, tally.revenue, place.follows()
    return Job(place, ["runs", "settle", run], call, "Settling", late, look, clean, "settling")


JOBS = importing, replacing, applying, reverting, cancelling, settling

# Deleting a node, unlike changing it, stops a new relationship before its commit. DETACH would lock neighbours too.
LOCK_USERS = """
UNWIND $users AS user MATCH (u {id: user.id}) WHERE user.label IN labels(u)
FOREACH (follow IN [(u)<-[marked]-(other) WHERE user.settling AND user.label IN labels(other) | marked] |
  SET follow.held = true)
DELETE u
"""


def holding_late_users(database, jobs):
    """Return a context in which each of the jobs blocks at a batch after its first."""
    users = [{"label": job.place.label, "id": job.late_user, "settling": job.task == "Settling"} for job in jobs]
    return holding(database, LOCK_USERS, users=users)


@pytest.mark.parametrize("make_job", JOBS)
def test_a_killed_client_is_finished_by_running_it_again(any_database, tmp_path, make_job):
    job = make_job(Deployment(any_database), tmp_path)
    start = job.look()
    with (
        holding_late_users(any_database, [job]),
        subprocess.Popen([sys.executable, "-c", SMALL_BATCHES, *job.command, *job.place.flags]) as client,
    ):
        try:
            wait_until_blocked(any_database)
        finally:
            client.kill()
    job.assert_half_done_and_then_finish(start)


@pytest.mark.configures
def test_writers_whose_server_is_killed_are_finished_by_running_them_again(any_database, tmp_path, small_batches):
    """One writer is inside a batch when the server dies, and the others are waiting for their next."""
    jobs = [
        make_job(Deployment(any_database, f"User{at}", relationship=(f"FOLLOWS{at}",)), tmp_path)
        for at, make_job in enumerate(JOBS)
    ]
    starts, gate = [job.look() for job in jobs], threading.Barrier(len(jobs) + 1, timeout=60)

    def pause():
        gate.wait()
        gate.wait()

    auth = "neo4j", any_database.password
    with (
        neo4j.GraphDatabase.driver(any_database.uri, auth=auth, max_transaction_retry_time=0) as driver,
        ThreadPoolExecutor(len(jobs)) as pool,
    ):
        graphs = [svneo.Neo4jGraph(driver, **job.place.names) for job in jobs]
        futures = [
            pool.submit(job.call, graph, midway(job.task, pause)) for job, graph in zip(jobs, graphs, strict=True)
        ]
        gate.wait()
        with holding_late_users(any_database, jobs):
            gate.wait()
            wait_until_blocked(any_database, len(jobs))
            any_database.kill()
        for future in futures:
            with pytest.raises(svneo.DatabaseError, match="run the same command again"):
                future.result()

    any_database.configure(LITTLE_MEMORY)  # This restart also serves the next test.
    for job, start in zip(jobs, starts, strict=True):
        job.assert_half_done_and_then_finish(start)


@newest_only_in_the_long_run
@pytest.mark.configures
def test_batches_that_exceed_the_servers_memory_are_split(any_database, monkeypatch):
    overflows, place, size = [], Deployment(any_database), 15_000
    monkeypatch.setattr(OutOfMemoryError, "__init__", lambda error: overflows.append(error))
    world = World(
        [], [(user, (user + 1) % size) for user in range(size)], dict.fromkeys(range(1, size), "0.5"), {0: "0"}
    )
    outcome = trade(gains=dict.fromkeys(range(2, size), 1), shares={0: 1})

    def split(work):
        overflows.clear()
        done = work()
        assert overflows
        return done

    any_database.configure(LITTLE_MEMORY)
    graph, store = place.graph, Store(any_database.driver)
    split(lambda: svneo.import_graph(graph, edge_frame(world.edges)))
    split(lambda: svneo.import_market(graph, market_frame(world)))
    assert read_stored_market(store) == world.market()
    run_id = split(lambda: save_run(store, outcome))
    assert outcome_of(svneo.show_run(graph)) == replace(outcome, run_id=run_id)
    assert split(lambda: svneo.apply_run(graph, run_id, force=True))["added"] == size - 2
    assert split(lambda: svneo.revert_run(graph, run_id))["removed"] == size - 2
    split(lambda: svneo.delete_run(graph, run_id))
    assert (place.follows(), svneo.list_runs(graph)) == (Counter(world.edges), [])
