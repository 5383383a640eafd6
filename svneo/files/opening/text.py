"""Text in any encoding, as UTF-8 in blocks of whole lines."""

import codecs
import logging
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import IO

from svneo.files.limits import MAX_LINE
from svneo.files.messages import line_error
from svneo.files.opening.documents import Document, pieces, size_of, spool
from svneo.model.errors import InputError
from svneo.model.text import shown

log = logging.getLogger(__name__)

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_DECLARED = re.compile(rb"""<\?xml[^>]{0,100}?encoding=["']([\w.-]{1,40})["']""")
_LINE = re.compile(rb"[^\r\n]+(?:\r\n?|\n)?|\r\n?|\n")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1e]")
_CODE_PAGES = [f"cp{number}" for number in (*range(1250, 1259), 874, 932, 949, 950)] + ["gb18030"]
# What other code pages look like as cp1252: runs of accents, or symbols inside words.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f\s]{4}|\b[À-ÿ]{3}\b|[£¥¦¨¯³¹¼-¿][^\W\d]|[^\W\d][£¥¦¨¯³¹¼-¿]|[^\W\d][ˆ˜ƒ‚„†‡‰]"  # noqa: RUF001
)


@dataclass(frozen=True)
class Text:
    name: str
    content: IO[bytes]
    """Valid UTF-8 from `start` on."""
    start: int
    size: int

    def opening(self, size: int = 2**16) -> str:
        self.content.seek(self.start)
        return self.content.read(size).decode(errors="ignore")

    def pieces(self) -> Iterator[bytes]:
        self.content.seek(self.start)
        return pieces(self.content)

    def blocks(self, first_line: int = 1) -> Iterator[bytes]:
        """Whole lines with their ends, about a megabyte at a time."""
        at = self.start + sum(len(line.encode()) for line in islice(self.lines(), first_line - 1))
        while at < self.size:
            self.content.seek(at)
            block = self.content.read(min(MAX_LINE + 2, self.size - at))
            if len(block) == MAX_LINE + 2:
                # A last \r may be half of a \r\n.
                block = block[: max(block.rfind(b"\n"), block.rfind(b"\r", 0, -1)) + 1]
            elif not block:
                raise InputError(f"{self.name} shrank while it was read. Try again when it is complete.")
            if not block:
                problem = f"the line is longer than the limit of {MAX_LINE:,} bytes."
                raise line_error(self.name, _line_at(self.content, at), problem)
            at += len(block)
            yield block

    def lines(self) -> Iterator[str]:
        for block in self.blocks():
            for line in _LINE.finditer(block):
                yield line[0].decode()


def open_text(document: Document, encoding: str | None, flag: str) -> Text:
    """A byte-order mark decides; then `encoding`; then what XML declares; then the bytes themselves."""
    name, content = document.name, document.content
    start = content.read(4096)
    given = encoding and _codec(encoding, f"{flag} takes a name such as utf-8, utf-16 or cp1252")
    encoding = next((codec for mark, codec in _MARKS.items() if start.startswith(mark)), given) or _unmarked(start)
    if not encoding and (declared := _DECLARED.match(start)):
        encoding = _codec(declared[1].decode(), f"{name} declares it; give the right one with {flag}")
    if encoding in (None, "", "utf-8"):
        if len(_CONTROL.findall(start)) > 2 + len(start) // 20:
            raise _binary(name)
        if (stray := _first_stray_byte(name, content)) is not None:
            line = _line_at(content, stray)
            if encoding:
                raise line_error(name, line, f"this is not UTF-8. Name the file's encoding with {flag}.")
            encoding = _code_page(name, content, line, flag)
    if encoding and encoding != "utf-8":
        content = spool(_recoded(name, content, encoding, flag), document.cleanup)
    size = size_of(content)
    marks = re.match(rb"(?:\xef\xbb\xbf)*", content.read(12))
    content.seek(max(0, size - 1))
    size -= content.read(1) == b"\x1a"  # The end mark of DOS, which `copy` still appends.
    return Text(name, content, marks.end() if marks else 0, size)


