"""The errors svneo raises on purpose. Each message names the cause and the fix."""

from svneo.model.text import visible


class SvneoError(Exception):
    """The root of all svneo errors."""


class InputError(SvneoError):
    """A file, an option or the stored data cannot be used as given. The CLI exits with status 2."""


class DatabaseError(SvneoError):
    """Neo4j cannot be reached, or refused the work."""


class MarkedError(InputError):
    """Its message goes on with the text that is wrong, and a mark under the place. Each line is safe to print."""

    @classmethod
    def at(cls, message: str, text: str, place: int) -> "MarkedError":
        return cls(f"{visible(message)}\n  {visible(text)}\n  {' ' * len(visible(text[:place]))}^")
