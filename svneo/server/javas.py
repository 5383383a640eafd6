"""Finds a Java that a Neo4j release supports, which is often not the one on PATH."""

import os
import re
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

from svneo.model.errors import SvneoError

USUAL_HOMES = (
    ("/usr/lib/jvm", "*"),
    ("/usr/java", "*"),
    ("/Library/Java/JavaVirtualMachines", "*/Contents/Home"),
    ("/opt/homebrew/opt", "openjdk*"),
    ("/usr/local/opt", "openjdk*"),
    ("~/.sdkman/candidates/java", "*"),
    ("~/.jdks", "*"),
    ("C:/Program Files", "*/jdk*"),
)


def find_java(versions: tuple[int, ...]) -> Path:
    """The first Java of one of these versions: by JAVA_HOME, on PATH, or in the usual folders."""
    others = set()
    for java in _candidates():
        version = _version(java)
        if version in versions:
            return java
        if version is not None:
            others.add(version)
    wanted = " or ".join(map(str, sorted(versions)))
    found = f"only Java {', '.join(map(str, sorted(others)))}" if others else "no Java"
    raise SvneoError(
        f"Neo4j needs Java {wanted}, and {found} was found. Install it or set JAVA_HOME, or start a Docker engine."
    )


def _candidates() -> Iterator[Path]:
    chosen = [Path(os.environ["JAVA_HOME"], "bin")] if os.environ.get("JAVA_HOME") else []
    usual = [home / "bin" for root, homes in USUAL_HOMES for home in sorted(Path(root).expanduser().glob(homes))]
    for folder in (*chosen, *map(Path, os.get_exec_path()), *usual):
        if java := shutil.which("java", path=folder):
            yield Path(java).absolute()


def _version(java: Path) -> int | None:
    try:
        done = subprocess.run([java, "-version"], capture_output=True, text=True, errors="replace", timeout=30)
    except (OSError, subprocess.TimeoutExpired):
        return None
    # Java 8 calls itself 1.8.
    found = re.search(r'version "(?:1\.)?(\d+)', done.stderr)
    return int(found[1]) if found else None