def _codec(encoding: str, hint: str) -> str:
    try:
        b"    ".decode(encoding, errors="ignore")  # Unlike a look-up, this refuses codecs such as zip and hex.
    except (LookupError, ValueError, TypeError):
        raise InputError(f"{encoding!r} is not a known encoding: {hint}.") from None
    return codecs.lookup(encoding).name.removesuffix("-sig")


def _unmarked(start: bytes) -> str | None:
    """UTF-16 without a mark: delimiters and digits leave a zero in every other byte."""
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) < max(2, len(start) // 20) or min(even, odd) * 4 > max(even, odd):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _binary(name: str) -> InputError:
    return InputError(f"{name} is a binary file of an unknown kind, or a damaged one. Export the data as CSV.")


def _first_stray_byte(name: str, content: IO[bytes]) -> int | None:
    content.seek(0)
    decoder, stray = codecs.getincrementaldecoder("utf-8")(), None
    for piece in pieces(content):
        if b"\0" in piece:
            raise _binary(name)
        if stray is None and (not piece.isascii() or decoder.getstate()[0]):
            try:
                decoder.decode(piece)
            except UnicodeDecodeError as error:
                stray = content.tell() - len(error.object) + error.start
    return content.tell() - 1 if stray is None and decoder.getstate()[0] else stray


def _line_at(content: IO[bytes], offset: int) -> int:
    content.seek(0)
    line, last = 1, b""
    while piece := content.read(min(MAX_LINE, offset - content.tell())):
        line += piece.count(b"\n") + piece.count(b"\r") - (last + piece).count(b"\r\n")
        last = piece[-1:]
    return line


def _code_page(name: str, content: IO[bytes], line: int, flag: str) -> str:
    """No file says which code page it is in, so the guess is shown, with a sample to judge it by."""
    content.seek(0)
    blocks = (piece for piece in pieces(content) if not piece.isascii())
    unusual = list(islice((row for piece in blocks for row in piece.splitlines() if not row.isascii()), 2000))
    broken = [row for row in unusual if row.decode(errors="ignore").encode() != row]
    sample, guess = b"\n".join(broken)[: 2**16], None
    sound = sample.decode(errors="ignore").encode()
    if 2 * len(broken) <= len(unusual) or sum(byte > 127 for byte in sound) > len(sample) - len(sound):
        raise line_error(name, line, f"this is not UTF-8, though most of the file is. Fix the line, or give {flag}.")
    with suppress(UnicodeDecodeError):
        guess = None if _NOT_WESTERN.search(sample.decode("cp1252")) else "cp1252"
    if guess is None:
        from charset_normalizer import from_bytes  # noqa: PLC0415

        best = from_bytes(sample, cp_isolation=_CODE_PAGES, preemptive_behaviour=False).best()
        if best is None:
            raise line_error(name, line, f"this is not UTF-8, and its code page is unclear. Name it with {flag}.")
        guess = best.encoding
    example = shown(broken[0].decode(guess, errors="replace"))
    log.warning("%s is not UTF-8. As %s, line %d is %s. If that is wrong, give %s.", name, guess, line, example, flag)
    return guess


def _recoded(name: str, content: IO[bytes], encoding: str, flag: str) -> Iterator[bytes]:
    content.seek(0)
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    try:
        for piece in pieces(content):
            recoded = decoder.decode(piece).encode()
            if b"\0" in recoded:
                raise _binary(name)
            line += recoded.count(b"\n")
            yield recoded
        yield decoder.decode(b"", final=True).encode()
    except UnicodeError as error:
        if isinstance(error, UnicodeDecodeError):
            line += error.object[: error.start].count(b"\n")
        raise line_error(name, line, f"this is not {encoding}. Name the file's encoding with {flag}.") from error
