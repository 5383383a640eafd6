"""The version of what svneo stores in a database. See docs/stored-format.md."""

from svneo.model.errors import InputError

PLAIN = 1
"""Of markers that need nothing newer."""

WITH_TERMS = 2
"""Of a market with terms. A release that would ignore those refuses it."""

BOOKS = 3
"""Of every run that this version saves, opens or settles, and of a market with `max_new_followers`."""


def check_format(what: str, version: object) -> None:
    if version not in (PLAIN, WITH_TERMS, BOOKS):
        raise InputError(f"{what} is stored in format {version}, and this svneo reads up to {BOOKS}. Upgrade svneo.")
