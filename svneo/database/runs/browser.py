"""Makes a link to Neo4j Browser, and a style sheet and favourite queries in a run's own names."""

import json
import re
from contextlib import suppress
from urllib.parse import quote, urlencode, urlsplit, urlunsplit

from svneo.database.connection import queries
from svneo.database.connection.driver import address_of, is_routing
from svneo.database.connection.predicates import Predicates
from svneo.database.connection.schema import Schema
from svneo.database.connection.store import Store
from svneo.database.runs.lookup import NOT_WHOLE
from svneo.model.conditions.scope import EVERYTHING, Scope
from svneo.model.errors import DatabaseError, InputError
from svneo.model.naming import subject

FAVOURITES = ("plan", "viewers", "new_viewers", "payouts", "history")

_HOSTED_BROWSER = "https://browser.neo4j.io/"
_USUAL_PORTS = {"https": "7473", "http": "7474"}

# GraSS is the language of Browser's style sheets. As in CSS, a rule is a selector and some declarations.
_GRASS_RULE = re.compile(r"^(?P<selector>\S+) \{\n(?P<declarations>.*?)^\}", re.MULTILINE | re.DOTALL)
_GRASS_DECLARATION = re.compile(r'(?P<name>\S+): "?(?P<value>.*?)"?;')


def favourite(name: str, schema: Schema, tau: int, run_id: str | None, scope: Scope = EVERYTHING) -> str:
    """Return one of the `FAVOURITES`, as a query that needs no parameters.

    Without `run_id`, the query takes the label's latest run each time that it is used.
    """
    which_run = _is_whole_run_on_label(schema) if run_id is None else _is_run(run_id)
    placeholders = {
        **schema.placeholders(),
        **Predicates(scope, literal=True).placeholders(),
        "which_run": which_run,
        "tau": str(tau),
        "reach": str(tau - 1),
    }
    placeholders["own_follow"] = queries.on_one_line(queries.render("browser/own_follow", placeholders))
    return queries.render(f"browser/{name}", placeholders)


def style_sheet(schema: Schema) -> str:
    """Return Browser's style sheet. The last matching rule wins, so the rule for the users' own label comes first."""
    template = (queries.FOLDER / "browser" / "style.grass").read_text(encoding="utf-8")
    key_has_braces = "{" in schema.key or "}" in schema.key
    placeholders = {
        "label": schema.label.replace(".", r"\."),
        "caption": "<id>" if key_has_braces else "{" + schema.key + "}",
    }
    names_are_plain = re.fullmatch(r"\w+", schema.label + schema.key)
    if names_are_plain:
        return queries.fill(template, placeholders)
    # GraSS cannot quote a name, but Browser takes the same rules as JSON.
    return _style_sheet_as_json(template, placeholders)


def link(store: Store, query: str, browser: str | None) -> str:
    """Return an address that opens Browser with the query in its editor.

    The address fills in the server, the username and the database, but never the password.
    """
    fields = {
        "dbms": _server_uri(store),
        "db": store.database or "",
        "cmd": "edit",
        "arg": queries.on_one_line(query),
    }
    page = urlsplit(browser or _served_browser(store))
    return urlunsplit(page._replace(query=urlencode(fields, quote_via=quote), fragment=""))


def check_address(browser: str) -> None:
    """Raise unless `browser` is a web address without credentials."""
    with suppress(ValueError):
        page = urlsplit(browser)
        if page.scheme in _USUAL_PORTS and page.hostname and "@" not in page.netloc:
            return
    raise InputError(
        f"{subject('browser')} must be an address such as http://localhost:7474/browser/, with no credentials."
    )


def usual_browser(host: str, settings: dict[str, str]) -> str:
    """Return Browser's address for a server with these settings. A setting that is unknown has its default."""
    if host.endswith(".neo4j.io"):  # Aura serves no Browser of its own.
        return _HOSTED_BROWSER
    scheme = "https" if settings.get("server.https.enabled") == "true" else "http"
    return f"{scheme}://{host}:{_web_port(scheme, settings)}/browser/"


def _is_whole_run_on_label(schema: Schema) -> str:
    label = schema.placeholders()["label"]
    return f"NOT run.state IN {list(NOT_WHOLE)} AND EXISTS {{ (run)-->(:{label}) }}"


def _is_run(run_id: str) -> str:
    # The id was read from the database, and becomes Cypher text.
    if not re.fullmatch(r"[\w-]+", run_id):
        raise InputError(f"svneo gave no run the id {run_id!r}. Save the run again.")
    return f"run.id = '{run_id}'"


def _style_sheet_as_json(template: str, placeholders: dict[str, str]) -> str:
    rules = {}
    for rule in _GRASS_RULE.finditer(template):
        selector = queries.fill(rule["selector"], placeholders)
        rules[selector] = {
            declaration["name"]: queries.fill(declaration["value"], placeholders)
            for declaration in _GRASS_DECLARATION.finditer(rule["declarations"])
        }
    return json.dumps(rules, indent=2) + "\n"


def _web_port(scheme: str, settings: dict[str, str]) -> str:
    """Return the advertised port if it is not the usual port, and otherwise the port that the server listens on."""
    usual_port = _USUAL_PORTS[scheme]
    for setting in (f"server.{scheme}.advertised_address", f"server.{scheme}.listen_address"):
        port = settings.get(setting, "").rpartition(":")[2]
        if port and port != usual_port:
            return port
    return usual_port


def _served_browser(store: Store) -> str:
    settings = {}
    with suppress(DatabaseError):  # Not every user may read settings.
        settings = {row["name"]: row["value"] for row in store.read("server/web_settings")}
    host = address_of(store.driver).rpartition(":")[0]
    return usual_browser(host, settings)


def _server_uri(store: Store) -> str:
    scheme = "neo4j" if is_routing(store.driver) else "bolt"
    if store.driver.encrypted:
        scheme += "+s"
    username = _username(store)
    user_prefix = f"{quote(username, safe='')}@" if username else ""
    return f"{scheme}://{user_prefix}{address_of(store.driver)}"


def _username(store: Store) -> str | None:
    try:
        rows = store.read("server/user")
    except DatabaseError:  # A server without authentication has no users.
        return None
    return rows[0]["user"] if rows else None
