"""The version of what svneo stores in a database. See docs/stored-format.md."""

from svneo.model.errors import InputError

FORMAT = 1


def check_format(what: str, version: object) -> None:
    if version != FORMAT:
        raise InputError(f"{what} is stored in format {version}, and this svneo reads format {FORMAT}. Upgrade svneo.")
