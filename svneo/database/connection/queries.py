"""Finds the files in `cypher/`, and fills in the names that Cypher cannot take as parameters.

A query marks such a name with a placeholder, as in `MATCH (user:{{label}})`. A placeholder for an expression also
names the variable that the expression is about, as in `WHERE {{is_user follower}}`.
"""

import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[2]
# A wheel carries the folder inside the package, and a checkout has the folder beside the package.
FOLDER = _PACKAGE / "cypher" if (_PACKAGE / "cypher").is_dir() else _PACKAGE.parent / "cypher"

_PLACEHOLDER = re.compile(r"\{\{(?P<name>\w+)(?: (?P<variable>\w+))?\}\}")

IT = "\0"
"""In the text for `{{name variable}}`, this character stands for the variable. No quoted name or literal holds it."""


def render(name: str, placeholders: Mapping[str, str]) -> str:
    """Return the query `cypher/NAME.cypher`, with its placeholders filled in."""
    return fill(_template(name), placeholders)


def fill(text: str, placeholders: Mapping[str, str]) -> str:
    """Replace the placeholders in one pass, so that a name which looks like a placeholder stays a name.

    >>> fill("MATCH (u:{{label}}) WHERE {{is_user u}}", {"label": "User", "is_user": f"{IT}.active"})
    'MATCH (u:User) WHERE u.active'
    """

    def text_for(placeholder: re.Match[str]) -> str:
        variable = placeholder["variable"] or ""
        return placeholders[placeholder["name"]].replace(IT, variable)

    return _PLACEHOLDER.sub(text_for, text)


def on_one_line(query: str) -> str:
    """Return the query without its comment lines and line breaks."""
    return " ".join(line.strip() for line in query.splitlines() if not line.startswith("//"))


@cache
def _template(name: str) -> str:
    return (FOLDER / f"{name}.cypher").read_text(encoding="utf-8")
