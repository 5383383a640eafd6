"""What a home remembers of its server, in a file that only its owner can read."""

import json
import os
import secrets
import tempfile
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import get_args

from svneo.model.choices import Runtime
from svneo.model.errors import SvneoError

FORMAT = 1
HOST = "127.0.0.1"
USERNAME = "neo4j"


@dataclass(frozen=True)
class State:
    runtime: Runtime | None = None
    """`None` until a start has succeeded or is under way."""
    bolt_port: int = 7687
    http_port: int = 7474
    heap: str = "2g"
    password: str = field(default_factory=lambda: secrets.token_hex(16), repr=False)

    @property
    def uri(self) -> str:
        return f"bolt://{HOST}:{self.bolt_port}"

    @property
    def browser(self) -> str:
        return f"http://{HOST}:{self.http_port}/browser/"


def read_state(home: Path) -> State | None:
    path = home / "server.json"
    try:
        written = json.loads(path.read_bytes())
        if written.pop("format") > FORMAT:
            raise SvneoError(f"A newer svneo wrote {path}. Upgrade svneo, or set SVNEO_HOME to another folder.")
        state = State(**written)
        if asdict(state) != written or state.runtime not in (None, *get_args(Runtime)):
            raise ValueError(path)
    except (FileNotFoundError, NotADirectoryError):
        return None
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        raise SvneoError(f"{path} is damaged. Restore it, or set SVNEO_HOME to another folder.") from error
    return state


def write_state(home: Path, state: State) -> None:
    # A temporary file is owner-only from its first byte. The password exists nowhere else, hence the sync.
    with tempfile.NamedTemporaryFile("w", encoding="utf-8", dir=home, delete=False) as draft:
        json.dump({"format": FORMAT} | asdict(state), draft, indent=2)
        draft.flush()
        os.fsync(draft.fileno())
    Path(draft.name).replace(home / "server.json")
