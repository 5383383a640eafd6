"""The manual is run, and held against the commands and names that exist."""

import re
import shlex
import shutil

import pytest
import typer
from neo4j.exceptions import ClientError

import svneo
from svneo.cli.app import app
from tests.support import ROOT, cli, cli_json

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SHARED_SECTIONS = "Commands", "Settings", "Conditions", "Reading edges", "Reading a market"


def commands(group=None, words=()):
    for name, each in (group or typer.main.get_command(app)).commands.items():
        yield from commands(each, (*words, name)) if hasattr(each, "commands") else [(" ".join((*words, name)), each)]


COMMANDS = dict(commands())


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
def test_every_command_and_option_has_help_and_is_in_the_manual(name):
    command = COMMANDS[name]
    assert command.help
    assert all(each.help for each in command.params)
    sections = dict(re.findall(r"^#+ (.*?)\n(.*?)(?=^#|\Z)", text("docs/commands.md"), re.MULTILINE | re.DOTALL))
    written = "".join(sections[title] for title in (f"`svneo {name}`", *SHARED_SECTIONS))
    assert flags(command) <= set(re.findall(r"--[a-z-]+", written))


def test_every_public_name_is_in_the_manual_and_no_other():
    assert set(re.findall(r"\bsvneo\.(?!toml)(\w+)", text("docs/library.md"))) == set(svneo.__all__)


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
    assert page.name == "README.md" or f"(docs/{page.name})" in text("README.md")


def test_the_walkthrough_prints_what_it_shows(database, examples):
    """The Browser page picks up where the walk-through has loaded the graph."""
    printed = ""
    for language, body in [*blocks("docs/walkthrough.md"), *blocks("docs/browser.md", "sh")]:
        if language == "text":
            assert body in printed
        elif language == "cypher":
            database.run(body)
        elif language == "csv":
            assert body in [path.read_text() for path in examples.glob("*.csv")]
        else:
            first = cli_json("runs", "list")[-1]["run_id"] if "$FIRST" in body else ""
            runs = [cli(*words) for words in invocations(body.replace("$FIRST", first))]
            assert {run.exit_code for run in runs} == {0}, [run.stderr for run in runs]
            printed = "".join(run.stdout for run in runs)


def test_the_examples_that_need_only_files(examples):
    for _, body in [*blocks("README.md", "sh"), blocks("docs/experiments.md", "sh")[0]]:
        assert {cli(*words).exit_code for words in invocations(body)} == {0}
    assert "Proven optimal" in (examples / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("page", ["README.md", "docs/reports.md"])
def test_the_demos_output_is_real(page):
    [shown] = [body for _, body in blocks(page, "text") if body.startswith("Price")]
    flags = re.search("svneo demo(.*)", text("Makefile"))[1].split() if page == "README.md" else []
    assert shown in cli("demo", "--in-memory", *flags).stdout


def test_the_example_of_terms(examples):
    (_, command), (_, shown), (_, plan), (_, whole) = blocks("docs/terms.md")
    assert "budget all" in cli(*invocations(whole)[0]).stdout
    assert shown in cli(*invocations(command)[0]).stdout
    assert (examples / "plan.csv").read_text() == plan


@pytest.mark.parametrize("page", ["README.md", "docs/library.md"])
def test_the_python_examples(page, database, examples, capsys):
    exec("".join(body for _, body in blocks(page, "python")), {})
    assert "contribution" in capsys.readouterr().out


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
