"""`make freeze`: adds the checked-out commit to the releases that the tests hold every later version to."""

import json
import os
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import neo4j

import svneo
from tests.promises import scripts
from tests.promises.steps import take
from tests.promises.surface import source, surface
from tests.support import ROOT, free_port

RELEASES = Path(__file__).parent / "releases"


def freeze(release, work):
    inputs = shutil.copytree(ROOT / "examples", release / "inputs")
    for table, name in zip(svneo.demo_data(), ("demo-follows.csv", "demo-market.csv"), strict=True):
        table.to_csv(inputs / name, index=False)
    os.chdir(shutil.copytree(inputs, work / "inputs"))
    for name in [name for name in os.environ if name.startswith(("NEO4J_", "SVNEO_"))]:
        del os.environ[name]
    os.environ["SVNEO_HOME"] = str(work / "home")

    taken, server = {"on files": _taken(scripts.ON_FILES)}, svneo.LocalServer()
    try:
        status = server.up(with_="java", bolt_port=free_port(), http_port=free_port(), heap="512m")
        taken["store"] = _taken(scripts.STORE)
        with neo4j.GraphDatabase.driver(status.uri, auth=(status.username, status.password)) as driver:
            (release / "database.cypher").write_text(dump(driver))
        server.down()
        with tarfile.open(release / "home.tar.xz", "w:xz") as archive:
            # svneo writes the rest of the folder anew at every start.
            for part in ("server.json", "neo4j/data"):
                archive.add(server.home / part, part)
        server.up()
        taken |= {"server": _taken(scripts.SERVER), "reopen": _taken(scripts.REOPEN, same_run=True)}
        take("cypher MATCH (n) DETACH DELETE n")
        taken["bills"] = _taken(scripts.BILLS)
        take("cypher MATCH (n) DETACH DELETE n")
        taken["accounts"] = _taken(scripts.ACCOUNTS)
    finally:
        server.down()
    _write(release / "surface.json", surface(), depth=4)
    _write(release / "source.json", source(), depth=1)
    _write(release / "steps.json", taken, depth=3)


def _taken(steps, **options):
    return [{"step": step, "gives": take(step, **options)} for step in steps]


def dump(driver):
    """Return one statement that creates every node and relationship again."""
    graph = driver.execute_query(
        "MATCH (a) OPTIONAL MATCH (a)-[r]->() RETURN a, r", result_transformer_=neo4j.Result.graph
    )
    names = {node: f"n{at}" for at, node in enumerate(graph.nodes)}
    parts = [f"({name}:{':'.join(sorted(node.labels))}{_properties(node)})" for node, name in names.items()]
    parts += [
        f"({names[r.start_node]})-[:{r.type}{_properties(r)}]->({names[r.end_node]})" for r in graph.relationships
    ]
    return "CREATE\n" + ",\n".join(parts) + "\n"


def restore(release, database):
    statement = (release / "database.cypher").read_text()
    spelled = re.findall(r"\$bytes_(\w*)", statement)
    database.run(statement, **{f"bytes_{digits}": bytes.fromhex(digits) for digits in spelled})


def _properties(entity):
    def literal(value):
        if isinstance(value, bytes):  # Cypher cannot spell these; see `restore`.
            return f"$bytes_{value.hex()}"
        return f"datetime('{value.iso_format()}')" if isinstance(value, neo4j.time.DateTime) else json.dumps(value)

    written = ", ".join(f"{name}: {literal(value)}" for name, value in sorted(entity.items()))
    return written and f" {{{written}}}"


def _write(path, value, depth):
    """JSON with a line for each entry down to `depth`, which keeps a file short enough to read."""

    def lines(value, level):
        if level == depth or not isinstance(value, dict | list) or not value:
            return json.dumps(value)
        if isinstance(value, list):
            marks, entries = "[]", [lines(each, level + 1) for each in value]
        else:
            marks, entries = "{}", [f"{json.dumps(name)}: {lines(each, level + 1)}" for name, each in value.items()]
        margin = "\n" + " " * level
        return marks[0] + ",".join(f"{margin} {entry}" for entry in entries) + margin + marks[1]

    path.write_text(lines(value, 0) + "\n")


def _git(*arguments):
    return subprocess.run(["git", *arguments], cwd=ROOT, check=True, capture_output=True, text=True).stdout.strip()


def main():
    release = RELEASES / _git("rev-parse", "--short=7", "HEAD")
    if _git("status", "--porcelain", "svneo", "cypher"):
        return "A release is a commit: commit or stash the changes to svneo/ and cypher/ first."
    if release.exists():
        return f"{release.name} is frozen already."
    with tempfile.TemporaryDirectory() as work:
        freeze(Path(work, "release"), Path(work))
        shutil.move(Path(work, "release"), release)
    print(f"Froze {release.name}. Commit {release.relative_to(ROOT)}.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
