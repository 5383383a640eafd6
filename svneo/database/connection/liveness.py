"""Keeps a routing driver away from a cluster member that takes connections and never answers.

The driver bounds Bolt's handshake only by its whole wait for a connection, so one silent member would use up the time
of all the other members. But the driver first asks a resolver about each address, and skips an address that resolves
to nothing.
"""

import socket
import ssl
import time
from typing import Any, NamedTuple

_HANDSHAKE = bytes.fromhex("6060b017 00080805 00020404 00000003 00000000")
"""These bytes open a Bolt connection, and offer the versions 5.0 to 5.8, 4.2 to 4.4, and 3."""

_SECONDS_TO_TRUST_AN_ANSWER = 60.0


class _ProbeResult(NamedTuple):
    is_silent: bool
    expires: float
    """The time, on the monotonic clock, after which the member is probed again."""


class AnsweringMembers:
    """A resolver for the driver, which resolves a silent member to nothing and any other member to itself."""

    def __init__(self, seconds: float, *, encrypted: bool) -> None:
        self._seconds = seconds
        self._encrypted = encrypted
        self._results: dict[tuple[str, int], _ProbeResult] = {}

    def __call__(self, address: Any) -> list[Any]:
        member = (address.host, int(address.port))
        result = self._results.get(member)
        if result is None or result.expires < time.monotonic():
            result = self._probe(*member)
            self._results[member] = result
        return [] if result.is_silent else [address]

    def _probe(self, host: str, port: int) -> _ProbeResult:
        is_silent = self._is_silent(host, port)
        # A member that has only paused must get another chance while the driver still retries.
        lifetime = self._seconds if is_silent else _SECONDS_TO_TRUST_AN_ANSWER
        return _ProbeResult(is_silent, expires=time.monotonic() + lifetime)

    def _is_silent(self, host: str, port: int) -> bool:
        try:
            with socket.create_connection((host, port), self._seconds) as connection:
                if self._encrypted:
                    _shake_hands_in_tls(connection, host)
                else:
                    _shake_hands_in_bolt(connection)
        except TimeoutError:
            return True
        except OSError:  # Any other fault shows quickly, and the driver explains such a fault better.
            return False
        return False


def _shake_hands_in_tls(connection: socket.socket, host: str) -> None:
    # No data is sent over this connection, so the certificate is left for the driver to check.
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname = False
    context.verify_mode = ssl.CERT_NONE
    context.wrap_socket(connection, server_hostname=host).close()


def _shake_hands_in_bolt(connection: socket.socket) -> None:
    connection.sendall(_HANDSHAKE)
    connection.recv(1)
