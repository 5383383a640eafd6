"""Checks a deployment before it is priced."""

from collections.abc import Callable
from datetime import datetime, timezone
from typing import TYPE_CHECKING, Any, Literal

from svneo.api.neo4j_graph import Neo4jGraph, open_store
from svneo.api.sources import own_scope
from svneo.conditions.keywords import parse_scope
from svneo.conditions.suggestions import looks_like_a_block, suggestions
from svneo.database.connection.driver import OldServerError, address_of
from svneo.database.connection.store import Store
from svneo.database.engines.gds import drop_statement, projections, why_no_gds
from svneo.database.readers.conditions import survey
from svneo.database.readers.joins import check_types
from svneo.database.readers.market import NoMarketError, read_stored_market
from svneo.database.readers.sample import sample
from svneo.database.readers.users import index_statement, is_indexed, read_users
from svneo.model.errors import SvneoError
from svneo.model.naming import option
from svneo.model.options import ScopeOptions, check_options
from svneo.model.users import name_some
from svneo.reporting.omissions import omitted_in_all

if TYPE_CHECKING:
    from typing_extensions import Unpack

Status = Literal["ok", "warning", "problem", "skipped"]
Finding = tuple[Status, str]

CHECKS = ("connection", "version", "schema", "index", "keys", "market", "gds", "conditions")


def doctor(graph: Neo4jGraph, **options: "Unpack[ScopeOptions]") -> dict[str, Any]:
    """Check the connection, version, schema, index, keys, market, GDS and conditions. It only reads.

    Returns:
        `ok`, which is false when something blocks pricing, and `checks`: for each, its name as `check`, a `status`
        (`ok`, `warning`, `problem` or `skipped`) and a `message`, which names the fix unless all is well.
        A failed connection is such a finding, not an exception.

        `suggestions` are conditions that the graph may need, each with its `option`, `condition` and `reason`.
        `blocks` are the relationship types that look like blocks or mutes.
    """
    check_options(options, ScopeOptions)
    scope = own_scope(graph) & parse_scope(options)
    try:
        store = open_store(graph, scope)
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
    advice = _Advice()
    if found["schema"][0] != "problem":
        found |= {"index": _run(_index, store), "conditions": _run(advice.check, store)}
        if found["conditions"][0] != "problem":
            found["keys"] = _run(_keys, store)
        if "keys" in found and found["keys"][0] == "ok":
            found["market"] = _run(_market, store)
    return _report(found) | {"suggestions": advice.suggestions, "blocks": advice.blocks}


def without_connection(error: SvneoError) -> dict[str, Any]:
    return _report({"connection": ("problem", str(error))})


def _report(found: dict[str, Finding]) -> dict[str, Any]:
    skipped = "skipped", "Skipped until the problem above is fixed."
    checks = [
        dict(zip(("check", "status", "message"), (name, *found.get(name, skipped)), strict=True)) for name in CHECKS
    ]
    return {
        "ok": all(status != "problem" for status, _ in found.values()),
        "checks": checks,
        "suggestions": [],
        "blocks": [],
    }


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
    for _, source in store.read("import/unfinished", label=label):
        return "problem", f"The import of {source} has not finished, so follows may be missing. Run the import again."
    if doubt := check_types(store, types):
        return "warning", doubt if types else f"{doubt} Load follows with `svneo import`."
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
        limits = len(market.max_follows) + len(market.max_new_followers)
        terms = f", with {len(market.max_spend):,} caps and {limits:,} limits" * market.has_terms
        return "ok", f"{sizes}{terms}."
    missing = option("ask_property") if market.bids else option("bid_property")
    return "warning", f"{sizes} cannot trade. Check {missing}, or the market's file."


def _gds(store: Store) -> Finding:
    if problem := why_no_gds(store):
        return "warning", f"{problem} Only {option('engine', 'gds')} needs it."
    if left := projections(store):
        statements = "; ".join(map(drop_statement, left))
        return "warning", f"Projections of svneo hold memory. Unless a run is using them, free them with: {statements}"
    return "ok", "Graph Data Science is installed."


class _Advice:
    """The check of the conditions, and what it suggests besides its finding."""

    def __init__(self) -> None:
        self.suggestions: list[dict[str, str]] = []
        self.blocks: list[str] = []

    def check(self, store: Store) -> Finding:
        covered = {(keyword == "where_follow", condition.name) for keyword, condition in store.scope}
        guessed = suggestions(*sample(store), datetime.now(timezone.utc).date())
        new = [each for each in guessed if (each.option == "where_follow", each.name) not in covered]
        self.suggestions = [{"option": each.option, "condition": each.condition, "reason": each.reason} for each in new]
        self.blocks = [name for name in store.read("graph/names")[0]["types"] if looks_like_a_block(name)]
        found = survey(store)
        doubts = found.warnings
        if self.suggestions:
            doubts.append(
                f"Judging by {name_some([each.name for each in new], 20)}, "
                "some users or follows should perhaps not count."
            )
        if chosen := [name for name in self.blocks if name in store.schema.relationships]:
            doubts.append(f"{name_some(chosen)} is counted as a follow, and looks like a block or a mute.")
        if others := [name for name in self.blocks if name not in (*chosen, *store.schema.block_relationships)]:
            doubts.append(f"{name_some(others)} may be blocks or mutes. Name them with {option('block_relationship')}.")
        if store.scope:
            state = f"The conditions leave out {omitted_in_all(found.left_out.totals)}."
        else:
            state = "No conditions are set, so all users and follows are counted." + (
                "" if doubts else " A sample shows no status such as deleted or pending."
            )
        return "warning" if doubts else "ok", " ".join([state, *doubts])
