"""The errors svneo raises on purpose. Each message names the cause and the fix."""


class SvneoError(Exception):
    """The root of all svneo errors."""


class InputError(SvneoError):
    """A file, an option or the stored data cannot be used as given. The CLI exits with status 2."""


class DatabaseError(SvneoError):
    """Neo4j cannot be reached, or refused the work."""
