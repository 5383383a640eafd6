import json
import os
import pty
import signal
import subprocess
import sys

import pytest

import svneo
from tests.support import SVNEO, cli, cli_json, start_cli
from tests.worlds import World, random_world

WORLD = World([1, 2, 3, 4, 5], [(3, 2), (4, 2), (5, 1)], {1: "0.5"}, {2: "0.3"})
COMPILING = "Compiling search code for this machine. Each part is compiled only once.\n"


@pytest.fixture
def files(tmp_path):
    edges, market = WORLD.write(tmp_path)
    return "--edges", edges, "--market", market


def test_the_json_of_a_trade(files):
    result = cli_json("price", *files)
    assert result.pop("parameters")["search"] == "optimal"
    assert result == {
        "price": 0.5,
        "supplier_price": 0.3,
        "improvement": 3,
        "revenue": 0.6,
        "upper_bound": 0.6,
        "proven_optimal": True,
        "timed_out": False,
        "requester_surplus": 0,
        "supplier_surplus": 0,
        "welfare": 0.6,
        "no_trade_reason": None,
        "engine": "memory",
        "run_id": None,
        "campaign": None,
        "books": None,
        "cancelled": None,
        "unserved": [],
        "state": None,
        "settlement": None,
        "conditions": [],
        "left_out": {"users": 0, "follows": 0, "viewers": 0, "members": 0},
        "unknown_users": [],
        "warnings": [],
        "suppliers": [{"user": 2, "contribution": 3, "payout": 0.9, "follows": 1}],
        "follow_count": 1,
        "terms": None,
        "requesters": [{"user": 1, "visibility_before": 1, "gain": 3, "charge": 1.5}],
    }


def test_no_trade_is_a_result(files):
    result = cli_json("price", *files, "--alpha", "0.5")
    assert [result[name] for name in ("price", "supplier_price", "revenue", "suppliers", "requesters")] == [
        *(None, None, 0, [], [])
    ]
    assert "cheapest supplier" in cli("price", *files, "--alpha", "0.5").stdout


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--tau 0", "tau must be a whole number from 1 to 10"),
        ("--tau 11", "tau must be a whole number from 1 to 10"),
        ("--alpha 0", "between 0 and 1"),
        ("--alpha 1", "between 0 and 1"),
        ("--alpha nan", "must be a decimal number"),
        ("--alpha 0,6", "must be a decimal number"),
        ("--alpha 1e-999999999", "limit on the exponent"),
        ("--budget 0", "budget must be a whole number of at least 1"),
        ("--step 0 --search grid", "step must be above 0"),
        ("--price -1", "cannot be negative"),
        ("--price 1 --search grid", "give --price or --search"),
        ("--time-limit -1", "0 seconds or more"),
        ("--time-limit nan", "0 seconds or more"),
        ("--samples 0", "samples must be"),
        ("--seed -1", "seed must be"),
        ("--confidence 1", "between 0 and 1"),
        ("--decimals -1", "decimals must be"),
        ("--engine cypher", "searches in Neo4j"),
        ("--engine gds --scheduler tcp://127.0.0.1:1", "Choose one"),
        ("--save", "Import the edges first"),
        ("--direction both", "see --undirected"),
    ],
)
def test_bad_options_get_one_line_and_write_nothing(files, tmp_path, options, message):
    done = cli("price", *files, "--statements", tmp_path / "out.csv", *options.split())
    assert (done.exit_code, done.stdout) == (2, "")
    [line] = done.stderr.splitlines()
    assert message in line
    assert not (tmp_path / "out.csv").exists()


def test_an_option_that_does_nothing_gets_a_warning(files):
    idle = cli("price", *files, "--step", "0.1", "--seed", 5).stderr
    assert "--step has no effect without --search grid" in idle
    assert "--seed has no effect without --shapley sample" in idle
    assert "Warning" not in cli("price", *files, "--step", "0.1", "--search", "grid").stderr


def test_a_file_needs_a_market_and_no_file_needs_a_server(files):
    assert "Give one with --market" in cli("price", *files[:2]).stderr
    done = cli("price")
    assert done.exit_code == 1
    assert "svneo db up" in done.stderr


@pytest.mark.parametrize("flag", ["--report", "--statements"])
def test_an_output_path_is_judged_before_anything_is_read(files, tmp_path, flag):
    market = files[3].read_bytes()
    for path in (tmp_path / "absent" / "out", tmp_path, files[3]):
        done = cli("price", *files, flag, path)
        assert done.exit_code == 2
        assert "Read " not in done.stderr
    assert files[3].read_bytes() == market


def test_statements_on_standard_output_are_all_that_it_gets(files):
    rows = "user,role,units,amount", "1,requester,3,1.50", "2,supplier,3,0.90", "operator,operator,3,0.60"
    with start_cli("price", *files, "--statements", "-") as run:
        assert run.communicate()[0].splitlines() == list(rows)


