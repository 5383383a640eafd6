"""Which files of a folder or an archive hold the data: one, or the parts of one table."""

import logging
import re
from collections.abc import Sequence
from pathlib import PurePosixPath
from urllib.parse import unquote

from svneo.files.limits import MAX_MEMBERS
from svneo.model.errors import InputError
from svneo.model.text import listed, shown

log = logging.getLogger(__name__)

_PACKAGING = re.compile(
    r"(^|/)(__MACOSX/|\.[^./]|_temporary/|_(success|started|committed|metadata|common_metadata)[^/]*$"
    r"|(readme|licen[cs]e|citing|meta\.)[^/]*$|[^/]*manifest(\.json)?$)",
    re.I,
)
_TABLE_LOG = re.compile(r"(^|/)(_delta_log|\.hoodie)(/|$)|\.metadata\.json$")
_HEADER = re.compile(r"(?<![a-z])headers?(?![a-z])", re.I)
# Spark's part-00000-UUID, BigQuery's 000000000000, Snowflake's and DuckDB's data_0, Hive's 000000_0.
_PART = re.compile(
    r"(?<![a-z])(part|shard|chunk|batch|split|data)[-_. ]?(?:[rm]-)?\d+(?:[-_][0-9a-f]+(?![0-9a-z]))*"
    r"|(?<!\d)0\d{2,}(_\d+)*|-of-\d+|-c\d{3}|^\d+\.part",
    re.I,
)
_RELATIONSHIPS = re.compile(r"(?<![a-z])(rels?|relationships?|links?|graph)(?![a-z])", re.I)


def is_header_file(member: str) -> bool:
    return bool(_HEADER.search(PurePosixPath(member).name))


def is_part(member: str) -> bool:
    return bool(_PART.search(PurePosixPath(member).name) or partition_of(member))


def partition_of(member: str) -> dict[str, str]:
    """The columns that a writer has moved into the names of folders.

    >>> partition_of("follows/type=BLOCKS/day=2026-11-01/part-0.parquet")
    {'type': 'BLOCKS', 'day': '2026-11-01'}
    """
    pairs = (unquote(folder).partition("=") for folder in PurePosixPath(member).parent.parts if "=" in folder)
    return {name: "" if value == "__HIVE_DEFAULT_PARTITION__" else value for name, _, value in pairs}


def family_of(member: str) -> str:
    """What the parts of one table, and its header file, have in common.

    >>> {family_of(name) for name in ("out/follows_header.csv", "out/follows-part12.csv.gz", "out/follows.csv")}
    {'out/follows'}
    """
    path = PurePosixPath(member)
    name = re.sub(r"^[0-9a-f-]{32,}", "", path.name) if partition_of(member) else path.name  # PyArrow's random names.
    name = _HEADER.sub("", re.sub(r"_\d{1,3}(?=\.|$)", "", _PART.sub("", name)))
    name = re.sub(r"(\.(csv|tsv|txt|jsonl?|ndjson|parquet|snappy|gz|bz2|xz|zstd?))+$", "", name, flags=re.I)
    return "/".join([*(folder for folder in path.parent.parts if "=" not in folder), re.sub(r"[-_. ]", "", name)])


def choose(name: str, members: Sequence[str], likely: re.Pattern[str], is_folder: bool) -> list[str]:
    """In the order of reading, which has a header file first."""
    if len(members) > MAX_MEMBERS:
        raise InputError(f"{name} holds more than {MAX_MEMBERS:,} files, which is the limit.")
    if any(map(_TABLE_LOG.search, members)):
        raise InputError(f"{name} is a table with a log, and keeps files that no longer count. Export it as Parquet.")
    data = sorted((member for member in members if not _PACKAGING.search(member)), key=_reading_order)
    if not data:
        kind, hint = (
            ("a folder", " Name a file, or the folder that holds the parts.") if is_folder else ("an archive", "")
        )
        raise InputError(f"{name} is {kind} with no data file in it.{hint}")
    families: dict[str, list[str]] = {}
    for member in data:
        families.setdefault(family_of(member), []).append(member)
    # A file that is called `header.csv` and no more goes with whatever is read.
    headers = [
        key for key, found in families.items() if key.endswith("/") or not key if all(map(is_header_file, found))
    ]
    shared = families.pop(headers[0]) if len(headers) == 1 < len(families) else []
    fitting = list(families.values())
    for pattern in (likely, _RELATIONSHIPS) if likely.search("edges") else (likely,):
        named = [
            found for key, found in families.items() if pattern.search(PurePosixPath(found[-1]).name + _folder(key))
        ]
        fitting = named if len(fitting) > 1 and len(named) == 1 else fitting
        if named:
            break
    chosen = shared + fitting[0]
    bodies = [member for member in chosen if not is_header_file(member)]
    if len(fitting) > 1 or (1 < len(bodies) == len(chosen) and not all(map(is_part, bodies))):
        raise InputError(
            f"{name} holds several files: {listed(data)}. {'Name' if is_folder else 'Unpack it, and name'} the one to "
            "read, or all the parts of one table with commas between them, any header file first."
        )
    if (declared := re.search(r"-of-(\d{1,9})", chosen[-1])) and int(declared[1]) != len(bodies):
        raise InputError(
            f"{name} has {len(bodies):,} of the {int(declared[1]):,} parts that their names declare. Fetch them all."
        )
    if len(chosen) > 1:
        log.info("%s: reading %d files as one table: %s.", name, len(chosen), listed(chosen, most=3))
    elif len(data) > 1:
        log.info("Of the %d files in %s, reading %s.", len(data), name, shown(chosen[0]))
    return chosen


def _folder(family: str) -> str:
    """Parts with no name of their own go by their folder's."""
    return f" {PurePosixPath(family).name}" if family.endswith("/") else ""


def _reading_order(member: str) -> tuple[bool, str]:
    return not is_header_file(member), re.sub(r"\d+", lambda digits: digits[0].zfill(20), member)
