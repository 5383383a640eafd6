"""`svneo.browser_link` and `svneo.browser_files`, which show a saved run in Neo4j Browser."""

import io
import zipfile
from collections.abc import Mapping
from pathlib import Path

from svneo.api.neo4j_graph import Neo4jGraph, open_store, scope_of
from svneo.database.connection.schema import Schema
from svneo.database.connection.store import Store
from svneo.database.runs.browser import FAVOURITES, check_address, favourite, link, style_sheet
from svneo.database.runs.lookup import LATEST, find_run, nodes_under_chosen_names
from svneo.model.choices import TAU
from svneo.model.conditions.scope import Scope
from svneo.model.options import FilePath
from svneo.reporting.writing import check_writable_folder, write_whole


def browser_link(graph: Neo4jGraph, run: str = LATEST, *, browser: str | None = None) -> str:
    """Return a link that opens Neo4j Browser with a run's plan in the editor. The link holds no password.

    Args:
        graph: The database that holds the run.
        run: A run's id, or `latest`.
        browser: Browser's address. The default is the server's own Browser, or Neo4j's hosted Browser for Aura.
    """
    if browser is not None:
        check_address(browser)
    store = open_store(graph)
    found = find_run(store, run)
    query = favourite("plan", found.schema, found.parameters.tau, found.id)
    return link(store, query, browser)


def browser_files(graph: Neo4jGraph, run: str = LATEST, *, export: FilePath) -> list[Path]:
    """Write a style sheet and saved queries for viewing a run in Neo4j Browser, and return the files' paths.

    Drop `style.grass` and `favourites.zip` on Browser. The `.cypher` files are the same favourites, one by one.

    Args:
        graph: The database that holds the run.
        run: A run's id, or `latest`. While no run is saved, `latest` gives favourites that use the graph's names and
            the default tau, and that show whichever run is the latest when they are used.
        export: The folder, which is created if need be.
    """
    store = open_store(graph)
    if run == LATEST and not _has_any_run(store):
        schema = store.schema
        favourites = _favourites(schema, tau=TAU, run_id=None, scope=scope_of(graph))
    else:
        found = find_run(store, run)
        schema = found.schema
        favourites = _favourites(schema, tau=found.parameters.tau, run_id=found.id, scope=found.scope)
    files: dict[str, str | bytes] = {
        "style.grass": style_sheet(schema),
        "favourites.zip": _zipped(favourites),
        **favourites,
    }
    return _write_files(export, files)


def _has_any_run(store: Store) -> bool:
    return any(node["state"] != "archived" for node in nodes_under_chosen_names(store))


def _favourites(schema: Schema, *, tau: int, run_id: str | None, scope: Scope) -> dict[str, str]:
    """Return the query of each of Browser's favourites, by the name of its file."""
    return {f"{name}.cypher": favourite(name, schema, tau, run_id, scope) for name in FAVOURITES}


def _zipped(favourites: Mapping[str, str]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, query in favourites.items():
            archive.writestr(f"svneo/{name}", query)
    return buffer.getvalue()


def _write_files(export: FilePath, files: Mapping[str, str | bytes]) -> list[Path]:
    check_writable_folder(export, files)
    folder = Path(export).expanduser()
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        write_whole(folder / name, content)
    return [folder / name for name in files]
