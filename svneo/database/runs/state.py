"""A saved run's node, and the changes of state that keep its writers out of each other's way."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from svneo.conditions.keywords import parse_scope
from svneo.database.connection.schema import Schema
from svneo.database.connection.store import Store, Transaction
from svneo.database.formats import check_format
from svneo.database.writers.locking import locked
from svneo.model.conditions.scope import Scope
from svneo.model.errors import DatabaseError
from svneo.model.parameters import Parameters

State = Literal["saving", "saved", "applying", "applied", "reverting", "settling", "settled", "deleting"]

FINAL = ("settling", "settled")
HOLDING = ("applying", "applied", "reverting")
"""The states in which a run holds follows that a revert would remove."""


@dataclass(frozen=True)
class Run:
    """A run as it stood when it was read."""

    id: str
    state: State
    revision: int
    schema: Schema
    parameters: Parameters
    digest: str
    scope: Scope
    market: Literal["stored", "given"] | None = None
    """Where the valuations came from, if that was recorded."""
    marks: int | None = None
    """The follows that should carry its mark, if they were counted."""
    settlement: str | None = None
    """The name of its settlement's pages: the digest of their text, a slash, and a random token."""

    @classmethod
    def of(cls, node: Mapping[str, Any]) -> "Run":
        check_format(f"Run {node['id']}", node.get("format"))
        schema = Schema.of(json.loads(node["schema"]))
        parameters = Parameters.of(**json.loads(node["parameters"]))
        scope = parse_scope(json.loads(node.get("conditions", "{}")))
        newer = node.get("market"), node.get("marks"), node.get("settlement")
        return cls(node["id"], node["state"], node["revision"], schema, parameters, node["digest"], scope, *newer)

    def graph_in(self, store: Store) -> Store:
        """A run works under the names and the conditions that it was priced with."""
        return replace(store, schema=self.schema, scope=self.scope)


class OvertakenError(DatabaseError):
    """Another command changed the run's state since this one read it."""

    def __init__(self, run: Run, state: State | None) -> None:
        now = f"it is now {state}" if state else "it has been deleted"
        super().__init__(f"Another command took over run {run.id}: {now}. See `svneo runs list`.")
        self.state = state


def hold(tx: Transaction, run: Run) -> None:
    """Under the lock: fail unless the run is as it was, so that nothing is written on behalf of an old state."""
    rows = tx.run("runs/state", run=run.id)
    if not rows or rows[0]["revision"] != run.revision:
        raise OvertakenError(run, rows[0]["state"] if rows else None)


def move(tx: Transaction, run: Run, state: State) -> Run:
    """Under the lock: change the state. A run that is in it already is joined, so the same command can run twice."""
    hold(tx, run)
    if state == run.state:
        return run
    tx.run("runs/set_state", run=run.id, state=state)
    return replace(run, state=state, revision=run.revision + 1)


def finish(store: Store, run: Run, state: State) -> None:
    locked(store, "runs/set_state", lambda tx: move(tx, run, state))
