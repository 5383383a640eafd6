"""`make lint` holds the code to the table in docs/architecture.md. This holds the check itself to it."""

import os
import re
import shutil
import subprocess
import sys
from itertools import permutations
from pathlib import Path

from tests.support import ROOT


def test_the_check_refuses_just_the_imports_that_the_table_lacks(tmp_path):
    table = re.findall(r"^\| `(\w+)` \|.*\| (.*) \|$", (ROOT / "docs/architecture.md").read_text("utf-8"), re.M)
    folders = [folder for folder, _ in table]
    assert set(folders) == {path.parent.name for path in ROOT.glob("svneo/*/__init__.py")}

    # An empty package, in which each folder has a module that imports each other folder, and one for the top package.
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    (package := tmp_path / "svneo").mkdir()
    (package / "__init__.py").write_text("import svneo.api\n")
    (package / "__main__.py").touch()
    forbidden = set()
    for folder, known in table:
        (package / folder).mkdir()
        (package / folder / "__init__.py").touch()
        for other in set(folders) - {folder}:
            (package / folder / f"to_{other}.py").write_text(f"import svneo.{other}\n")
            if other not in known.split(", ") and (known != "all above" or other == "cli"):
                forbidden.add((folder, other))
        if folder not in ("api", "cli"):
            (package / folder / "to_top.py").write_text("import svneo\n")
            forbidden.add((folder, "top"))

    # The folders of `pricing` have contracts of their own. In each planner, a module imports another planner.
    for real in ROOT.glob("svneo/pricing/**/__init__.py"):
        (tmp_path / real.relative_to(ROOT)).parent.mkdir(exist_ok=True)
        (tmp_path / real.relative_to(ROOT)).touch()
    (package / "pricing" / "plan.py").touch()
    (package / "pricing" / "terms" / "solve.py").touch()
    planners = set(permutations(("exact", "team", "market"), 2))
    for planner, other in planners:
        (package / "pricing" / "terms" / planner / f"to_{other}.py").write_text(f"import svneo.pricing.terms.{other}\n")

    check, env = Path(sys.executable).with_name("lint-imports"), os.environ | {"COLUMNS": "200"}
    done = subprocess.run([check, "--no-cache"], cwd=tmp_path, env=env, capture_output=True, text=True)
    assert done.returncode == 1
    assert set(re.findall(r"svneo\.(\w+)\.to_(\w+) ->", done.stdout)) == forbidden
    assert set(re.findall(r"terms\.(\w+)\.to_(\w+) ->", done.stdout)) == planners


def test_no_test_module_imports_from_another():
    importing = re.compile(r"^\s*(from|import) tests\b.*\btest_", re.MULTILINE)
    assert [path for path in ROOT.glob("tests/**/*.py") if importing.search(path.read_text("utf-8"))] == []
