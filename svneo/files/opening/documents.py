"""Unpacks a file. What a file is shows in its first bytes, whatever its name."""

import bz2
import gzip
import io
import lzma
import os
import re
import tarfile
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import IO, Any, Literal, NamedTuple

import pyarrow as pa

from svneo.files.limits import FREE_EXPANSION, MAX_MEMBERS, MAX_PACKING, check_expansion
from svneo.files.messages import damage_reported
from svneo.files.opening.members import choose, partition_of
from svneo.model.errors import InputError

Kind = Literal["text", "parquet", "xlsx"]

_PIECE = 2**20
_PACKINGS = {
    "gzip": re.compile(rb"\x1f\x8b"),
    "bzip2": re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P|.{0,5}\Z)", re.S),
    "xz": re.compile(rb"\xfd7zXZ\0"),
    "Zstandard": re.compile(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18"),
    "zip": re.compile(rb"PK(\x03\x04|\x05\x06)"),
    "tar": re.compile(rb".{257}ustar(\x0000|  \0)", re.S),
}
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file. Save it as .xlsx or CSV, without a password",
    b"7z\xbc\xaf": "a 7-Zip archive. Unpack it first",
    b"%PDF-": "a PDF document. Export the data as CSV",
    b"version https://git-lfs": "a Git LFS pointer. Fetch the data with `git lfs pull`",
}
_STREAMS: dict[str, Callable[[IO[bytes]], Any]] = {
    "gzip": gzip.open,
    "bzip2": bz2.open,
    "xz": lzma.open,
    "Zstandard": lambda content: pa.CompressedInputStream(content, "zstd"),
}


class EmptyError(InputError):
    """A file holds nothing, which one of several parts may well do."""


class Part(NamedTuple):
    name: str
    partition: dict[str, str]
    open: Callable[[], AbstractContextManager["Document"]]


@dataclass(frozen=True)
class Document:
    name: str
    """For messages."""
    content: IO[bytes]
    """Unpacked and seekable."""
    kind: Kind
    cleanup: ExitStack
    parts: Sequence[Part] = ()
    """Where it is only the first part of a table, all of them. Each is opened when its turn comes."""


class Allowance:
    """What a source may unpack to. All its parts draw on it, and each layer of packing has its own."""

    def __init__(self, name: str, packed: int, likely_member: re.Pattern[str]) -> None:
        self.likely_member, self._name, self._packed = likely_member, name, packed
        self._totals, self._sizes = [0] * (MAX_PACKING + 1), dict[tuple[str, int], int]()

    def draw(self, part: str, depth: int, size: int) -> None:
        """Reading a part again costs nothing more."""
        more = max(0, size - self._sizes.get((part, depth), 0))
        self._sizes[part, depth] = self._sizes.get((part, depth), 0) + more
        self._totals[depth] += more
        check_expansion(self._name, self._packed, self._totals[depth])


@contextmanager
def unpacked(name: str, content: IO[bytes], allowance: Allowance, depth: int = 0) -> Iterator[Document]:
    """`depth` is the layers of packing that have been taken off."""
    start = content.read(512)
    content.seek(0)
    packing = next((packing for packing, magic in _PACKINGS.items() if magic.match(start)), None)
    with ExitStack() as cleanup:
        if packing is None:
            yield Document(name, content, _kind(name, start), cleanup)
        elif packing == "zip" and _is_workbook(name, content, partial(allowance.draw, name, depth)):
            yield Document(name, content, "xlsx", cleanup)
        elif depth == MAX_PACKING:
            raise InputError(f"{name} nests archives past the limit of {MAX_PACKING}. Unpack it first.")
        else:
            content.seek(0)
            with damage_reported(name, f"{packing} archive"):
                streams = _members(name, content, packing, allowance, cleanup)

            @contextmanager
            def open_member(member: str, called: str) -> Iterator[Document]:
                with ExitStack() as own:
                    inner = spool(
                        _inflated(called, packing, streams[member], partial(allowance.draw, called, depth)), own
                    )
                    yield own.enter_context(unpacked(called, inner, allowance, depth + 1))

            called = {member: name if len(streams) == 1 else f"{name}: {member}" for member in streams}
            parts = [
                Part(called[each], partition_of(each), partial(open_member, each, called[each])) for each in streams
            ]
            yield cleanup.enter_context(first_part(name, parts))


@contextmanager
def first_part(name: str, parts: Sequence[Part]) -> Iterator[Document]:
    """The first that holds anything."""
    for at, part in enumerate(parts):
        with ExitStack() as cleanup:
            try:
                document = cleanup.enter_context(part.open())
            except EmptyError:
                continue
            if len(parts) > 1 and document.parts:
                raise InputError(f"{part.name} is a part that has parts of its own. Unpack it first.")
            yield replace(document, parts=parts[at:]) if len(parts) > 1 or part.partition else document
            return
    raise EmptyError(f"{name} is empty.")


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


def _kind(name: str, start: bytes) -> Kind:
    if not start:
        raise EmptyError(f"{name} is empty.")
    for magic, problem in _UNREADABLE.items():
        if start.startswith(magic):
            raise InputError(f"{name} is {problem}.")
    return "parquet" if start.startswith(b"PAR1\x15") else "text"


def _is_workbook(name: str, content: IO[bytes], draw: Callable[[int], None]) -> bool:
    with damage_reported(name, "zip archive or workbook"), zipfile.ZipFile(content) as archive:
        members = {member.filename for member in archive.infolist()}
        if any(member.flag_bits & 1 for member in archive.infolist()):
            raise InputError(f"{name} is protected by a password. Unpack it first.")
        if members >= {"mimetype", "content.xml"} or "xl/workbook.bin" in members:
            raise InputError(f"{name} is an .ods or .xlsb spreadsheet. Save it as .xlsx or CSV.")
        if "[Content_Types].xml" not in members:
            return False
        # zipfile reads no more of a member than its declared size.
        draw(sum(member.file_size for member in archive.infolist()))
        return True


def _members(
    name: str, content: IO[bytes], packing: str, allowance: Allowance, cleanup: ExitStack
) -> dict[str, Callable[[], Any]]:
    """For each member that is to be read, what opens it."""
    if packing in _STREAMS:
        return {"": partial(_STREAMS[packing], content)}
    if packing == "zip":
        archive = cleanup.enter_context(zipfile.ZipFile(content))
        found = {each.filename: partial(archive.open, each) for each in archive.infolist() if not each.is_dir()}
        return {member: found[member] for member in choose(name, list(found), allowance.likely_member, False)}
    tar = cleanup.enter_context(tarfile.open(fileobj=content, mode="r:"))  # noqa: SIM115
    files = {
        each.name: partial(tar.extractfile, each)
        for each in islice(filter(tarfile.TarInfo.isfile, tar), MAX_MEMBERS + 1)
    }
    return {member: files[member] for member in choose(name, list(files), allowance.likely_member, False)}


def _inflated(name: str, packing: str, open_stream: Callable[[], Any], draw: Callable[[int], None]) -> Iterator[bytes]:
    size = 0
    with damage_reported(name, f"{packing} archive"), open_stream() as stream:
        for piece in pieces(stream):
            size += len(piece)
            draw(size)
            yield piece
