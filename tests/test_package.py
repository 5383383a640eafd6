"""The built wheel, installed with its dependencies alone, far from the checkout."""

import csv
import json
import os
import shutil
import subprocess
import sys
import zipfile
from collections import Counter
from decimal import Decimal

import pytest

from tests.servers import on_the_newest
from tests.support import IS_LONG_RUN, ROOT


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    # The wheel is built through the source archive, which checks that archive too.
    run(sys.executable, "-m", "build", "--installer", "uv", "--outdir", folder, ROOT)
    return next(folder.glob("*.whl"))


def test_the_wheel_holds_every_query_and_says_that_it_is_typed(wheel):
    shipped = [ROOT / "docker-compose.yml", *(path for path in (ROOT / "cypher").rglob("*") if path.is_file())]
    expected = {"svneo/py.typed", *(f"svneo/{path.relative_to(ROOT).as_posix()}" for path in shipped)}
    with zipfile.ZipFile(wheel) as archive:
        assert expected <= set(archive.namelist())


@on_the_newest
def test_the_main_job_from_an_installed_wheel(wheel, any_database, tmp_path):
    environment = tmp_path / "environment"
    run(sys.executable, "-m", "venv", "--without-pip", environment)
    run(sys.executable, "-m", "uv", "pip", "install", "--python", environment / "bin" / "python", wheel)
    shutil.copytree(ROOT / "examples", tmp_path, dirs_exist_ok=True)

    def svneo(*arguments):
        env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        if arguments[0] == "price" and not IS_LONG_RUN:  # Compiling for `import` is quick, and shows that it works.
            env["NUMBA_DISABLE_JIT"] = "1"
        return json.loads(run(environment / "bin" / "svneo", *arguments, "--json", cwd=tmp_path, env=env))

    outputs = "--report", "report.html", "--statements", "statements.csv"
    on_files = svneo("price", "--edges", "follows.csv", "--market", "market.csv", "--budget", "2", *outputs)
    assert on_files["revenue"] == 4.5
    assert "Proven optimal" in (tmp_path / "report.html").read_text(encoding="utf-8")
    totals = Counter()
    for row in csv.DictReader((tmp_path / "statements.csv").read_text().splitlines()):
        totals[row["role"]] += Decimal(row["amount"])
    assert totals["requester"] == totals["supplier"] + totals["operator"] == Decimal("11.25")

    svneo("import", "follows.csv")
    svneo("market", "import", "market.csv")
    assert svneo("price", "--budget", "2", "--engine", "cypher") == on_files | {"engine": "cypher"}
