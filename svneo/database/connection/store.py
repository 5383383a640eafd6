"""Runs queries on one graph in one database. Every query passes through this module."""

from collections import deque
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
"""One transaction may take this many seconds, unless the caller says otherwise."""

CONNECTIONS = 2
"""An export runs this many reads at once. Each read keeps one of the server's cores busy."""

# svneo reports a missing label or index itself, with the fix, so the server's notifications are turned off.
# Each major version of the driver has its own word for the kinds of notification, and warns of the other word.
_NOTIFICATION_KINDS = "categories" if neo4j.__version__.startswith("5.") else "classifications"
_WITHOUT_NOTIFICATIONS: dict[str, Any] = {
    f"notifications_disabled_{_NOTIFICATION_KINDS}": ["UNRECOGNIZED", "PERFORMANCE", "SCHEMA"]
}


@dataclass(frozen=True)
class Transaction:
    """Runs the queries in `cypher/` by name, such as `runs/state`, in one transaction of the driver."""

    raw: neo4j.ManagedTransaction | neo4j.Transaction
    placeholders: Mapping[str, str]
    """The Cypher text for the schema's names and for the conditions."""
    condition_values: Mapping[str, Any]
    """The parameters of the conditions, which every query gets."""

    def run(self, query: str, /, fill: Mapping[str, str] | None = None, **parameters: Any) -> list[neo4j.Record]:
        """Return all the records of a query.

        `fill` gives the query further placeholders. Their values become Cypher text, so quote any name in them.
        """
        return list(self.stream(query, fill, **parameters))

    def stream(self, query: str, /, fill: Mapping[str, str] | None = None, **parameters: Any) -> neo4j.Result:
        """Start a query as `run` does, and return a result that gives the records as they arrive."""
        return self.raw.run(self.render(query, fill), {**self.condition_values, **parameters})

    def plan(self, query: str, /, fill: Mapping[str, str] | None = None, **parameters: Any) -> list[str]:
        """Return the operators that the server would use for a query, which is not run."""
        result = self.raw.run("EXPLAIN " + self.render(query, fill), {**self.condition_values, **parameters})
        operators = []
        steps = deque([result.consume().plan or {}])
        while steps:
            step = steps.popleft()
            operators.append(step["operatorType"])
            steps.extend(step.get("children", ()))
        return operators

    def render(self, query: str, fill: Mapping[str, str] | None) -> str:
        """Return the Cypher text of a query."""
        return queries.render(query, {**self.placeholders, **(fill or {})})


@dataclass(frozen=True)
class Store:
    """One graph in one database, with the names and the conditions under which it is read."""

    driver: neo4j.Driver
    """The driver belongs to the caller, who closes it."""
    schema: Schema = field(default_factory=Schema)
    database: str | None = None
    timeout: float = TIMEOUT
    connections: int = CONNECTIONS
    scope: Scope = EVERYTHING
    """Queries that read the graph leave out whatever fails these conditions."""
    named: frozenset[str] = frozenset()
    """Which of `label` and `relationships` the caller chose.

    Only a run under the chosen names is listed, or can be the `latest` run.
    """
    access_for_reads: str = neo4j.READ_ACCESS
    """Under routing, read access sends a read to any reader of the cluster, and write access to the leader."""

    def on_leader(self) -> "Store":
        """Return a store that reads from a cluster's leader, because the cluster's readers may lag.

        Use that store for any read that decides a write, and for anything that lives on one member only.
        """
        return replace(self, access_for_reads=neo4j.WRITE_ACCESS)

    def catch_up(self) -> None:
        """Make each later read wait until its server has everything that the leader has at this moment."""
        self.on_leader().read("server/identity")

    @property
    def filters_paths(self) -> bool:
        """Whether conditions keep some users or follows out of the paths that a search takes."""
        return bool(self.scope.where_user or self.scope.where_follow)

    @cached_property
    def predicates(self) -> Predicates:
        return Predicates(self.scope)

    def placeholders(self) -> dict[str, str]:
        """Return the placeholders that every query may use, which are the schema's names and the conditions."""
        return self.schema.placeholders() | self.predicates.placeholders()

    def read(self, query: str, /, fill: Mapping[str, str] | None = None, **parameters: Any) -> list[neo4j.Record]:
        """Run a query that only reads, in a transaction of its own."""
        return self.transact(query, lambda tx: tx.run(query, fill, **parameters), self.access_for_reads)

    def read_long(self, query: str, /, **parameters: Any) -> list[neo4j.Record]:
        """Run a query whose answer is one long list, or its `_streamed` twin if the server cannot hold the list."""
        try:
            return self.read(query, **parameters)
        except OutOfMemoryError:
            return self.read(f"{query}_streamed", **parameters)

    def write(self, query: str, /, fill: Mapping[str, str] | None = None, **parameters: Any) -> list[neo4j.Record]:
        """Run a query that writes, in a transaction of its own, and without the lock of svneo's writers."""
        return self.transact(query, lambda tx: tx.run(query, fill, **parameters), neo4j.WRITE_ACCESS)

    def plan(self, query: str, /, fill: Mapping[str, str] | None = None, **parameters: Any) -> list[str]:
        """Return the operators that the server would use for a query, which is not run."""
        return self.transact(query, lambda tx: tx.plan(query, fill, **parameters), self.access_for_reads)

    def transact(self, tag: str, work: Callable[[Transaction], T], access: str = neo4j.WRITE_ACCESS) -> T:
        """Run `work` in one transaction, which the server lists under `tag`.

        The driver calls `work` again after a passing fault, so `work` must be idempotent.
        """
        metadata = {"app": "svneo", "query": tag}
        placeholders = self.placeholders()

        @neo4j.unit_of_work(metadata=metadata, timeout=self.timeout)
        def attempt(raw: neo4j.ManagedTransaction | neo4j.Transaction) -> T:
            try:
                return work(Transaction(raw, placeholders, self.predicates.parameters))
            except Neo4jError as error:
                # The driver would retry the same oversized batch. It lets svneo's own error through to the caller,
                # who splits the batch.
                if is_out_of_memory(error):
                    raise OutOfMemoryError from error
                raise

        with self.session(access) as session:
            if access == neo4j.READ_ACCESS:
                return session.execute_read(attempt)
            # A commit can run out of memory too, and only an unmanaged transaction shows that error. So the first
            # attempt at a write is unmanaged, and the driver manages only the retries.
            try:
                with session.begin_transaction(metadata, self.timeout) as raw:
                    return attempt(raw)
            except (Neo4jError, DriverError) as error:
                if not _is_worth_retrying(error):
                    raise
            return session.execute_write(attempt)

    @contextmanager
    def session(self, access: str) -> Iterator[neo4j.Session]:
        """Open a session that raises svneo's errors, and sees this driver's earlier writes on any cluster member."""
        try:
            with self.driver.session(
                database=self.database,
                default_access_mode=access,
                bookmark_manager=self.driver.execute_query_bookmark_manager,
                **_WITHOUT_NOTIFICATIONS,
            ) as session:
                yield session
        except (Neo4jError, DriverError) as error:
            raise explain(error) from error


def _is_worth_retrying(error: Neo4jError | DriverError) -> bool:
    if not error.is_retryable():
        return False
    is_too_large = isinstance(error, Neo4jError) and is_out_of_memory(error)
    return not is_too_large
