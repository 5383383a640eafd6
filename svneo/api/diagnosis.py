"""`svneo.doctor`, which checks a deployment before the deployment is priced."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime, timezone
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from svneo.api.neo4j_graph import Neo4jGraph, open_store
from svneo.api.sources import own_scope
from svneo.conditions.keywords import parse_scope
from svneo.conditions.suggestions import Suggestion, looks_like_a_block, suggestions
from svneo.database.connection.driver import OldServerError, address_of
from svneo.database.connection.store import Store
from svneo.database.engines.gds import drop_statement, projections, why_no_gds
from svneo.database.readers.conditions import survey
from svneo.database.readers.joins import check_types
from svneo.database.readers.market import NoMarketError, read_stored_market
from svneo.database.readers.sample import sample
from svneo.database.readers.users import index_statement, is_indexed, read_users
from svneo.model.errors import SvneoError
from svneo.model.market import Market
from svneo.model.naming import option
from svneo.model.options import ScopeOptions, check_options
from svneo.model.terms import TERMS
from svneo.model.users import name_some
from svneo.reporting.omissions import omitted_in_all

if TYPE_CHECKING:
    from typing_extensions import Unpack

CHECKS = ("connection", "version", "schema", "index", "keys", "market", "gds", "conditions")
"""The checks, in the order of the report."""

_MOST_NAMED = 20


class CheckResult(NamedTuple):
    status: Literal["ok", "warning", "problem", "skipped"]
    message: str


_SKIPPED = CheckResult("skipped", "Skipped until the problem above is fixed.")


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
        answers = CheckResult("ok", "Neo4j answers.")
        return _report({"connection": answers, "version": CheckResult("problem", str(error))})
    except SvneoError as error:
        if not isinstance(graph, Neo4jGraph):
            raise
        return without_connection(error)
    advice = _Advice()
    results = _run_checks(store, advice)
    return _report(results, advice.suggestions, advice.block_types)


def without_connection(error: SvneoError) -> dict[str, Any]:
    """Return the report for a server that could not be reached."""
    return _report({"connection": CheckResult("problem", str(error))})


def _report(
    results: Mapping[str, CheckResult], suggested: Sequence[Suggestion] = (), block_types: Sequence[str] = ()
) -> dict[str, Any]:
    return {
        "ok": all(result.status != "problem" for result in results.values()),
        "checks": [{"check": name, **results.get(name, _SKIPPED)._asdict()} for name in CHECKS],
        "suggestions": [
            {"option": suggestion.option, "condition": suggestion.condition, "reason": suggestion.reason}
            for suggestion in suggested
        ],
        "blocks": list(block_types),
    }


def _run_checks(store: Store, advice: "_Advice") -> dict[str, CheckResult]:
    """Run the checks in turn, and leave out each check that depends on a failed check."""
    address = address_of(store.driver)
    results = {
        "connection": CheckResult("ok", f"Neo4j answers at {address}, with the database {store.database!r}."),
        "version": _run(_check_version, store),
        "schema": _run(_check_schema, store),
        "gds": _run(_check_gds, store),
    }
    if results["schema"].status == "problem":
        return results
    results["index"] = _run(_check_index, store)
    results["conditions"] = _run(advice.check_conditions, store)
    if results["conditions"].status == "problem":
        return results
    results["keys"] = _run(_check_keys, store)
    if results["keys"].status == "ok":
        results["market"] = _run(_check_market, store)
    return results


def _run(check: Callable[[Store], CheckResult], store: Store) -> CheckResult:
    try:
        return check(store)
    except SvneoError as error:
        return CheckResult("problem", str(error))


def _check_version(store: Store) -> CheckResult:
    [server] = store.read("server/identity")
    return CheckResult("ok", f"Neo4j {server['version']}, {server['edition']} edition.")


def _check_schema(store: Store) -> CheckResult:
    label = store.schema.label
    [(labels, types)] = store.read("graph/names")
    [present] = store.read("graph/any_users")
    if not present["users"]:
        # An index keeps a label in the server's list even when no node has that label.
        others = [name for name in labels if name != label]
        fix = f"Choose {option('label')} among {name_some(others, _MOST_NAMED)}, or load" if others else "Load"
        return CheckResult("problem", f"There are no {label!r} nodes. {fix} a graph with `svneo import`.")
    unfinished_imports = store.read("import/unfinished", label=label)
    if unfinished_imports:
        _, source = unfinished_imports[0]
        message = f"The import of {source} has not finished, so follows may be missing. Run the import again."
        return CheckResult("problem", message)
    doubt = check_types(store, types)
    if doubt:
        return CheckResult("warning", doubt if types else f"{doubt} Load follows with `svneo import`.")
    return CheckResult("ok", f"{label!r} nodes follow each other by {name_some(store.schema.relationships)}.")


def _check_index(store: Store) -> CheckResult:
    if is_indexed(store):
        return CheckResult("ok", f"An index finds users by {store.schema.key!r}.")
    statement = index_statement(store.schema)
    return CheckResult("warning", f"Finding users is slow without an index. Create one with: {statement}")


def _check_keys(store: Store) -> CheckResult:
    users = read_users(store)
    kind = "text" if users.are_text else "integer"
    return CheckResult("ok", f"{len(users):,} users, each with its own {kind} {store.schema.key!r}.")


def _check_market(store: Store) -> CheckResult:
    try:
        market = read_stored_market(store)
    except NoMarketError as error:  # This is only a warning, because a market can also come from a file.
        return CheckResult("warning", str(error))
    sizes = f"{len(market.bids):,} requesters and {len(market.asks):,} suppliers"
    if not market.bids or not market.asks:
        missing = option("ask_property") if market.bids else option("bid_property")
        return CheckResult("warning", f"{sizes} cannot trade. Check {missing}, or the market's file.")
    if market.has_terms:
        return CheckResult("ok", f"{sizes}, with {_terms_in_words(market)}.")
    return CheckResult("ok", f"{sizes}.")


def _terms_in_words(market: Market) -> str:
    caps = sum(len(market.values_of(term)) for term in TERMS if term.is_amount)
    limits = sum(len(market.values_of(term)) for term in TERMS if not term.is_amount)
    return f"{caps:,} caps and {limits:,} limits"


def _check_gds(store: Store) -> CheckResult:
    problem = why_no_gds(store)
    if problem:
        return CheckResult("warning", f"{problem} Only {option('engine', 'gds')} needs it.")
    leftovers = projections(store)
    if leftovers:
        statements = "; ".join(map(drop_statement, leftovers))
        message = f"Projections of svneo hold memory. Unless a run is using them, free them with: {statements}"
        return CheckResult("warning", message)
    return CheckResult("ok", "Graph Data Science is installed.")


class _Advice:
    """The check of the conditions, and what that check suggests. The suggestions are kept even if the check fails."""

    def __init__(self) -> None:
        self.suggestions: list[Suggestion] = []
        self.block_types: list[str] = []

    def check_conditions(self, store: Store) -> CheckResult:
        self.suggestions = _new_suggestions(store)
        self.block_types = [name for name in store.read("graph/names")[0]["types"] if looks_like_a_block(name)]
        surveyed = survey(store)
        doubts = [*surveyed.warnings, *self._doubts(store)]
        if store.scope:
            state = f"The conditions leave out {omitted_in_all(surveyed.left_out.totals)}."
        else:
            state = "No conditions are set, so all users and follows are counted."
            if not doubts:
                state += " A sample shows no status such as deleted or pending."
        return CheckResult("warning" if doubts else "ok", " ".join([state, *doubts]))

    def _doubts(self, store: Store) -> list[str]:
        doubts = []
        if self.suggestions:
            properties = name_some([suggestion.name for suggestion in self.suggestions], _MOST_NAMED)
            doubts.append(f"Judging by {properties}, some users or follows should perhaps not count.")
        as_follows = [name for name in self.block_types if name in store.schema.relationships]
        if as_follows:
            doubts.append(f"{name_some(as_follows)} is counted as a follow, and looks like a block or a mute.")
        unused = [name for name in self.block_types if name not in (*as_follows, *store.schema.block_relationships)]
        if unused:
            doubts.append(f"{name_some(unused)} may be blocks or mutes. Name them with {option('block_relationship')}.")
        return doubts


def _new_suggestions(store: Store) -> list[Suggestion]:
    """Suggest conditions from a sample of the graph, for the properties that no condition tests yet."""
    tested_on_follows = {condition.name for keyword, condition in store.scope if keyword == "where_follow"}
    tested_on_users = {condition.name for keyword, condition in store.scope if keyword != "where_follow"}
    today = datetime.now(timezone.utc).date()
    new = []
    for suggestion in suggestions(*sample(store), today):
        tested = tested_on_follows if suggestion.option == "where_follow" else tested_on_users
        if suggestion.name not in tested:
            new.append(suggestion)
    return new
