"""A server that speaks just enough Bolt to greet a driver and hand it a routing table. It refuses every query."""

import socket
import socketserver
import struct
import threading
from contextlib import contextmanager, suppress

HELLO, GOODBYE, RESET, ROUTE, LOGON, SUCCESS, FAILURE = 0x01, 0x02, 0x0F, 0x66, 0x6A, 0x70, 0x7F


def packed(value):
    """PackStream, for small values."""
    if isinstance(value, str):
        return bytes([0xD0, len(value)]) + value.encode()
    if isinstance(value, list):
        return bytes([0x90 + len(value)]) + b"".join(map(packed, value))
    if isinstance(value, dict):
        return bytes([0xA0 + len(value)]) + b"".join(packed(part) for pair in value.items() for part in pair)
    return bytes([value])


@contextmanager
def stand_in(version=(5, 4), agent="Neo4j/5.26.30", **roles):
    """Yields its address. `roles` has the addresses for READ and WRITE."""

    class Greeter(socketserver.StreamRequestHandler):
        def handle(self):
            with suppress(OSError, struct.error):
                self.rfile.read(20)
                self.wfile.write(bytes([0, 0, *version[::-1]]))
                while (tag := self.next_tag()) != GOODBYE:
                    kind, fields = self.answer(tag)
                    message = bytes([0xB1, kind]) + packed(fields)
                    self.wfile.write(struct.pack(">H", len(message)) + message + b"\0\0")

        def next_tag(self):
            message = b""
            while (size := struct.unpack(">H", self.rfile.read(2))[0]) or not message:
                message += self.rfile.read(size)
            return message[1]

        def answer(self, tag):
            if tag == ROUTE:
                members = [{"role": role, "addresses": each} for role, each in (roles | {"ROUTE": [address]}).items()]
                return SUCCESS, {"rt": {"ttl": 100, "db": "neo4j", "servers": members}}
            if tag in (HELLO, LOGON, RESET):
                return SUCCESS, {"server": agent, "connection_id": "stand-in"}
            return FAILURE, {"code": "Neo.ClientError.Request.Invalid", "message": "A stand-in was asked."}

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Greeter) as server:
        server.daemon_threads, address = True, f"127.0.0.1:{server.server_address[1]}"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield address
        finally:
            server.shutdown()


@contextmanager
def silent_port():
    """It takes connections, and says nothing."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield f"127.0.0.1:{listener.getsockname()[1]}"
