"""The manual is run, and held against the commands and names that exist."""

import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest
from neo4j.exceptions import ClientError

import svneo
from docs import reference
from svneo.server.state import State, write_state
from tests.support import ROOT, cli, cli_json, free_port

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
COMMANDS = {name.removeprefix("svneo "): command for name, command in reference.commands()}


def flags(command):
    return {flag for each in command.params for flag in (*each.opts, *each.secondary_opts) if flag.startswith("--")}


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page, *languages):
    found = re.findall(r"^```(\w*)\n(.*?)^```", text(page), re.MULTILINE | re.DOTALL)
    return [(language, body) for language, body in found if not languages or language in languages]


def invocations(body):
    return [shlex.split(line, comments=True)[1:] for line in body.splitlines() if line.startswith("svneo ")]


@pytest.fixture
def examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_and_option_has_help(name):
    assert COMMANDS[name].help
    assert all(each.help for each in COMMANDS[name].params)


@pytest.mark.parametrize("page", reference.PAGES, ids=lambda page: page.name)
def test_the_reference_is_current(page):
    assert text(page) == reference.current(page), "run `make docs`"


def test_the_reference_has_every_option_and_public_name():
    assert set().union(*map(flags, COMMANDS.values())) <= set(re.findall(r"--[a-z-]+", text("docs/commands.md")))
    assert set(re.findall(r"\bsvneo\.(?!toml)(\w+)", text("docs/library.md"))) == set(svneo.__all__)


def test_help_starts_with_an_example_and_the_common_options():
    shown = cli("price", "--help").stdout
    places = [shown.index(each) for each in ("svneo price --edges", "  --budget N", "\nTerms:", "\nReading files:")]
    assert places == sorted(places)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_command_shown_exists_and_every_link_leads_somewhere(page):
    for words in (words for _, body in blocks(page) for words in invocations(body)):
        command = COMMANDS.get(" ".join(words[:2])) or COMMANDS[words[0]]
        assert {word for word in words if word.startswith("--")} <= flags(command)
    for path, anchor in re.findall(r'(?:\]\(|src=")(?!http)([^)#"]*)#?([^)"]*)', text(page)):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", text(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]
    assert page.name == "README.md" or f"({page.relative_to(ROOT)})" in text("README.md")


def follow(page_blocks, clone):
    """Type the `sh` blocks into one shell, which starts in a clone with no svneo on its path.

    Only the install is left out: `.venv` is this one, and test_package.py installs svneo afresh.
    """
    shutil.copytree(ROOT / "examples", clone / "examples")
    (clone / ".venv").symlink_to(sys.prefix)
    typed = "echo NEXT\n".join(body for language, body in page_blocks if language == "sh")
    typed = typed.replace("python3 -m venv .venv\n", "").replace("pip install .\n", "")
    path = os.pathsep.join(each for each in os.get_exec_path() if not shutil.which("svneo", path=each))
    done = subprocess.run(
        ["bash", "-ec", typed], cwd=clone, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    outputs, printed = iter(done.stdout.split("NEXT\n")), ""
    for language, body in page_blocks:
        printed = next(outputs) if language == "sh" else printed
        assert language != "text" or body in printed


def test_the_readme_works_as_typed(tmp_path):
    follow([(language, body) for language, body in blocks("README.md") if "←" not in body], tmp_path)
    assert "75.45" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_tutorial_works_as_typed(database, tmp_path, monkeypatch):
    """The server is running already, and other tests still need the server afterwards."""
    database.be_the_local_server(monkeypatch)
    *steps, stop = blocks("docs/walkthrough.md")
    assert stop == ("sh", "svneo db down\n")
    follow([*steps, *blocks("docs/browser.md")], tmp_path)


@pytest.mark.long
def test_the_tutorial_starts_and_stops_a_server_of_its_own(home, tmp_path):
    write_state(home, State(runtime="java", bolt_port=free_port(), http_port=free_port()))  # The usual may be busy.
    follow(blocks("docs/walkthrough.md"), tmp_path)


@pytest.mark.parametrize("page", ["docs/terms.md", "docs/experiments.md"])
def test_the_pages_that_work_in_the_examples_folder(page, tmp_path):
    assert "In the `examples` folder:" in text(page)
    follow([("sh", ". .venv/bin/activate\ncd examples\n"), *blocks(page)], tmp_path)


@pytest.mark.parametrize("page", ["README.md", "docs/library.md"])
@pytest.mark.changes_schema
def test_the_python_examples(page, database, examples, capsys):
    exec("".join(body for _, body in blocks(page, "python")), {})
    assert "contribution" in capsys.readouterr().out


@pytest.mark.changes_schema
def test_the_deployment_examples(database, examples):
    (_, config), (_, query), (_, grants) = blocks("docs/deployment.md", "toml", "cypher")
    (examples / "svneo.toml").write_text(config)
    assert cli("import", "follows.csv").exit_code == cli("market", "import", "market.csv").exit_code == 0
    assert database.run("MATCH (u:Person {handle: 'oak'}) RETURN u.min_reward AS ask") == [{"ask": 0.3}]
    assert database.run(query) == []
    for statement in grants.split(";")[:-1]:  # The Community edition has no roles, but it parses these first.
        with pytest.raises(ClientError, match="Unsupported administration command"):
            database.run(statement)


def test_the_deployment_page_leads_from_doctor_to_the_price_of_the_clean_graph(database, examples):
    database.run(text("examples/application.cypher"))
    for _, body in blocks("docs/deployment.md", "console"):
        command, *shown = body.splitlines()
        printed = cli(*shlex.split(command)[2:]).stdout
        assert all(line in printed for line in shown), printed
    clean = svneo.price("follows.csv", "market.csv").to_dict()
    assert all(cli_json("runs", "show")[name] == clean[name] for name in ("revenue", "suppliers", "requesters"))
