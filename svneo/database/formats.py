"""The version of what svneo stores in a database. See docs/stored-format.md."""

from svneo.model.errors import InputError

FORMAT = 1
"""Of markers, and of a run that needs nothing newer. Such a run stays open to every release."""

SCOPED_RUN = 2
"""Of a run with conditions, exclusions or given hires. A release that would pass over those refuses it."""


def check_format(what: str, version: object, newest: int = FORMAT) -> None:
    if version not in range(1, newest + 1):
        raise InputError(f"{what} is stored in format {version}, and this svneo reads up to {newest}. Upgrade svneo.")
