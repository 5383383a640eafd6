"""Opens what a path names: a file, standard input, a folder of parts, or parts with commas between them."""

import logging
import os
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO

from svneo.files.limits import MAX_MEMBERS
from svneo.files.messages import doubt
from svneo.files.opening.documents import Allowance, Document, Part, first_part, pieces, size_of, spool, unpacked
from svneo.files.opening.members import choose, family_of, is_header_file, is_part, partition_of
from svneo.model.errors import InputError
from svneo.model.text import shown

log = logging.getLogger(__name__)


@contextmanager
def open_document(
    path: str | os.PathLike[str], likely_member: re.Pattern[str], as_is: bool | None
) -> Iterator[Document]:
    """`likely_member` picks from a folder or an archive that holds several files."""
    name = os.fsdecode(path)
    with ExitStack() as cleanup:
        if name == "-":
            name, content = "standard input", _standard_input(cleanup)
        elif files := _several(name, likely_member):
            allowance = Allowance(name, sum(os.path.getsize(_path(file)) for file in files), likely_member)  # noqa: PTH202
            parts = [Part(file, partition, partial(_open_part, file, allowance)) for file, partition in files.items()]
            yield cleanup.enter_context(first_part(name, parts))
            return
        else:
            content = _open(name, cleanup)
            if _path(name).is_file():
                _check_alone(name, as_is)
        yield cleanup.enter_context(unpacked(name, content, Allowance(name, size_of(content), likely_member)))


def _path(name: str) -> Path:
    return Path(os.path.expanduser(name))  # noqa: PTH111 (Path.expanduser fails on a name such as ~old.csv)


def _several(name: str, likely_member: re.Pattern[str]) -> dict[str, dict[str, str]]:
    """The files that `name` stands for, if it is not one itself, each with its partition."""
    with _readable(name):
        if name and os.path.isdir(_path(name)):  # noqa: PTH112 (it never raises)
            members = choose(name, list(islice(_walk(_path(name)), MAX_MEMBERS + 1)), likely_member, is_folder=True)
            return {str(Path(name, member)): partition_of(member) for member in members}
        files = name.split(",")
        if len(files) > 1 and not os.path.exists(_path(name)) and os.path.isfile(_path(files[0])):  # noqa: PTH110, PTH113
            for file in files:
                with _readable(file):
                    _path(file).stat()
            return {file: {} for file in files}
    return {}


def _walk(folder: Path, within: str = "") -> Iterator[str]:
    """Of the folders inside, only partitions are entered."""
    for entry in folder.iterdir():
        if entry.is_file() or entry.name in ("_delta_log", ".hoodie"):
            yield within + entry.name
        elif "=" in entry.name and entry.is_dir() and not entry.is_symlink():
            yield from _walk(entry, f"{within}{entry.name}/")


@contextmanager
def _open_part(name: str, allowance: Allowance) -> Iterator[Document]:
    with ExitStack() as cleanup:
        yield cleanup.enter_context(unpacked(name, _open(name, cleanup), allowance))


def _check_alone(name: str, as_is: bool | None) -> None:
    """One part is not the table, and without its header file it may be read backwards."""
    file, kin = _path(name), []
    with suppress(OSError):
        near = sorted(islice(os.listdir(file.parent), MAX_MEMBERS))  # noqa: PTH208
        near = [each for each in near if each != file.name and (is_header_file(each) or is_part(file.name))]
        kin = [each for each in near if family_of(each) == family_of(file.name) and (file.parent / each).is_file()]
        for header in filter(is_header_file, kin):
            with (file.parent / header).open("rb") as content, file.open("rb") as own:
                line = content.read(2**16).strip()
                if len(line.splitlines()) > 1 or _says_nothing_new(line) or own.read(2**16).startswith(line):
                    continue
            both = shown(f"{Path(name).with_name(header)},{name}", 500)
            doubt(f"{name} has its header in {shown(header)}. Name their folder, or both as {both}.", as_is)
    if parts := [each for each in kin if is_part(each)]:
        log.warning("%s is one part of a table, beside %s. To read them all, name their folder.", name, shown(parts[0]))


def _says_nothing_new(header: bytes) -> bool:
    cells = re.split(rb"[,;|\t]", header)
    return len(cells) == 2 and b":START_ID" in cells[0] and b":END_ID" in cells[1]


def _standard_input(cleanup: ExitStack) -> IO[bytes]:
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError("Nothing is piped to standard input. Pipe a file in, or name one in place of -.")
    return spool(pieces(sys.stdin.buffer), cleanup)


def _open(name: str, cleanup: ExitStack) -> IO[bytes]:
    with _readable(name):
        if not name:
            raise InputError("The path is empty. Name a file.")
        if _path(name).is_char_device() and not _path(name).samefile(os.devnull):
            raise InputError(f"{name} is a device. Name a file.")
        content = cleanup.enter_context(_path(name).open("rb"))
    return content if content.seekable() else spool(pieces(content), cleanup)


@contextmanager
def _readable(name: str) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        hint = "Download it first." if "://" in name else "Check the path."
        raise InputError(f"{name} does not exist. {hint}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{name} cannot be read: {getattr(error, 'strerror', error)}.") from error
