"""The Neo4j that the Java path runs, and the cache of its jars. They are GPL: fetched and run, never shipped."""

import hashlib
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import platformdirs

from svneo.model.errors import SvneoError
from svneo.model.progress import Progress
from svneo.server.locks import exclusive


@dataclass(frozen=True)
class Release:
    version: str
    main_class: str
    javas: tuple[int, ...]
    """The Java versions that it supports, best first."""
    extras: tuple[str, ...] = ()
    """Further Maven artifacts, as `group:artifact:version`."""
    plugins: tuple[str, ...] = ()
    """Patterns of the jars that must also be in the plugins folder for their procedures to be found."""
    settings: Mapping[str, str] = field(default_factory=dict)

    @property
    def artifacts(self) -> tuple[str, ...]:
        return (f"org.neo4j:neo4j:{self.version}", *self.extras)


_GDS = ("proc", "opengds-extension", "open-model-catalog", "open-write-services")

LONG_TERM = Release(
    version="5.26.30",
    main_class="org.neo4j.server.CommunityEntryPoint",
    javas=(21, 17),
    extras=(*(f"org.neo4j.gds:{part}:2.13.9" for part in _GDS), "org.neo4j.client:neo4j-browser:5.24.0"),
    plugins=("proc-*.jar", "alpha-proc-*.jar", "cypher-aggregation-*.jar", "opengds-extension-*.jar"),
    settings={"dbms.security.procedures.unrestricted": "gds.*"},
)


def jars(release: Release, progress: Progress) -> Path:
    """The folder of a release's jars, which all homes share. It exists only once it is whole."""
    digest = hashlib.sha256(" ".join(release.artifacts).encode()).hexdigest()[:8]
    folder = platformdirs.user_cache_path("svneo") / f"neo4j-{release.version}-{digest}"
    if not folder.is_dir():
        folder.parent.mkdir(parents=True, exist_ok=True)
        with exclusive(folder.with_name(f"{folder.name}.lock"), "Waiting for another download of Neo4j", progress):
            if not folder.is_dir():
                _download(release, folder, progress)
    return folder


def _download(release: Release, folder: Path, progress: Progress) -> None:
    maven = shutil.which("mvn")
    if maven is None:
        raise SvneoError("Maven fetches Neo4j, and `mvn` is not on PATH. Install Maven, or start a Docker engine.")
    progress(f"Fetching Neo4j {release.version} with Maven, this once", 0, None)
    with tempfile.TemporaryDirectory(dir=folder.parent, prefix="draft-") as draft:
        Path(draft, "pom.xml").write_text(_pom(release), encoding="utf-8")
        goal = "dependency:copy-dependencies", "-DincludeScope=runtime", "-DoutputDirectory=jars"
        done = subprocess.run(
            [maven, "--batch-mode", "--quiet", *goal], cwd=draft, stdin=subprocess.DEVNULL, capture_output=True
        )
        if done.returncode:
            log = folder.with_name("maven.log")
            log.write_bytes(done.stdout + done.stderr)
            raise SvneoError(f"Maven could not fetch Neo4j. Check the network and Maven's mirror settings; see {log}.")
        Path(draft, "jars").rename(folder)


def _pom(release: Release) -> str:
    coordinates = "<groupId>{}</groupId><artifactId>{}</artifactId><version>{}</version>"
    needs = "".join(f"<dependency>{coordinates.format(*each.split(':'))}</dependency>" for each in release.artifacts)
    return (
        f"<project><modelVersion>4.0.0</modelVersion>{coordinates.format('svneo', 'server', '1')}"
        f"<packaging>pom</packaging><dependencies>{needs}</dependencies></project>"
    )
