"""A compiled kernel with a wrong index reads other memory. As plain Python, the same kernel raises an `IndexError`."""

import json
import os
import re
import subprocess
import sys

from tests.runtime import kernel_cases
from tests.support import ROOT


def all_kernels():
    for path in ROOT.glob("svneo/**/*.py"):
        for name in re.findall(r"^@(?:kernel|inlined)\ndef (\w+)", path.read_text("utf-8"), re.MULTILINE):
            yield f"{path}: {name}"


def test_every_kernel_runs_as_plain_python_and_gives_the_compiled_result():
    command = [sys.executable, "-m", kernel_cases.__name__]
    env = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(command, cwd=ROOT, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    interpreted = json.loads(done.stdout)

    kernels = set(all_kernels())
    assert kernels
    assert kernels - set(interpreted["called"]) == set(), "add a case to kernel_cases.py"
    assert interpreted["results"] == kernel_cases.results()
