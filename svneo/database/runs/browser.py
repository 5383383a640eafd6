"""Neo4j Browser: its address, and the style sheet and favourites in a run's own names."""

import json
import re
from contextlib import suppress
from urllib.parse import quote, urlencode, urlsplit, urlunsplit

import neo4j

from svneo.database.connection import queries
from svneo.database.connection.driver import address_of
from svneo.database.connection.predicates import Predicates
from svneo.database.connection.schema import Schema
from svneo.database.connection.store import Store
from svneo.database.runs.state import ARCHIVED
from svneo.model.conditions.scope import EVERYTHING, Scope
from svneo.model.errors import DatabaseError, InputError
from svneo.model.naming import subject

FAVOURITES = ("plan", "viewers", "new_viewers", "payouts", "history")

_HOSTED_BROWSER = "https://browser.neo4j.io/"
_USUAL_PORTS = {"https": "7473", "http": "7474"}


def favourite(name: str, schema: Schema, tau: int, run_id: str | None, scope: Scope = EVERYTHING) -> str:
    """A query that needs no parameters. Without `run_id`, it takes the label's latest run whenever it is used."""
    # The id was read from the database, and becomes Cypher text.
    if run_id is not None and not re.fullmatch(r"[\w-]+", run_id):
        raise InputError(f"svneo gave no run the id {run_id!r}. Save the run again.")
    whole = f"NOT run.state IN {['saving', *ARCHIVED, 'deleting']}"
    whole += f" AND EXISTS {{ (run)-->(:{schema.placeholders()['label']}) }}"
    which = whole if run_id is None else f"run.id = '{run_id}'"
    fill = {"which_run": which, "tau": str(tau), "reach": str(tau - 1)}
    return queries.render(
        f"browser/{name}", schema.placeholders() | Predicates(scope, literal=True).placeholders() | fill
    )


def style_sheet(schema: Schema) -> str:
    """The last matching rule wins, so the users' own label comes first."""
    sheet = (queries.FOLDER / "browser" / "style.grass").read_text(encoding="utf-8")
    caption = "<id>" if re.search("[{}]", schema.key) else "{" + schema.key + "}"
    names = {"label": schema.label.replace(".", r"\."), "caption": caption}
    if re.fullmatch(r"\w+", schema.label + schema.key):
        return queries.fill(sheet, names)
    # GraSS cannot quote a name, but Browser takes the same rules as JSON.
    rules = {
        queries.fill(selector, names): {
            name: queries.fill(value, names) for name, value in re.findall(r'(\S+): "?(.*?)"?;', body)
        }
        for selector, body in re.findall(r"^(\S+) \{\n(.*?)^\}", sheet, re.MULTILINE | re.DOTALL)
    }
    return json.dumps(rules, indent=2) + "\n"


def link(store: Store, query: str, browser: str | None) -> str:
    """Fills in the server, the username, the database and the editor. Never the password."""
    scheme = "neo4j" if isinstance(store.driver, neo4j.Neo4jDriver) else "bolt"
    server = f"{scheme}{'+s' if store.driver.encrypted else ''}://{_user(store)}{address_of(store.driver)}"
    brief = " ".join(line.strip() for line in query.splitlines() if not line.startswith("//"))
    fields = {"dbms": server, "db": store.database or "", "cmd": "edit", "arg": brief}
    page = urlsplit(browser or _served_browser(store))
    return urlunsplit(page._replace(query=urlencode(fields, quote_via=quote), fragment=""))


def check_address(browser: str) -> None:
    with suppress(ValueError):
        page = urlsplit(browser)
        if page.scheme in _USUAL_PORTS and page.hostname and "@" not in page.netloc:
            return
    raise InputError(
        f"{subject('browser')} must be an address such as http://localhost:7474/browser/, with no credentials."
    )


def usual_browser(host: str, settings: dict[str, str]) -> str:
    """Browser's address for a server with these settings, which may be unknown."""
    if host.endswith(".neo4j.io"):  # Aura serves no Browser of its own.
        return _HOSTED_BROWSER
    scheme = "https" if settings.get("server.https.enabled") == "true" else "http"
    ports = (
        settings.get(f"server.{scheme}.{kind}_address", "").rpartition(":")[2] for kind in ("advertised", "listen")
    )
    port = next((port for port in ports if port not in ("", _USUAL_PORTS[scheme])), _USUAL_PORTS[scheme])
    return f"{scheme}://{host}:{port}/browser/"


def _served_browser(store: Store) -> str:
    settings = {}
    with suppress(DatabaseError):  # Not every user may read settings.
        settings = {row["name"]: row["value"] for row in store.read("server/web_settings")}
    return usual_browser(address_of(store.driver).rpartition(":")[0], settings)


def _user(store: Store) -> str:
    with suppress(DatabaseError):  # A server without authentication has no users.
        for [name] in store.read("server/user"):
            return f"{quote(name, safe='')}@" if name else ""
    return ""
