"""Checks a deployment before it is priced."""

from collections.abc import Callable
from typing import Any, Literal

from svneo.api.neo4j_graph import Neo4jGraph, open_store
from svneo.database.connection.driver import OldServerError, address_of
from svneo.database.connection.store import Store
from svneo.database.engines.gds import has_gds
from svneo.database.readers.market import NoMarketError, read_stored_market
from svneo.database.readers.users import index_statement, is_indexed, read_users
from svneo.model.errors import SvneoError
from svneo.model.naming import option
from svneo.model.users import name_some

Status = Literal["ok", "warning", "problem", "skipped"]
Finding = tuple[Status, str]

CHECKS = ("connection", "version", "schema", "index", "keys", "market", "gds")


def doctor(graph: Neo4jGraph) -> dict[str, Any]:
    """Check the connection, version, schema, index, keys, market and GDS. It only reads.

    Returns:
        `ok`, which is false when something blocks pricing, and `checks`: for each, its name as `check`, a `status`
        (`ok`, `warning`, `problem` or `skipped`) and a `message`, which names the fix unless all is well.
        A failed connection is such a finding, not an exception.
    """
    try:
        store = open_store(graph)
    except OldServerError as error:
        return _report({"connection": ("ok", "Neo4j answers."), "version": ("problem", str(error))})
    except SvneoError as error:
        if not isinstance(graph, Neo4jGraph):
            raise
        return without_connection(error)
    reached = f"Neo4j answers at {address_of(store.driver)}, with the database {store.database!r}."
    found: dict[str, Finding] = {"connection": ("ok", reached)}
    for name, check in (("version", _version), ("schema", _schema), ("gds", _gds)):
        found[name] = _run(check, store)
    if found["schema"][0] != "problem":
        found |= {"index": _run(_index, store), "keys": _run(_keys, store)}
        if found["keys"][0] == "ok":
            found["market"] = _run(_market, store)
    return _report(found)


def without_connection(error: SvneoError) -> dict[str, Any]:
    return _report({"connection": ("problem", str(error))})


def _report(found: dict[str, Finding]) -> dict[str, Any]:
    skipped = "skipped", "This waits for the problem above."
    checks = [
        dict(zip(("check", "status", "message"), (name, *found.get(name, skipped)), strict=True)) for name in CHECKS
    ]
    return {"ok": all(status != "problem" for status, _ in found.values()), "checks": checks}


def _run(check: Callable[[Store], Finding], store: Store) -> Finding:
    try:
        return check(store)
    except SvneoError as error:
        return "problem", str(error)


def _version(store: Store) -> Finding:
    [server] = store.read("server/identity")
    return "ok", f"Neo4j {server['version']}, {server['edition']} edition."


def _schema(store: Store) -> Finding:
    label, wanted = store.schema.label, store.schema.relationships
    [(labels, types)], [present] = store.read("graph/names"), store.read("graph/any_users")
    if not present["users"]:
        # An index keeps a label in the server's list.
        others = [name for name in labels if name != label]
        fix = f"Choose {option('label')} among {name_some(others, 20)}, or load" if others else "Load"
        return "problem", f"There are no {label!r} nodes. {fix} a graph with `svneo import`."
    missing = [name for name in wanted if name not in types]
    fix = (
        f"Choose {option('relationship')} among {name_some(types, 20)}."
        if types
        else "Load follows with `svneo import`."
    )
    if missing:
        # As pricing has it: a graph with no follows at all, or with some of the types, can be priced.
        status: Status = "problem" if types and len(missing) == len(wanted) else "warning"
        return status, f"There is no relationship of type {name_some(missing)}. {fix}"
    for _, source in store.read("import/unfinished", label=label):
        return "warning", f"The import of {source} has not finished, so follows may be missing. Run it again."
    if not present["follows"]:
        return "warning", f"No relationship of type {name_some(wanted)} joins two {label!r} nodes. {fix}"
    return "ok", f"{label!r} nodes follow each other by {name_some(wanted)}."


def _index(store: Store) -> Finding:
    if is_indexed(store):
        return "ok", f"An index finds users by {store.schema.key!r}."
    return "warning", f"Finding users is slow without an index. Create one with: {index_statement(store.schema)}"


def _keys(store: Store) -> Finding:
    users = read_users(store)
    kind = "text" if users.are_text else "integer"
    return "ok", f"{len(users):,} users, each with its own {kind} {store.schema.key!r}."


def _market(store: Store) -> Finding:
    try:
        market = read_stored_market(store)
    except NoMarketError as error:  # A file can stand in for it.
        return "warning", str(error)
    sizes = f"{len(market.bids):,} requesters and {len(market.asks):,} suppliers"
    if market.bids and market.asks:
        return "ok", f"{sizes}."
    missing = option("ask_property") if market.bids else option("bid_property")
    return "warning", f"{sizes} cannot trade. Check {missing}, or the market's file."


def _gds(store: Store) -> Finding:
    if has_gds(store):
        return "ok", "Graph Data Science is installed."
    return "warning", f"Graph Data Science is not installed. Install the plugin if you want {option('engine', 'gds')}."
