import os
from pathlib import Path

import pytest

from svneo import InputError
from svneo.cli.condition_flags import ConditionFlags
from svneo.cli.database_flags import DatabaseFlags

URI = "neo4j+s://graph.invalid"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


def test_flags_beat_the_env_file_which_beats_the_environment_which_beats_the_config(monkeypatch, tmp_path):
    (tmp_path / "svneo.toml").write_text('label="toml"\nkey="toml"\nbid-property="toml"\nask_property="toml"\n')
    for name in ("LABEL", "KEY", "BID_PROPERTY"):
        monkeypatch.setenv(f"SVNEO_{name}", "environment")
    monkeypatch.setenv("SVNEO_RELATIONSHIP", "FOLLOWS, IS A FAN")
    monkeypatch.setenv("NEO4J_URI", "bolt://other.invalid")
    (tmp_path / "env").write_text(f"NEO4J_URI={URI}\nSVNEO_LABEL=file\nSVNEO_KEY=file\n")
    settings = DatabaseFlags(label="flag", env_file=tmp_path / "env").settings()
    assert settings.uri == URI
    assert settings.graph == {
        "label": "flag",
        "key": "file",
        "bid_property": "environment",
        "ask_property": "toml",
        "relationship": ["FOLLOWS", "IS A FAN"],
    }


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_aura_credentials_file_as_windows_saves_it(tmp_path, encoding):
    lines = [f"NEO4J_URI={URI}", "# A comment", "NEO4J_USERNAME=me", "NEO4J_PASSWORD=a${b}#c", "NEO4J_DATABASE=graph"]
    (tmp_path / "env").write_bytes("\r\n".join([*lines, "AURA_INSTANCEID=1"]).encode(encoding))
    settings = DatabaseFlags(env_file=tmp_path / "env").settings()
    assert (settings.uri, settings.username, settings.password) == (URI, "me", "a${b}#c")
    assert settings.graph == {"database": "graph"}
    assert "a${b}" not in repr(settings)


@pytest.mark.parametrize(
    ("config", "message"),
    [("label = ", "not valid TOML"), ('uri = "bolt://x"', "cannot set 'uri'"), ("label = 3", "label cannot be 3")],
)
def test_a_bad_config_is_named(tmp_path, config, message):
    (tmp_path / "svneo.toml").write_text(config)
    with pytest.raises(InputError, match=message):
        DatabaseFlags(uri=URI).settings()


def test_an_env_file_that_is_absent_or_says_nothing_is_not_passed_over(tmp_path):
    with pytest.raises(InputError, match="Cannot read"):
        DatabaseFlags(env_file=tmp_path / "env").settings()
    (tmp_path / "env").write_text("URI=x\n")
    with pytest.raises(InputError, match="has no NEO4J_"):
        DatabaseFlags(env_file=tmp_path / "env").settings()


def test_a_password_in_the_address_is_refused_and_not_repeated():
    with pytest.raises(InputError) as refusal, DatabaseFlags(uri="bolt://neo4j:hunter2@graph.invalid").open():
        pass
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize("uri", ["http://graph.invalid:7474/browser/", "HTTPS://graph.invalid"])
def test_browsers_address_is_not_taken_for_the_servers(uri):
    with pytest.raises(InputError, match="Give the Bolt one"), DatabaseFlags(uri=uri).open():
        pass


def test_an_env_file_that_is_a_pipe_serves_the_conditions_and_the_connection():
    reading, writing = os.pipe()
    os.write(writing, f"NEO4J_URI={URI}\nSVNEO_WHERE_USER=deleted != true\n".encode())
    os.close(writing)
    with os.fdopen(reading):
        database = DatabaseFlags(env_file=Path(f"/dev/fd/{reading}"))
        assert ConditionFlags().resolve(database) == {"where_user": "deleted != true"}
        assert database.settings().uri == URI
