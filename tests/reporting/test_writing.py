import errno
import os
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from svneo import InputError, SvneoError
from svneo.reporting.writing import check_writable, check_writable_folder, write_whole


def test_text_is_utf8_and_a_check_leaves_nothing(tmp_path):
    path = tmp_path / ("n" * 255)
    check_writable(path)
    assert not list(tmp_path.iterdir())
    write_whole(path, "张\r\n")
    assert path.read_bytes() == "张\r\n".encode()
    assert list(tmp_path.iterdir()) == [path]


def test_a_new_file_follows_the_umask_and_an_old_one_keeps_its_mode(tmp_path):
    plain, new, old = tmp_path / "plain", tmp_path / "new", tmp_path / "old"
    plain.touch()
    old.touch()
    old.chmod(0o640)
    write_whole(new, b"1")
    write_whole(old, b"1")
    assert new.stat().st_mode == plain.stat().st_mode
    assert stat.S_IMODE(old.stat().st_mode) == 0o640


def test_a_link_stays_a_link_whether_or_not_its_target_exists(tmp_path):
    link = tmp_path / "link"
    link.symlink_to("target")
    for text in "first", "second":
        write_whole(link, text)
        assert link.is_symlink()
        assert (tmp_path / "target").read_text() == text


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(OSError(errno.ENOSPC, "No space left on device"), SvneoError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failed_write_leaves_the_old_file_alone(tmp_path, monkeypatch, fault, raised):
    def fail(_):
        raise fault

    path = tmp_path / "old"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        write_whole(path, "new")
    assert {each.name: each.read_text() for each in tmp_path.iterdir()} == {"old": "old"}


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ("folder", "it is a folder"),
        ("new/", "it is a folder"),
        ("", "it is a folder"),
        ("absent/file", "there is no folder .*absent"),
        ("file/below", "not a directory"),
        ("loop", "symbolic links"),
        ("n" * 300, "too long"),
        ("a\0b", "null"),
    ],
)
def test_a_bad_path_is_named_with_its_cause(tmp_path, monkeypatch, path, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "folder").mkdir()
    (tmp_path / "file").touch()
    (tmp_path / "loop").symlink_to("loop")
    with pytest.raises(InputError, match=cause):
        check_writable(path)


def test_a_read_only_file_is_not_replaced(tmp_path, monkeypatch):
    path = tmp_path / "final"
    path.write_text("old")
    path.chmod(0o444)
    # Root may write anything, so ask what the file's owner may do.
    monkeypatch.setattr(os, "access", lambda named, _: named.stat().st_mode & stat.S_IWUSR)
    with pytest.raises(InputError, match="read-only"):
        write_whole(path, "new")
    assert path.read_text() == "old"


def test_a_named_pipe_is_written_to_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    check_writable(pipe)
    with ThreadPoolExecutor(1) as pool:
        received = pool.submit(pipe.read_text)
        write_whole(pipe, "through")
    assert received.result() == "through"
    assert pipe.is_fifo()


def test_standard_output_keeps_its_order_when_it_is_a_file(tmp_path):
    script = (
        "from svneo.reporting.writing import write_whole as w; print(1); w('/dev/stdout', '2'); w('-', '3'); print(4)"
    )
    with (tmp_path / "log").open("w") as log:
        subprocess.run([sys.executable, "-c", script], stdout=log, check=True, cwd=tmp_path)
    assert (tmp_path / "log").read_text() == "1\n234\n"


def test_a_folder_is_checked_without_being_made(tmp_path):
    check_writable_folder(tmp_path / "a" / "b", ["x"])
    assert not list(tmp_path.iterdir())
    (tmp_path / "file").touch()
    for folder in tmp_path / "file", tmp_path / "file" / "a" / "b":
        with pytest.raises(InputError, match="not a directory"):
            check_writable_folder(folder, ["x"])
