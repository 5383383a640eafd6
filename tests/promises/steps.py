"""Takes a step that a program might take (a command, a query or an expression), and notes what it gives."""

import json
import os
import shlex
from dataclasses import asdict, is_dataclass
from pathlib import Path

import neo4j
import networkx as nx
import pandas as pd

import svneo
from tests.support import cli

# These differ from run to run, or are prose. Only their type is promised.
UNSTEADY = {"created", "cpu_seconds", "seconds", "home", "link", "uri", "browser", "password"}
UNSTEADY |= {"message", "no_trade_reason"}


def take(step, *, same_run=False):
    """In the working folder, against the server that the command line would use."""
    unsteady = UNSTEADY if same_run else UNSTEADY | {"run_id"}
    if step.startswith("svneo "):
        done = cli(*shlex.split(step)[1:])
        return {"status": done.exit_code, "json": _plain(json.loads(done.stdout or "null"), unsteady)}
    if step.startswith("cypher "):
        with _driver() as driver:
            return [record.data() for record in driver.execute_query(step.removeprefix("cypher ")).records]
    names = {"svneo": svneo, "pd": pd, "nx": nx, "Path": Path}
    try:
        if "driver" not in step:
            return _plain(eval(step, names), unsteady)
        with _driver() as driver:
            return _plain(eval(step, names | {"driver": driver}), unsteady)
    except svneo.SvneoError as error:
        return {"raises": {kind.__name__: True for kind in type(error).__mro__ if kind.__name__ in svneo.__all__}}


def _driver():
    if "NEO4J_URI" in os.environ:
        return neo4j.GraphDatabase.driver(os.environ["NEO4J_URI"], auth=("neo4j", os.environ["NEO4J_PASSWORD"]))
    status = svneo.LocalServer().status()
    return neo4j.GraphDatabase.driver(status.uri, auth=(status.username, status.password))


def _plain(value, unsteady):
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("list")
    elif isinstance(value, svneo.Result | svneo.Experiment):
        value = value.to_dict()
    elif is_dataclass(value):
        value = asdict(value)
    if isinstance(value, dict):
        if "checks" in value:  # A later release may check more.
            value = value | {"checks": {each["check"]: each for each in value["checks"]}}
        return {
            name: type(each).__name__ if name in unsteady else _plain(each, unsteady) for name, each in value.items()
        }
    if isinstance(value, list | tuple):
        return [_plain(each, unsteady) for each in value]
    return value if isinstance(value, str | int | float | None) else str(value)


def losses(frozen, now, path=""):
    """Whatever `frozen` has that `now` lacks or has otherwise. Only a mapping or a list of files may grow."""
    if isinstance(frozen, dict) and isinstance(now, dict):
        for name, each in frozen.items():
            if name not in now:
                yield f"{path}/{name} is gone"
            elif name == "files" and isinstance(each, list):
                yield from losses(each, now[name][: len(each)], f"{path}/{name}")
            elif name == "required":
                yield from (f"{path}/{new} is now required" for new in now[name] if new not in each)
            else:
                yield from losses(each, now[name], f"{path}/{name}")
    elif isinstance(frozen, list) and isinstance(now, list) and len(frozen) == len(now):
        for at, pair in enumerate(zip(frozen, now, strict=True)):
            yield from losses(*pair, f"{path}/{at}")
    elif frozen != now or type(frozen) is not type(now):
        yield f"{path} was {frozen!r:.200} and is {now!r:.200}"
