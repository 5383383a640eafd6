"""Turns the driver's errors into a cause and a fix."""

from neo4j.exceptions import (
    AuthError,
    DriverError,
    IncompleteCommit,
    Neo4jError,
    ServiceUnavailable,
    SessionExpired,
)

from svneo.model.errors import DatabaseError, InputError, SvneoError
from svneo.model.naming import option, worded


class OutOfMemoryError(DatabaseError):
    """A transaction outgrew the server's limit. A smaller batch may fit."""

    def __init__(self) -> None:
        super().__init__("Neo4j ran out of transaction memory. Raise db.memory.transaction.max, or its heap.")


def is_out_of_memory(error: Neo4jError) -> bool:
    code = error.code or ""
    return "OutOfMemory" in code or "MemoryLimit" in code


def explain(error: Neo4jError | DriverError) -> SvneoError:
    """Return svneo's own error for a failure of the driver or the server."""
    if isinstance(error, IncompleteCommit | ServiceUnavailable | SessionExpired):
        return DatabaseError("The connection to Neo4j failed. When the server answers, run the same command again.")
    if isinstance(error, DriverError):
        return DatabaseError(f"The Neo4j driver failed: {_first_line(str(error))}")
    return _explain_refusal(error)


def _explain_refusal(error: Neo4jError) -> SvneoError:
    """Return svneo's own error for an error code that the server sent."""
    code = error.code or ""
    message = _first_line(error.message or str(error))
    if "CredentialsExpired" in code:
        return DatabaseError(
            "The password has expired, or is a first one that must be changed. Sign in with Browser or cypher-shell, "
            "which ask for a new one."
        )
    if "TokenExpired" in code:
        return DatabaseError("The driver's token has expired. Open a driver with a new one.")
    if isinstance(error, AuthError) or "AuthenticationRateLimit" in code:
        return DatabaseError("Neo4j refused the username or password. Check them; the command reads NEO4J_PASSWORD.")
    if is_out_of_memory(error):
        return OutOfMemoryError()
    if "DatabaseNotFound" in code:
        return InputError(f"{message.rstrip('.')}. Check {database_setting()}.")
    if "TransactionTimedOut" in code:
        return DatabaseError(
            f"A query ran past its time limit. Raise {option('timeout')}, or try {option('engine', 'memory')}."
        )
    if "LockClientStopped" in code:
        return DatabaseError(
            f"A transaction was ended while it waited for another's lock. Raise {option('timeout')}, or run the same "
            "command again when the other writer has finished."
        )
    if "ReadOnly" in code:
        return DatabaseError("The database is read-only, and this command writes. Use a writable database.")
    if "Forbidden" in code or "AccessMode" in code or "NotALeader" in code:
        return DatabaseError(f"Neo4j does not allow this: {message} Use a database and a user that permit it.")
    return DatabaseError(f"Neo4j refused a query ({code}): {message}")


def database_setting() -> str:
    """Return the words with which a message names the setting that chooses the database."""
    return worded("--database or NEO4J_DATABASE", option("database"))


def _first_line(message: str) -> str:
    return message.strip().partition("\n")[0]
