"""Reaches a scheduler, and checks that its workers can do the job."""

import importlib.metadata
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from distributed import Client

from svneo.model.errors import InputError, SvneoError
from svneo.model.naming import subject
from svneo.model.version import __version__

_CONNECT_SECONDS = 3


@contextmanager
def open_client(scheduler: str | Client) -> Iterator[Client]:
    """A client that is closed afterwards only if it was opened here."""
    with ExitStack() as stack:
        client = scheduler if isinstance(scheduler, Client) else stack.enter_context(_connect(scheduler))
        if client.status != "running":
            raise SvneoError("The Dask client is closed. Open a new one.")
        _check_workers(client)
        yield client


def _connect(address: object) -> Client:
    # Without an address, Dask would start a cluster of its own.
    if not isinstance(address, str) or not address.strip():
        raise InputError(
            f"{subject('scheduler')} must be an address such as tcp://HOST:8786 or a Dask Client, not {address!r}."
        )
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise InputError(
            f"{address!r} is not a scheduler's address. Give an address such as tcp://HOST:8786."
        ) from error
    except OSError as error:
        raise SvneoError(f"No Dask scheduler answers at {address}. Start one with `dask scheduler`.") from error


def _check_workers(client: Client) -> None:
    # A function of the standard library, because a worker may have no svneo to run.
    versions = client.run(importlib.metadata.version, "svneo", on_error="return")
    if not versions:
        raise SvneoError("The Dask cluster has no workers. Start some with `dask worker ADDRESS`.")
    for worker, version in versions.items():
        if version != __version__:
            has = f"svneo {version}" if isinstance(version, str) else "no svneo"
            raise SvneoError(f"The worker {worker} has {has}. Install svneo {__version__} there, as it is here.")
