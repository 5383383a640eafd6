"""Keeps a routing driver away from a member that takes connections and never answers.

The driver bounds Bolt's handshake only by its whole wait for a connection, so one such member would use up the time
of all the others. But it asks a resolver about each address first, and passes over one that resolves to nothing.
"""

import socket
import ssl
import time
from typing import Any

_HANDSHAKE = bytes.fromhex("6060b017 00080805 00020404 00000003 00000000")  # Bolt 5.0 to 5.8, 4.2 to 4.4, or 3.
_SECONDS_TO_REMEMBER = 60.0


class AnsweringMembers:
    """A resolver for the driver."""

    def __init__(self, seconds: float, *, encrypted: bool) -> None:
        self._seconds, self._encrypted = seconds, encrypted
        self._known: dict[tuple[str, int], tuple[float, bool]] = {}

    def __call__(self, address: Any) -> list[Any]:
        place = address.host, int(address.port)
        if place not in self._known or self._known[place][0] < time.monotonic():
            is_silent = self._is_silent(place)
            # One that has only paused must get its chance again while the driver still retries.
            self._known[place] = time.monotonic() + (self._seconds if is_silent else _SECONDS_TO_REMEMBER), is_silent
        return [] if self._known[place][1] else [address]

    def _is_silent(self, place: tuple[str, int]) -> bool:
        """Any other fault is quick, and the driver explains it better."""
        try:
            with socket.create_connection(place, self._seconds) as connection:
                if self._encrypted:  # Nothing is sent this way, so the certificate is left for the driver to check.
                    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
                    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
                    context.wrap_socket(connection, server_hostname=place[0]).close()
                else:
                    connection.sendall(_HANDSHAKE)
                    connection.recv(1)
        except TimeoutError:
            return True
        except OSError:
            pass
        return False
