"""Splits lines of delimited text into cells, and finds the delimiter."""

import re
from collections.abc import Iterator, Sequence
from functools import cache

from svneo.files.limits import MAX_LINE
from svneo.files.messages import line_error
from svneo.files.tables.table import HEAD_ROWS, MAX_TITLES, IsHeader, Row, trimmed
from svneo.model.errors import InputError
from svneo.model.naming import option, subject
from svneo.model.text import shown

SPACES = " "
"""As a delimiter: any run of spaces and tabs."""

COMMENTS = r"(?:\s*[%#][^\r\n]*[\r\n])*\s*"
"""A pattern for what may stand above a file's first line of content."""

_NAMES = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": SPACES}
_QUOTED = re.compile(r'[^"]*(?:""[^"]*)*')
_INTEGER = re.compile(r"-?[0-9]+")
_NETWORKX = re.compile(r"[^\s,;|]+ [^\s,;|]+ \{.*\}\s*")
# The comma of "Smith, Jo" or of "0,5" may be no delimiter. Any other surely is one.
_BARE_COMMA = re.compile(r"(?<![0-9]),(?! )|,(?![ 0-9])")


class QuoteError(Exception):
    """A row's quotes do not pair up. Whoever knows the line turns this into an `InputError`."""


def named_delimiter(given: str) -> str:
    delimiter = {**_NAMES, r"\t": "\t", "spaces": SPACES}.get(str(given).lower(), str(given))
    if len(delimiter) != 1 or not delimiter.isascii() or delimiter.isalnum() or delimiter in '"\r\n\0':
        raise InputError(
            f"{subject('delimiter')} takes a punctuation mark or one of {', '.join(_NAMES)}, not {given!r}."
        )
    return delimiter


def is_comment(line: str) -> bool:
    return line.lstrip(" ").startswith(("#", "%"))


def split(line: str, delimiter: str, more: Iterator[str]) -> list[str]:
    """The cells of the row that starts on `line`. A quoted cell may go on in `more`.

    The csv module is either too strict, about padding around quotes, or lets a stray quote swallow rows in silence.

    >>> split('a, "b, ""c"" d" ,5" disk', ",", iter(()))
    ['a', 'b, "c" d', '5" disk']
    """
    if delimiter == SPACES:
        line = line.lstrip(" \t")
    if '"' not in line:
        line = line.rstrip("\r\n")
        return line.split(delimiter) if delimiter != SPACES else [*filter(None, line.replace("\t", " ").split(" "))]
    opening, closing, bare = _patterns(delimiter)
    cells, at = [], 0
    while True:
        end = None
        if quote := opening.match(line, at):
            parts, size, start = [], 0, quote.end()
            while (stop := _match(_QUOTED, line, start).end()) == len(line):
                parts.append(line[start:])
                line, start, size = next(more, ""), 0, size + len(line)
                if not line or size > MAX_LINE:
                    within = f" within the limit of {MAX_LINE:,} bytes" if line else ""
                    raise QuoteError(f"a quote opens here and does not close{within}.")
            if end := closing.match(line, stop):
                cells.append("".join([*parts, line[start:stop]]).replace('""', '"'))
            elif parts or _match(bare, line, at)[1].count('"') % 2:
                raise QuoteError('a quoted cell goes on after its closing quote. Write a quote inside one as "".')
        if end is None:
            end = _match(bare, line, at)
            cells.append(end[1])
        if not end["delimiter"]:
            return cells
        at = end.end()


def _match(pattern: re.Pattern[str], line: str, at: int) -> re.Match[str]:
    found = pattern.match(line, at)
    assert found, "the pattern matches empty text too"
    return found


@cache
def _patterns(delimiter: str) -> tuple[re.Pattern[str], ...]:
    """The start of a quoted cell, its end, and a bare cell."""
    if delimiter == SPACES:
        padding, stops, parting = "", r" \t", r"[ \t]+(?=[^ \t\r\n])"
    else:
        padding, stops, parting = " *" if delimiter == "\t" else r"[ \t]*", re.escape(delimiter), re.escape(delimiter)
    end = rf"(?:{padding}(?P<delimiter>{parting})|[ \t]*[\r\n]*\Z)"
    return tuple(map(re.compile, (f'{padding}"', f'"{end}', rf"([^{stops}\r\n]*)(?P<delimiter>{parting})?")))


def sample_rows(lines: Sequence[tuple[int, str]], delimiter: str) -> list[Row]:
    """The rows in a file's first lines. One with broken quotes counts as a single cell: it may be a title."""
    rows, at = [], 0
    while at < len(lines):
        number, line = lines[at]
        at += 1
        if is_comment(line):
            continue
        try:
            cells = split(line, delimiter, (text for _, text in lines[at : at + HEAD_ROWS]))
            further = len(re.findall(r"\r\n?|\n", ",".join(cells)))
        except QuoteError:
            cells, further = [line], 0
        at += further
        if "".join(cells).strip():
            rows.append(trimmed(Row(number, cells, 1 + further)))
    return rows


def find_delimiter(name: str, lines: Sequence[tuple[int, str]], is_header: IsHeader) -> str:
    """The delimiter that gives a known header; else pairs of integers; else the one that splits the most rows."""
    content = [(number, line) for number, line in lines if line.strip() and not is_comment(line)]
    present = [mark for mark in _NAMES.values() if mark == SPACES or any(mark in line for _, line in content)]
    samples = {mark: sample_rows(lines, mark) for mark in present}

    def share(mark: str, integers: bool = False) -> float:
        pairs = [row.cells[:2] for row in samples[mark] if len(row.cells) > 1]
        count = sum(all(map(_INTEGER.fullmatch, pair)) for pair in pairs) if integers else len(pairs)
        return count / max(1, len(samples[mark]))

    headed = [mark for mark, rows in samples.items() if any(is_header(row.cells) for row in rows[:MAX_TITLES])]
    if hard := [mark for mark in headed if mark != SPACES]:
        return max(hard, key=share)
    even = len({len(row.cells) for row in samples[SPACES]}) == 1
    if (headed and even) or (content and all(_NETWORKX.fullmatch(line) for _, line in content)):
        return SPACES
    tabbed = [row.cells for row in samples.get("\t", ())]
    if len(set(map(len, tabbed))) == 1 and any(map(all, tabbed)) and not any(" " in line for _, line in content):
        present.remove(SPACES)  # Taken as one gap, two tabs would hide the empty cell between them.
    numeric = max(present, key=lambda mark: (share(mark, integers=True), any(mark in line for _, line in content[:1])))
    if share(numeric, integers=True) >= 0.5:
        return numeric
    best = max((share(mark) for mark in present if mark != SPACES), default=0)
    if best < 0.5 and share(SPACES) > best:
        return SPACES
    fitting = [mark for mark in present if mark != SPACES and share(mark) == best] or [","]
    if len(fitting) > 1 and not any(_BARE_COMMA.search(line) for _, line in content):
        fitting = [mark for mark in fitting if mark != ","]
    if len(fitting) > 1 and best and fitting[0] != "\t":
        number, line = content[-1]
        choices = " or ".join(option("delimiter", word) for word, mark in _NAMES.items() if mark in fitting)
        raise line_error(name, number, f"{shown(line.strip())} splits in two ways. Give {choices}.")
    return fitting[0]