def test_unknown_users_get_a_warning_until_they_are_the_majority(files):
    with files[3].open("a") as market:
        market.write("77,supplier,0\n78,requester,0.5\n")
    done = cli("price", *files, "--json")
    assert "2 of the 4 users" in done.stderr
    assert json.loads(done.stdout)["unknown_users"] == [77, 78]
    with files[3].open("a") as market:
        market.write("79,supplier,0\n")
    assert cli("price", *files).exit_code == 2


def test_a_traceback_needs_debug(files, monkeypatch):
    monkeypatch.setattr(svneo, "price", lambda *_, **__: 1 / 0)
    plain, debug = cli("price", *files), cli("price", *files, "--debug")
    assert (plain.exit_code, plain.stderr.count("\n")) == (1, 1)
    assert "Traceback" in debug.stderr


def test_ctrl_c_is_status_130(tmp_path):
    edges, market = random_world(0, users=3000, requesters=500, suppliers=500).write(tmp_path)
    endless = "--budget", 100, "--shapley", "sample", "--samples", 10**8
    with start_cli("price", "--edges", edges, "--market", market, *endless) as run:
        assert any(line.startswith("Read ") for line in iter(run.stderr.readline, ""))
        run.send_signal(signal.SIGINT)
        assert run.wait(timeout=60) == 130
        assert run.stdout.read() == ""
        assert run.stderr.read().replace(COMPILING, "") == "Interrupted.\n"


def test_ctrl_c_is_not_lost_in_a_callback_from_c(files):
    """Numba loads and compiles kernels through such callbacks, and Python drops what they raise."""
    program = """if True:
        import ctypes, signal, time, svneo, svneo.cli.app
        def price(*_, **__):
            ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(signal.SIGINT))()
            time.sleep(30)
        svneo.price = price
        svneo.cli.app.main()"""
    done = subprocess.run([sys.executable, "-c", program, "price", *files], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, "Interrupted.\n")


def test_a_terminal_gets_progress_bars_and_a_pipe_no_control_codes(files):
    command, env = [*SVNEO, "price", *files], os.environ | {"TERM": "xterm"}
    piped = subprocess.run(command, capture_output=True, check=True, env=env)
    assert b"\x1b" not in piped.stdout + piped.stderr

    screen, terminal = pty.openpty()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=env) as run:
        os.close(terminal)
        drawn = b""
        try:
            while chunk := os.read(screen, 65536):
                drawn += chunk
        except OSError:  # Linux reports the far end's closing as an error.
            pass
        os.close(screen)
        assert run.stdout.read() == piped.stdout
    assert b"Searching requesters" in drawn


@pytest.mark.parametrize(
    ("job", "unwanted"),
    [
        ("--help", {"numpy", "numba", "neo4j", "pandas", "rich.markdown"}),
        ("price", {"neo4j", "pandas", "matplotlib", "highspy"}),
    ],
)
def test_start_up_loads_only_what_the_job_needs(files, job, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "svneo", job, *files[: 4 * (job == "price")]]
    trace = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in trace.splitlines()}
    assert "typer" in loaded
    assert not loaded & unwanted


def test_kernels_are_compiled_once(files, tmp_path):
    env = {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    first, second = (start_cli("visibility", 1, *files[:2], env=env).communicate()[1] for _ in range(2))
    assert (first.count(COMPILING), second.count(COMPILING)) == (1, 0)


def test_visibility(files):
    edges = files[:2]
    assert cli_json("visibility", 1, 2, *edges) == [{"user": 1, "visibility": 1}, {"user": 2, "visibility": 2}]
    assert cli_json("visibility", "--top", 1, "--members", *edges) == [{"user": 2, "visibility": 2, "members": [3, 4]}]
    assert [row["user"] for row in cli_json("visibility", "--top", 9, *edges)] == [2, 1, 3, 4, 5]
    assert cli("visibility", 2, "--members", *edges).stdout == "2 is seen by 2 users within 2 hops: 3, 4\n"
    for arguments, message in (((), "--top N"), ((9,), "no user 9"), (("--top", 0), "top must be")):
        done = cli("visibility", *arguments, *edges)
        assert done.exit_code == 2
        assert message in done.stderr


def test_ids_stay_text_in_the_terminal():
    edges = 'source,target\n[bold]a[/bold],b\n"\x1b[2Jc",b\n'
    done = cli("visibility", "b", "--members", "--edges", "-", input=edges)
    assert done.stdout.endswith(": \\x1b[2Jc, [bold]a[/bold]\n")


@pytest.mark.parametrize("words", [(), ("price",), ("runs",), ("runs", "apply"), ("--", "db", "up")])
def test_the_command_builds_only_the_flags_that_it_needs_and_looks_the_same(words):
    printed = start_cli(*words, "--help", env={"COLUMNS": "80"}).communicate()[0]
    assert printed.split()[2:] == cli(*words, "--help").stdout.split()[2:]


def test_ctrl_c_while_the_command_loads_is_no_traceback():
    program = (
        "import signal, sys; sys.addaudithook(lambda event, on: (event, *on[:1]) == ('import', 'typer') and "
        "signal.raise_signal(signal.SIGINT)); from svneo.__main__ import run; run()"
    )
    done = subprocess.run([sys.executable, "-c", program, "--help"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, "Interrupted.\n")
