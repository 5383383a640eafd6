"""Opens a path or standard input, and unpacks it. What a file is shows in its first bytes, whatever its name."""

import bz2
import gzip
import io
import logging
import lzma
import os
import re
import sys
import tarfile
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any, Literal

from svneo.files.limits import FREE_EXPANSION, MAX_PACKING, check_expansion
from svneo.files.messages import damage_reported, listed, shown
from svneo.model.errors import InputError

log = logging.getLogger(__name__)

Kind = Literal["text", "parquet", "xlsx"]

_PIECE = 2**20
_PACKINGS = {
    "gzip": re.compile(rb"\x1f\x8b"),
    "bzip2": re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P|.{0,5}\Z)", re.S),
    "xz": re.compile(rb"\xfd7zXZ\0"),
    "zip": re.compile(rb"PK(\x03\x04|\x05\x06)"),
    "tar": re.compile(rb".{257}ustar(\x0000|  \0)", re.S),
}
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file. Save it as .xlsx or CSV, without a password",
    b"\x28\xb5\x2f\xfd": "packed with Zstandard. Unpack it first",
    b"7z\xbc\xaf": "a 7-Zip archive. Unpack it first",
    b"%PDF-": "a PDF document. Export the data as CSV",
    b"version https://git-lfs": "a Git LFS pointer. Fetch the data with `git lfs pull`",
}
_PACKAGING = re.compile(r"(^|/)(__MACOSX/|\.[^./]|(readme|licen[cs]e|citing|meta\.)[^/]*$)", re.I)


@dataclass(frozen=True)
class Document:
    name: str
    """For messages."""
    content: IO[bytes]
    """Unpacked and seekable."""
    kind: Kind
    cleanup: ExitStack


@contextmanager
def open_document(path: str | os.PathLike[str], likely_member: re.Pattern[str]) -> Iterator[Document]:
    """`likely_member` picks from an archive that holds several files."""
    name = "standard input" if os.fspath(path) == "-" else os.fsdecode(path)
    with ExitStack() as cleanup:
        content = _open(path, name, cleanup)
        packed = size_of(content)
        for _ in range(MAX_PACKING + 1):
            start = content.read(512)
            content.seek(0)
            packing = next((packing for packing, magic in _PACKINGS.items() if magic.match(start)), None)
            if packing is None:
                yield Document(name, content, _kind(name, start), cleanup)
                return
            if packing == "zip" and _is_workbook(name, content, packed):
                yield Document(name, content, "xlsx", cleanup)
                return
            content = spool(_unpacked(name, content, packing, packed, likely_member), cleanup)
    raise InputError(f"{name} nests archives past the limit of {MAX_PACKING}. Unpack it first.")


def size_of(content: IO[bytes]) -> int:
    size = content.seek(0, os.SEEK_END)
    content.seek(0)
    return size


def pieces(content: IO[bytes]) -> Iterator[bytes]:
    return iter(lambda: content.read(_PIECE), b"")


def spool(parts: Iterable[bytes], cleanup: ExitStack) -> IO[bytes]:
    """A seekable copy: in memory while it is small, so that most runs need no writable folder."""
    copy: IO[bytes] = io.BytesIO()
    for part in parts:
        copy.write(part)
        if isinstance(copy, io.BytesIO) and copy.tell() > FREE_EXPANSION:
            held, copy = copy.getvalue(), cleanup.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            copy.write(held)
    copy.seek(0)
    return copy


def _open(path: str | os.PathLike[str], name: str, cleanup: ExitStack) -> IO[bytes]:
    if os.fspath(path) == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("Nothing is piped to standard input. Pipe a file in, or name one in place of -.")
        return spool(pieces(sys.stdin.buffer), cleanup)
    try:
        file = Path(os.path.expanduser(name))  # noqa: PTH111 (Path.expanduser fails on a name such as ~old.csv)
        if file.is_dir():
            raise InputError(f"{name or repr(name)} is a folder. Name a file in it.")
        if file.is_char_device() and not file.samefile(os.devnull):
            raise InputError(f"{name} is a device. Name a file.")
        content = cleanup.enter_context(file.open("rb"))
    except FileNotFoundError:
        hint = "Download it first." if "://" in name else "Check the path."
        raise InputError(f"{name} does not exist. {hint}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{name} cannot be read: {getattr(error, 'strerror', error)}.") from error
    return content if content.seekable() else spool(pieces(content), cleanup)


def _kind(name: str, start: bytes) -> Kind:
    if not start:
        raise InputError(f"{name} is empty.")
    for magic, problem in _UNREADABLE.items():
        if start.startswith(magic):
            raise InputError(f"{name} is {problem}.")
    return "parquet" if start.startswith(b"PAR1\x15") else "text"


def _is_workbook(name: str, content: IO[bytes], packed: int) -> bool:
    with damage_reported(name, "zip archive or workbook"), zipfile.ZipFile(content) as archive:
        members = {member.filename for member in archive.infolist()}
        if any(member.flag_bits & 1 for member in archive.infolist()):
            raise InputError(f"{name} is protected by a password. Unpack it first.")
        if members >= {"mimetype", "content.xml"} or "xl/workbook.bin" in members:
            raise InputError(f"{name} is an .ods or .xlsb spreadsheet. Save it as .xlsx or CSV.")
        if "[Content_Types].xml" not in members:
            return False
        # zipfile reads no more of a member than its declared size.
        check_expansion(name, packed, sum(member.file_size for member in archive.infolist()))
        return True


def _unpacked(name: str, content: IO[bytes], packing: str, packed: int, likely: re.Pattern[str]) -> Iterator[bytes]:
    content.seek(0)
    with damage_reported(name, f"{packing} archive"), ExitStack() as stack:
        stream: Any
        if packing == "zip":
            archive = stack.enter_context(zipfile.ZipFile(content))
            member = _choose(name, [each.filename for each in archive.infolist() if not each.is_dir()], likely)
            check_expansion(name, packed, archive.getinfo(member).file_size)
            stream = archive.open(member)
        elif packing == "tar":
            tar = stack.enter_context(tarfile.open(fileobj=content, mode="r:"))
            stream = tar.extractfile(_choose(name, [each.name for each in tar if each.isfile()], likely))
        else:
            module: Any = {"gzip": gzip, "bzip2": bz2, "xz": lzma}[packing]
            stream = module.open(content)
        size = 0
        for piece in pieces(stack.enter_context(stream)):
            size += len(piece)
            check_expansion(name, packed, size)
            yield piece


def _choose(name: str, members: list[str], likely: re.Pattern[str]) -> str:
    data = [member for member in members if not _PACKAGING.search(member)]
    if len(data) == 1:
        return data[0]
    if not data:
        raise InputError(f"{name} is an archive with no data file in it.")
    fitting = [member for member in data if likely.search(PurePosixPath(member).name)]
    if len(fitting) != 1:
        raise InputError(f"{name} holds several files: {listed(data)}. Unpack it, and name the one to read.")
    log.info("Of the %d files in %s, reading %s.", len(data), name, shown(fitting[0]))
    return fitting[0]
