"""The version of what svneo stores in a database. See docs/stored-format.md."""

from svneo.model.errors import InputError

FORMAT = 1
"""Of markers, and of a run that needs nothing newer. Such a run stays open to every release."""

CAMPAIGN = 2
"""Of a run that has conditions, exclusions, given hires, terms or a settlement, and of a market with terms. A
release that would pass over those refuses it."""


def check_format(what: str, version: object) -> None:
    if version not in (FORMAT, CAMPAIGN):
        raise InputError(f"{what} is stored in format {version}, and this svneo reads up to {CAMPAIGN}. Upgrade svneo.")
