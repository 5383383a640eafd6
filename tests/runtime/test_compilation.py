"""Each test runs two small modules of kernels in new processes, as later runs of a command would."""

import os
import subprocess
import sys
from types import SimpleNamespace

import numba
import numpy as np
import pytest
from numba.extending import overload

from svneo.pricing.common.deadline import Deadline
from svneo.runtime import compilation
from svneo.runtime.compilation import kernel

HEAD = "from svneo.runtime.compilation import kernel\n"


@pytest.fixture
def run(tmp_path):
    (tmp_path / "inner.py").write_text(HEAD + "@kernel\ndef step(x):\n    return x + 1\n")
    (tmp_path / "outer.py").write_text(
        HEAD + "from inner import step\n@kernel\ndef twice(x):\n    return step(step(x))\n"
    )

    def run(before=""):
        """The result, whether anything was compiled, and the warnings."""
        script = (
            f"import logging, outer, resource, signal; from numba.core import event; {before}\n"
            "with event.install_recorder('numba:compile') as compiled: print(outer.twice(0), bool(compiled.buffer))"
        )
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
        done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=env, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip() + done.stderr.partition(",")[0]

    return run


@pytest.mark.lowest
def test_a_damaged_cache_is_written_again(run, tmp_path):
    assert run() == "2 True"
    for pattern, content in (("*.nbc", b""), ("*.nbi", b"no pickle")):
        [file] = (tmp_path / "cache").rglob(pattern)
        file.write_bytes(content)
        assert (run(), run()) == ("2 True", "2 False")


def test_a_full_disk_costs_only_the_time_to_compile(run):
    full = "logging.basicConfig(format='%(message)s'); "
    full += "signal.signal(signal.SIGXFSZ, signal.SIG_IGN); resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))"
    assert run(full) == "2 TrueThe compiled kernels cannot be stored"


def test_a_disk_with_room_for_the_index_alone_does_not_bring_old_code_back(run, tmp_path):
    assert run() == "2 True"
    (tmp_path / "outer.py").write_text((tmp_path / "outer.py").read_text().replace("step(step(x))", "step(x) + 100"))
    tight = "signal.signal(signal.SIGXFSZ, signal.SIG_IGN); resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))"
    assert (run(tight)[:3], run()) == ("101", "101 True")


def test_a_kernel_is_compiled_again_when_one_that_it_calls_has_changed(run, tmp_path):
    assert (run(), run()) == ("2 True", "2 False")
    (tmp_path / "inner.py").write_text(HEAD + "@kernel\ndef step(x):\n    return x + 10\n")
    assert run() == "20 True"


def test_a_kernel_that_fails_is_not_run_again():
    @kernel
    def count_and_divide(calls, divisor):
        calls[0] += 1
        return 1 // divisor

    calls = np.zeros(1)
    with pytest.raises(ZeroDivisionError):
        count_and_divide(calls, 0)
    assert calls[0] == 1


def test_compiling_does_not_use_up_a_time_limit(monkeypatch):
    clock, deadline = SimpleNamespace(now=0), Deadline(60)
    monkeypatch.setattr(compilation, "time", SimpleNamespace(monotonic=lambda: clock.now))
    monkeypatch.setattr(compilation._compiling, "pauses", (0.0, None))

    def slow_to_compile():
        pass

    @overload(slow_to_compile)
    def _():
        clock.now += 100
        return lambda: 1

    assert deadline.remaining() == 60
    assert numba.njit(lambda: slow_to_compile())() == 1
    clock.now += 10
    assert (clock.now > 100, deadline.remaining()) == (True, 50)
