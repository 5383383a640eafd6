"""Waits for the test run to close this process's input, as even `kill -9` does, then ends the servers in a folder."""

import shutil
import sys
from contextlib import suppress
from pathlib import Path

import psutil

from svneo.server.java import JavaServer
from svneo.server.state import State

if __name__ == "__main__":
    folder = Path(sys.argv[1])
    sys.stdin.read()
    for home in folder.iterdir():
        server = JavaServer(home, State("java"))
        with suppress(psutil.NoSuchProcess):
            if process := server.process():
                process.kill()
        server.stop()
    shutil.rmtree(folder, ignore_errors=True)
