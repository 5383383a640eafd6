"""Limits far above real use, so that a broken file is refused before it fills the memory. See docs/formats.md."""

from svneo.model.errors import InputError

MAX_LINE = 2**20
"""The bytes in a line, or in a quoted cell that runs over several."""

MAX_TAG = 4 * MAX_LINE
"""The bytes in an XML tag. Its lines have no limit: many programs write a whole file as one."""

MAX_ID = 1000
"""The characters in an id. At four bytes each, that still fits a Neo4j index."""

MAX_NESTING = 100
"""The depth of XML elements, GML lists or JSON values."""

MAX_KEYS = 1000
"""The different keys in JSON Lines."""

MAX_MEMBERS = 100_000
"""The files in a folder or an archive."""

MAX_PACKING = 3
"""Archives inside archives. A `.tar.gz` is two."""

MAX_EXPANSION = 100
"""How many times its own size a file may unpack to, once past `FREE_EXPANSION` bytes."""

FREE_EXPANSION = 64 * 2**20

MAX_DECLARED = 50_000_000
"""The users that a Matrix Market file may declare."""

MAX_UNLISTED = 1_000_000
"""The users that are made up for a Pajek or Matrix Market file, beyond those that it has the room to name."""


def check_expansion(name: str, packed: int, unpacked: int) -> None:
    if unpacked > max(FREE_EXPANSION, MAX_EXPANSION * packed):
        raise InputError(
            f"{name} expands to more than {MAX_EXPANSION} times its size, which is the limit. "
            "If you trust it, unpack it or save it as CSV."
        )
