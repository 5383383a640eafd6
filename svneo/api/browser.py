"""Looking at a saved run in Neo4j Browser."""

import io
import zipfile
from pathlib import Path

from svneo.api.neo4j_graph import Neo4jGraph, open_store, scope_of
from svneo.database.runs.browser import FAVOURITES, check_address, favourite, link, style_sheet
from svneo.database.runs.lookup import LATEST, find_run, own_nodes
from svneo.model.choices import TAU
from svneo.model.options import FilePath
from svneo.reporting.writing import check_writable_folder, write_whole


def browser_link(graph: Neo4jGraph, run: str = LATEST, *, browser: str | None = None) -> str:
    """A link that opens Neo4j Browser with a run's plan in the editor. It holds no password.

    Args:
        graph: The database that holds the run.
        run: A run's id, or `latest`.
        browser: Browser's address. By default the one that the server offers, or Neo4j's hosted one for Aura.
    """
    if browser is not None:
        check_address(browser)
    store = open_store(graph)
    found = find_run(store, run)
    return link(store, favourite("plan", found.schema, found.parameters.tau, found.id), browser)


def browser_files(graph: Neo4jGraph, run: str = LATEST, *, export: FilePath) -> list[Path]:
    """Write a style sheet and saved queries for viewing a run in Neo4j Browser, and return the files' paths.

    Drop `style.grass` and `favourites.zip` on Browser. The `.cypher` files are the same favourites, one by one.

    Args:
        graph: The database that holds the run.
        run: A run's id, or `latest`. While no run is saved, `latest` gives favourites in the graph's names and the
            default tau, which show the latest run whenever they are used.
        export: The folder, which is created if need be.
    """
    store = open_store(graph)
    schema, tau, run_id, scope = store.schema, int(TAU), None, scope_of(graph)
    if run != LATEST or any(node["state"] != "archived" for node in own_nodes(store)):
        found = find_run(store, run)
        schema, tau, run_id, scope = found.schema, found.parameters.tau, found.id, found.scope
    favourites = {f"{name}.cypher": favourite(name, schema, tau, run_id, scope) for name in FAVOURITES}
    files: dict[str, str | bytes] = {"style.grass": style_sheet(schema), "favourites.zip": _zipped(favourites)}
    files |= favourites
    check_writable_folder(export, files)
    folder = Path(export).expanduser()
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        write_whole(folder / name, content)
    return [folder / name for name in files]


def _zipped(favourites: dict[str, str]) -> bytes:
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, query in favourites.items():
            archive.writestr(f"svneo/{name}", query)
    return data.getvalue()
