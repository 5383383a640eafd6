"""Finds the files in `cypher/`, and fills in the names that Cypher cannot take as parameters."""

import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[2]
# A wheel carries the folder inside the package; a checkout has it alongside.
FOLDER = _PACKAGE / "cypher" if (_PACKAGE / "cypher").is_dir() else _PACKAGE.parent / "cypher"

_PLACEHOLDER = re.compile(r"\{\{(\w+)(?: (\w+))?\}\}")

IT = "\0"
"""In the text for `{{name variable}}`, this stands for the variable. No quoted name or literal can hold it."""


@cache
def _template(name: str) -> str:
    return (FOLDER / f"{name}.cypher").read_text(encoding="utf-8")


def render(name: str, placeholders: Mapping[str, str]) -> str:
    """The query `cypher/NAME.cypher`."""
    return fill(_template(name), placeholders)


def fill(text: str, placeholders: Mapping[str, str]) -> str:
    """One pass, so a name that looks like a placeholder stays a name."""
    return _PLACEHOLDER.sub(lambda match: placeholders[match[1]].replace(IT, match[2] or ""), text)
