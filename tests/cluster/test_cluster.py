"""A real scheduler and real worker processes, all on loopback."""

import os
import random
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from fractions import Fraction
from pathlib import Path

import pytest
from distributed import Client, Event, get_task_stream

import svneo
from svneo.cluster import graph as cluster_graph
from svneo.cluster import sending
from svneo.cluster.graph import spread
from svneo.graph.search import Searcher
from svneo.model.progress import silent
from svneo.pricing.common import listing
from tests.conditions.networks import APP, dressed
from tests.database.deployments import market_frame
from tests.graph.questions import check
from tests.support import cli, cli_json, free_port, start_cli, wait_until
from tests.worlds import random_world

DASK = [Path(sys.executable).with_name("dask")]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def running(*arguments, env=None):
    command = [*DASK, *map(str, arguments), *LOOPBACK]
    with subprocess.Popen(command, env=os.environ | (env or {}), stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def scheduler():
    port = free_port()
    with running("scheduler", "--port", port), Client(f"127.0.0.1:{port}", timeout=60, set_as_default=False) as client:
        yield client


@contextmanager
def worker(client, *options, env=None):
    before = set(client.nthreads())
    with running("worker", client.scheduler.address, "--nthreads", 1, "--no-nanny", *options, env=env) as process:
        wait_until(lambda: set(client.nthreads()) - before)
        [address] = set(client.nthreads()) - before
        yield process
    wait_until(lambda: address not in client.nthreads())


@pytest.fixture(scope="module")
def idle():
    """A scheduler without workers."""
    with scheduler() as client:
        yield client


@pytest.fixture(scope="module")
def cluster():
    with scheduler() as client, worker(client), worker(client):
        yield client


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    world = random_world(1, users=12_000, follows=5, requesters=9000, suppliers=60)
    return world.write(tmp_path_factory.mktemp("job"))


def tasks_run(client):
    return client.run(lambda dask_worker: dask_worker.state.executed_count)


@contextmanager
def stalled(client):
    """Occupy every worker, so that a run is certain to be caught with searches under way."""
    release = Event(client=client)
    blockers = [client.submit(Event.wait, release, pure=False, workers=[each]) for each in client.nthreads()]
    wait_until(lambda: all(client.run(lambda dask_worker: dask_worker.state.executing_count).values()))
    try:
        yield
    finally:
        release.set()
        client.gather(blockers)


def searches_in_hand(client):
    return [address for address, keys in client.processing().items() if any("search_range" in key for key in keys)]


def leftovers(client):
    held = client.run(lambda dask_worker: [*dask_worker.plugins, *dask_worker.state.tasks])
    kept = client.run_on_scheduler(lambda dask_scheduler: [*dask_scheduler.plugins, *dask_scheduler.worker_plugins])
    names = [*kept, *(name for each in held.values() for name in each)]
    return [name for name in names if str(name).startswith(("svneo", "search_range", "list_range", "add_up_range"))]


def test_the_cluster_answers_as_any_source_does(cluster):
    world = random_world(2, users=500, follows=2)
    with spread(world.graph(), 3, cluster, silent) as source:
        for hops in (2, 3):
            check(source, world, hops)


@pytest.mark.parametrize("tau", [2, 3])
def test_exactly_the_local_result_and_progress_with_both_workers_busy(cluster, job, tau):
    before, here, there = tasks_run(cluster), {}, {}
    local = svneo.price(*job, tau=tau, progress=lambda task, done, total: here.update({task: (done, total)}))
    remote = svneo.price(
        *job, tau=tau, scheduler=cluster, progress=lambda task, done, total: there.update({task: (done, total)})
    )
    assert remote.to_dict() == local.to_dict()
    assert here.items() <= there.items()
    assert all(count > before[address] for address, count in tasks_run(cluster).items())
    assert cluster.status == "running"
    wait_until(lambda: not leftovers(cluster))


@pytest.mark.parametrize("budget", [4, "all"])
def test_terms_hold_on_a_cluster(cluster, job, budget):
    before, terms = tasks_run(cluster), {"max_spend": 30, "max_follows": 2000, "budget": budget}
    assert svneo.price(*job, scheduler=cluster, **terms).to_dict() == svneo.price(*job, **terms).to_dict()
    assert tasks_run(cluster) != before


def test_conditions_hold_on_a_cluster(cluster):
    world, before = random_world(5, users=6000, follows=4, requesters=5000, suppliers=6, budget=1), tasks_run(cluster)
    network = dressed(world, random.Random(0).choice, **APP.conditions)
    graph, market = network.networkx(), market_frame(world)
    result = svneo.price(graph, market, scheduler=cluster, **network.options | {"price": "0.3"})
    oracle, hired = network.oracle(), result.suppliers.user.tolist()
    assert tasks_run(cluster) != before
    assert hired == oracle.best_set(Fraction("0.3"), 1)
    assert dict(result.requesters[["user", "gain"]].values) == oracle.gains(Fraction("0.3"), hired)
    assert result.requesters.visibility_before.tolist() == [len(oracle.visible_set(u)) for u in result.requesters.user]


def test_the_command_takes_an_address(cluster, job):
    files = "price", "--edges", job[0], "--market", job[1]
    assert cli_json(*files, "--scheduler", cluster.scheduler.address) == cli_json(*files)


def test_a_graph_travels_in_pieces_without_ids_and_reaches_a_late_worker(idle, monkeypatch):
    monkeypatch.setattr(sending, "PIECE_BYTES", 1000)
    world = random_world(2, users=500, follows=2)
    with ExitStack() as first:
        first.enter_context(worker(idle))
        with spread(world.graph(), 2, idle, silent) as source:
            sizes = idle.run_on_scheduler(lambda dask_scheduler: list(map(len, dask_scheduler.worker_plugins.values())))
            assert len(sizes) > 5
            assert max(sizes) < 1500
            check(source, world, 2)
            first.close()
            with worker(idle):
                check(source, world, 2)
                ids = idle.run(
                    lambda dask_worker: [
                        len(each.graph(dask_worker).users)
                        for each in dask_worker.plugins.values()
                        if hasattr(each, "graph")
                    ]
                )
                assert list(ids.values()) == [[0]]
    wait_until(lambda: not leftovers(idle))


def test_the_suppliers_reach_is_listed_by_the_workers(cluster, monkeypatch, tmp_path):
    graph, market = random_world(3, users=2000, follows=3, requesters=50, suppliers=400).write(tmp_path)
    local = svneo.price(graph, market, tau=3).to_dict()
    monkeypatch.setattr(Searcher, "write", lambda *_: pytest.fail("It was listed here."))
    assert svneo.price(graph, market, tau=3, scheduler=cluster).to_dict() == local


def test_a_reach_that_does_not_fit_here_is_added_up_by_the_workers(cluster, monkeypatch, tmp_path):
    graph, market = random_world(3, users=2000, follows=6, requesters=50, suppliers=1200).write(tmp_path)
    local, listed, write = svneo.price(graph, market, tau=3).to_dict(), [], cluster_graph.ClusterGraph.write
    monkeypatch.setattr(listing, "available_memory", lambda: 0)
    monkeypatch.setattr(sending, "PIECE_BYTES", 4000)
    monkeypatch.setattr(cluster_graph, "_SENDING_COST", 0)
    monkeypatch.setattr(cluster_graph.ClusterGraph, "write", lambda *job: listed.append(len(job[1])) or write(*job))
    with get_task_stream(cluster) as stream:
        assert svneo.price(graph, market, tau=3, scheduler=cluster).to_dict() == local
    assert {task["worker"] for task in stream.data if "add_up_range" in task["key"]} == set(cluster.nthreads())
    assert max(listed) < 300
    wait_until(lambda: not leftovers(cluster))


def test_a_worker_killed_with_tasks_in_hand_changes_nothing(idle, job):
    with worker(idle), ThreadPoolExecutor(1) as thread:
        [survivor], frozen = idle.nthreads(), []

        def freeze_mid_run(task, done, total):
            if task == "Searching requesters" and done > 1000 and not frozen:
                victim.send_signal(signal.SIGSTOP)
                frozen.append(done)

        def victim_has_work():
            """A search to do, or a result that nobody has fetched."""
            held = [*idle.processing().items(), *idle.has_what().items()]
            return any(keys for address, keys in held if address != survivor)

        with worker(idle) as victim:  # Leaving this block kills it.
            run = thread.submit(svneo.price, *job, tau=3, scheduler=idle, progress=freeze_mid_run)
            wait_until(lambda: frozen and victim_has_work())
            assert not run.done()
        assert run.result(timeout=120).to_dict() == svneo.price(*job, tau=3).to_dict()


def test_losing_every_worker_is_an_error_and_not_a_hang(idle, job, monkeypatch):
    monkeypatch.setattr(cluster_graph, "SECONDS_WITHOUT_WORKERS", 1)
    with worker(idle) as victim, pytest.raises(svneo.SvneoError, match="lost all its workers"):
        svneo.price(*job, scheduler=idle, progress=lambda task, *_: task == "Searching requesters" and victim.kill())


@pytest.mark.parametrize("beside_a_sound_one", [False, True])
def test_a_worker_that_pauses_is_no_hang(idle, job, monkeypatch, beside_a_sound_one):
    """The worker starts under its limit, and passes it when a search loads the kernels."""
    monkeypatch.setattr(cluster_graph, "SECONDS_WITHOUT_WORKERS", 3)
    with ExitStack() as stack:
        stack.enter_context(worker(idle, "--memory-limit", "206MiB"))
        if beside_a_sound_one:
            stack.enter_context(worker(idle))
        try:
            assert svneo.price(*job, tau=3, scheduler=idle).to_dict() == svneo.price(*job, tau=3).to_dict()
        except svneo.SvneoError as error:
            assert "has paused" in str(error)  # noqa: PT017
        assert "paused" in [each["status"] for each in idle.scheduler_info(n_workers=-1)["workers"].values()]


@pytest.mark.parametrize(("blow", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL)])
def test_a_stopped_client_leaves_nothing_on_the_workers(cluster, job, blow, status):
    command = "price", "--edges", job[0], "--market", job[1], "--scheduler", cluster.scheduler.address
    with stalled(cluster), start_cli(*command) as run:
        wait_until(lambda: searches_in_hand(cluster))
        assert leftovers(cluster)
        run.send_signal(blow)
        assert run.wait(timeout=60) == status
    wait_until(lambda: not leftovers(cluster))


def refusal(job, address):
    done = cli("price", "--edges", job[0], "--market", job[1], "--scheduler", address)
    assert (done.exit_code, done.stdout) == (1, "")
    return done.stderr


def test_no_workers(idle, job):
    assert "has no workers" in refusal(job, idle.scheduler.address)


def test_no_scheduler(job):
    assert "No Dask scheduler answers" in refusal(job, f"tcp://127.0.0.1:{free_port()}")


def test_a_worker_with_another_version(idle, job, tmp_path):
    (tmp_path / "svneo-0.0.1.dist-info").mkdir()
    (tmp_path / "svneo-0.0.1.dist-info" / "METADATA").write_text("Name: svneo\nVersion: 0.0.1\n")
    with worker(idle, env={"PYTHONPATH": str(tmp_path)}):
        assert "has svneo 0.0.1" in refusal(job, idle.scheduler.address)


def test_a_missing_extra(job, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, "svneo.cluster.client", raising=False)
    monkeypatch.delattr("svneo.cluster.client", raising=False)
    assert "`cluster` extra" in refusal(job, f"tcp://127.0.0.1:{free_port()}")
