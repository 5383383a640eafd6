"""What a release offered keeps working, and what it stored keeps opening. Never edit a file under releases/."""

import json
import shutil
import tarfile

import neo4j
import pytest
from packaging.version import Version

from tests.promises.freeze import RELEASES, dump, restore
from tests.promises.steps import losses, take
from tests.promises.surface import source, surface
from tests.support import cli_json, free_port

_REFUSED = {"raises": {"InputError": True, "SvneoError": True}}


def _graph(label):
    return f"svneo.Neo4jGraph(driver, label='{label}', relationship='{label.upper()}')"


# Results of a release that were wrong. Each must now differ in just this way.
CORRECTIONS = {
    # A payout was rounded to under the supplier's ask.
    ("a0ec3dc", "on files"): [
        "svneo.price('follows.csv', 'market.csv').statements(1)/amount/3 was '3.1' and is '3.2'",
        "svneo.price('follows.csv', 'market.csv').statements(1)/amount/5 was '5.4' and is '5.3'",
    ],
    ("2c933d2", "bills"): [
        # Two quotes billed the same follow.
        f"svneo.settle_run({_graph('Twice')}, 'latest').improvement was 4 and is {_REFUSED}",
        # A follow that had been paid for and removed was sold again.
        f"svneo.price({_graph('Again')}).improvement was 4 and is 0",
        # A supplier who gained followers took the other's pay.
        f"svneo.settle_run({_graph('Growth')}, 'latest').suppliers.payout.round(2).tolist()/0 was 11.77 and is 6.0",
        f"svneo.settle_run({_graph('Growth')}, 'latest').suppliers.payout.round(2).tolist()/1 was 0.23 and is 6.0",
        # Viewers who went on to follow the requester were not billed.
        f"svneo.settle_run({_graph('Converted')}, 'latest').improvement was 1 and is 10",
        # Viewers whom two runs brought were billed by neither.
        f"svneo.settle_run({_graph('Shared')}, svneo.list_runs({_graph('Shared')})[1]['run_id']).improvement "
        "was 2 and is 11",
        # A changed key erased the bill.
        f"svneo.settle_run({_graph('Renamed')}, 'latest').improvement was 0 and is 10",
    ],
    ("dab527a", "accounts"): [
        # A requester paid for viewers who came by themselves, through another requester.
        f"svneo.settle_run({_graph('Through')}, 'latest').requesters.set_index('user').gain['r'].item() was 4 and is 1",
        # A supplier who also bought was not paid for its new followers.
        f"svneo.settle_run({_graph('Both')}, 'latest').requesters.set_index('user').gain['r'].item() was 1 and is 4",
        # A deleted user's bill went to the user who had taken its old key.
        f"svneo.books({_graph('Reused')}, user='r')['accounts'][0]['amount'] was 6.0 and is 3.0",
        # A default took the place of a requester's own cap.
        f"svneo.price({_graph('Default')}, save=True, campaign='may', max_spend=100).improvement was 4 and is 0",
    ],
}


def _scripts_of(release):
    """A script that was written after a release was frozen has a file of its own, with what that release gave."""
    return {name: steps for path in release.glob("steps*.json") for name, steps in json.loads(path.read_text()).items()}


def _releases_with(script):
    return sorted(release.name for release in RELEASES.iterdir() if script in _scripts_of(release))


@pytest.fixture(params=_releases_with("on files"))
def release(request, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASES / request.param / "inputs", tmp_path / "inputs"))
    return RELEASES / request.param


def replay(release, script, **options):
    steps = _scripts_of(release)[script]
    assert steps
    found = [loss for each in steps for loss in losses(each["gives"], take(each["step"], **options), each["step"])]
    assert found == CORRECTIONS.get((release.name, script), [])


def test_every_name_keyword_command_and_flag_is_still_there(release):
    assert list(losses(json.loads((release / "surface.json").read_text()), surface())) == []


def test_work_on_files_gives_what_it_gave(release):
    replay(release, "on files")


@pytest.mark.changes_schema
def test_work_in_neo4j_gives_what_it_gave(release, database):
    replay(release, "store")


@pytest.mark.parametrize("release", _releases_with("bills"), indirect=True)
def test_bills_are_what_they_were(release, database):
    replay(release, "bills")


@pytest.mark.parametrize("release", _releases_with("accounts"), indirect=True)
def test_accounts_are_what_they_were(release, database):
    replay(release, "accounts")


def test_changed_code_has_a_higher_version_than_every_release():
    """A cluster tells its workers apart by the version, and so does a user who is told to upgrade."""
    frozen, now = [json.loads(path.read_text()) for path in RELEASES.glob("*/source.json")], source()
    assert now in frozen or Version(now["version"]) > max(Version(each["version"]) for each in frozen)


@pytest.mark.both_versions
def test_its_database_opens(release, any_database):
    restore(release, any_database)
    replay(release, "reopen", same_run=True)


def test_its_local_server_starts_with_all_its_data(release, home):
    with tarfile.open(release / "home.tar.xz") as archive:
        archive.extractall(home, filter="data")
    stored, status = json.loads((home / "server.json").read_text()), cli_json("db", "status", "--show-password")
    assert (status["running"], status["password"]) == (False, stored["password"])
    assert status["uri"].endswith(f":{stored['bolt_port']}")
    started = cli_json("db", "up", "--bolt-port", free_port(), "--http-port", free_port())
    replay(release, "server")
    # The test above works on the same nodes and relationships.
    with neo4j.GraphDatabase.driver(started["uri"], auth=("neo4j", stored["password"])) as driver:
        assert dump(driver) == (release / "database.cypher").read_text()


@pytest.mark.parametrize(
    ("now", "lost"),
    [
        ({"flags": {"--tau": 2, "--new": 0}, "required": [], "rows": [{"gain": 1, "new": 0}], "new": 0}, []),
        ({"flags": {}, "required": ["0"], "rows": [{"gain": 1}]}, ["/flags/--tau is gone"]),
        ({"flags": {"--tau": 3}, "required": ["0"], "rows": [{"gain": 1}]}, ["/flags/--tau was 2 and is 3"]),
        ({"flags": {"--tau": 2}, "required": ["0", "1"], "rows": [{"gain": 1}]}, ["/1 is now required"]),
        ({"flags": {"--tau": 2}, "required": ["0"], "rows": [{"gain": 1.0}]}, ["/rows/0/gain was 1 and is 1.0"]),
        ({"flags": {"--tau": 2}, "required": ["0"], "rows": []}, ["/rows was [{'gain': 1}] and is []"]),
    ],
)
def test_an_addition_passes_and_a_loss_does_not(now, lost):
    assert list(losses({"flags": {"--tau": 2}, "required": ["0"], "rows": [{"gain": 1}]}, now)) == lost
