"""The library's messages name keywords, and the command line's name flags."""

import ast
import re

import pytest

import svneo
from svneo.model.naming import flag
from tests.promises.surface import surface
from tests.support import ROOT, cli

BELOW_THE_COMMAND = [path for path in (ROOT / "svneo").rglob("*.py") if path.parent.name != "cli"]


@pytest.fixture(scope="module")
def flags():
    return {name for command in surface()["commands"].values() for name in command["flags"]}


def calls(tree, *names):
    return [node for node in ast.walk(tree) if isinstance(node, ast.Call) and getattr(node.func, "id", "") in names]


@pytest.mark.parametrize(
    ("edges", "options", "arguments", "in_python", "in_a_shell"),
    [
        ("id,a,b\n1,2,3\n", {}, (), "source_column= and target_column=", "--source-column and --target-column"),
        ("1,2\n", {"time_limit": -1}, ("--time-limit", -1), "time_limit must be", "--time-limit must be"),
        ("1,2\n", {"sheet": "a"}, ("--sheet", "a"), "sheet= does not apply", "--sheet does not apply"),
        ("1,2\n", {"save": True}, ("--save",), "leave out save=True", "leave out --save"),
    ],
)
def test_an_error_names_what_its_reader_would_type(tmp_path, edges, options, arguments, in_python, in_a_shell):
    path, market = tmp_path / "--header tau=.csv", ROOT / "examples" / "market.csv"
    path.write_text(edges)
    with pytest.raises(svneo.InputError, match=in_python) as caught:
        svneo.price(path, market, **options)
    printed = cli("price", "--edges", path, "--market", market, *arguments).stderr
    assert in_a_shell in printed
    assert options or all(str(path) in message for message in (printed, str(caught.value)))


def test_no_message_below_the_command_spells_out_a_flag(flags):
    spelled = []
    for path in BELOW_THE_COMMAND:
        tree = ast.parse(path.read_text(encoding="utf-8"))
        exempt = [node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)]  # Docstrings.
        exempt += [part for call in calls(tree, "worded") for part in ast.walk(call.args[0])]
        texts = [node for node in ast.walk(tree) if isinstance(node, ast.Constant) and node not in exempt]
        spelled += [(path.name, node.value) for node in texts if flags & set(re.findall(r"--[a-z-]+", str(node.value)))]
    assert spelled == []


def test_every_option_that_a_message_names_exists(flags):
    trees = [ast.parse(path.read_text(encoding="utf-8")) for path in BELOW_THE_COMMAND]
    first = [call.args[0] for tree in trees for call in calls(tree, "option", "subject")]
    named = {node.value for node in first if isinstance(node, ast.Constant)}
    assert len(named) > 20
    assert {flag(name) for name in named} <= flags
    assert named <= set(re.findall(r"\w+", str(surface()["library"])))
