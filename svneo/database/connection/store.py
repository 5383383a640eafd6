"""One graph in one database: every query passes through here."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import neo4j
from neo4j.exceptions import DriverError, Neo4jError

from svneo.database.connection import queries
from svneo.database.connection.failures import OutOfMemoryError, explain, is_out_of_memory
from svneo.database.connection.predicates import Predicates
from svneo.database.connection.schema import Schema
from svneo.model.conditions.scope import EVERYTHING, Scope

T = TypeVar("T")

TIMEOUT = 600.0
"""The seconds that one transaction may take, unless the caller says otherwise."""

CONNECTIONS = 2
"""The reads of an export that run at once. Each keeps one of the server's cores busy."""

# svneo reports a missing label or index itself, with the fix. Each major driver warns of the other's word for these.
_KINDS = "categories" if neo4j.__version__.startswith("5.") else "classifications"
_QUIET: dict[str, Any] = {f"notifications_disabled_{_KINDS}": ["UNRECOGNIZED", "PERFORMANCE", "SCHEMA"]}


@dataclass(frozen=True)
class Transaction:
    """Runs the queries in `cypher/` by name."""

    raw: neo4j.ManagedTransaction | neo4j.Transaction
    placeholders: Mapping[str, str]
    values: Mapping[str, Any]
    """The parameters of the conditions, which every query gets."""

    def run(self, query: str, /, fill: Mapping[str, str] | None = None, **parameters: Any) -> list[neo4j.Record]:
        """`fill` adds placeholders to the schema's. They are Cypher text: quote any name in them."""
        return list(self.stream(query, fill, **parameters))

    def stream(self, query: str, /, fill: Mapping[str, str] | None = None, **parameters: Any) -> neo4j.Result:
        return self.raw.run(self.render(query, fill), {**self.values, **parameters})

    def render(self, query: str, fill: Mapping[str, str] | None) -> str:
        return queries.render(query, {**self.placeholders, **(fill or {})})


@dataclass(frozen=True)
class Store:
    """The driver belongs to the caller, who closes it."""

    driver: neo4j.Driver
    schema: Schema = field(default_factory=Schema)
    database: str | None = None
    timeout: float = TIMEOUT
    connections: int = CONNECTIONS
    scope: Scope = EVERYTHING
    """Queries that read the graph leave out whatever fails these conditions."""
    named: frozenset[str] = frozenset()
    """Which of `label` and `relationships` the caller chose. Only runs under those are listed, or can be `latest`."""
    reads: str = neo4j.READ_ACCESS
    """Where reads go under routing."""

    def on_leader(self) -> "Store":
        """For whatever decides a write, and whatever lives on one member. A cluster's readers may lag."""
        return replace(self, reads=neo4j.WRITE_ACCESS)

    def catch_up(self) -> None:
        """From here on, any reader waits until it has all that the leader has now."""
        self.on_leader().read("server/identity")

    @cached_property
    def predicates(self) -> Predicates:
        return Predicates(self.scope)

    def read(self, query: str, /, fill: Mapping[str, str] | None = None, **parameters: Any) -> list[neo4j.Record]:
        return self.transact(query, lambda tx: tx.run(query, fill, **parameters), self.reads)

    def read_long(self, query: str) -> list[neo4j.Record]:
        """A query whose answer is one long list, or its `_streamed` twin where the server cannot hold that."""
        try:
            return self.read(query)
        except OutOfMemoryError:
            return self.read(f"{query}_streamed")

    def write(self, query: str, /, fill: Mapping[str, str] | None = None, **parameters: Any) -> list[neo4j.Record]:
        return self.transact(query, lambda tx: tx.run(query, fill, **parameters), neo4j.WRITE_ACCESS)

    def plan(self, query: str, /, fill: Mapping[str, str] | None = None, **parameters: Any) -> list[str]:
        """The operators that the server would use for a query, which is not run."""

        def explain_query(tx: Transaction) -> list[str]:
            steps = [tx.raw.run("EXPLAIN " + tx.render(query, fill), {**tx.values, **parameters}).consume().plan or {}]
            for step in steps:
                steps.extend(step.get("children", ()))
            return [step["operatorType"] for step in steps]

        return self.transact(query, explain_query, self.reads)

    def transact(self, tag: str, work: Callable[[Transaction], T], access: str = neo4j.WRITE_ACCESS) -> T:
        """Run `work` in one tagged transaction. The driver retries it after a passing fault, so make it idempotent."""
        metadata = {"app": "svneo", "query": tag}
        placeholders = self.schema.placeholders() | self.predicates.placeholders()

        @neo4j.unit_of_work(metadata=metadata, timeout=self.timeout)
        def attempt(raw: neo4j.ManagedTransaction | neo4j.Transaction) -> T:
            try:
                return work(Transaction(raw, placeholders, self.predicates.parameters))
            except Neo4jError as error:
                # The driver would retry the same oversized batch; a foreign error gets past it to be split.
                if is_out_of_memory(error):
                    raise OutOfMemoryError from error
                raise

        with self.session(access) as session:
            if access == neo4j.READ_ACCESS:
                return session.execute_read(attempt)
            # A commit can run out of memory too, where only an unmanaged transaction lets us see it.
            try:
                with session.begin_transaction(metadata, self.timeout) as raw:
                    return attempt(raw)
            except (Neo4jError, DriverError) as error:
                if not error.is_retryable() or (isinstance(error, Neo4jError) and is_out_of_memory(error)):
                    raise
            return session.execute_write(attempt)

    @contextmanager
    def session(self, access: str) -> Iterator[neo4j.Session]:
        """A session whose failures are ours, and which sees this driver's earlier writes on any cluster member."""
        try:
            with self.driver.session(
                database=self.database,
                default_access_mode=access,
                bookmark_manager=self.driver.execute_query_bookmark_manager,
                **_QUIET,
            ) as session:
                yield session
        except (Neo4jError, DriverError) as error:
            raise explain(error) from error
