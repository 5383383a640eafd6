"""A saved run's node, and the changes of state that keep its writers out of each other's way."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Literal, get_args

from svneo.conditions.keywords import parse_scope
from svneo.database.connection.schema import Schema
from svneo.database.connection.store import Store, Transaction
from svneo.database.formats import check_format
from svneo.database.writers.locking import locked
from svneo.model.conditions.scope import Scope
from svneo.model.errors import DatabaseError
from svneo.model.parameters import Parameters

State = Literal[
    "saving",
    "saved",
    "offered",
    "applying",
    "applied",
    "cancelling",
    "reverting",
    "settling",
    "settled",
    "archiving",
    "archived",
    "deleting",
]

BUSY = ("applying", "cancelling", "reverting")
"""The states in which a run is adding or removing follows."""
HOLDING = ("applied", *BUSY)
"""The states in which a run holds follows that a revert would remove."""
OPEN = ("offered", *HOLDING)
"""The states in which a run reserves its follows and its amounts."""
ARCHIVED = ("archiving", "archived")
"""The states of a settled run that has been deleted, and stays in the books."""
FINAL = ("settling", "settled", *ARCHIVED)
"""The states in which a run's figures never change again."""

Text = Literal[
    "ledger",
    "basis",
    "values",
    "unserved",
    "accounts",
    "amendment",
    "settlement",
    "lines",
    "receipt",
    "viewers",
    "audiences",
    "credits",
]
"""The long texts that a run's node can name. `ledger.py`, `texts.py` and `receipt_texts.py` describe them."""

_TEXTS: tuple[Text, ...] = get_args(Text)


@dataclass(frozen=True)
class Run:
    """A run as it stood when it was read."""

    id: str
    state: State
    revision: int
    schema: Schema
    parameters: Parameters
    digest: str
    """The SHA-256 of the run's ledger."""
    scope: Scope
    node: Mapping[str, Any]
    """All the properties of the run's node. See docs/stored-format.md."""

    @classmethod
    def of(cls, node: Mapping[str, Any]) -> "Run":
        check_format(f"Run {node['id']}", node.get("format"))
        schema = Schema.of(json.loads(node["schema"]))
        parameters = Parameters.of(**json.loads(node["parameters"]))
        conditions = json.loads(node.get("conditions", "{}"))
        scope = parse_scope(conditions, converts=node.get("conditions_convert", False))
        return cls(
            id=node["id"],
            state=node["state"],
            revision=node["revision"],
            schema=schema,
            parameters=parameters,
            digest=node["digest"],
            scope=scope,
            node=node,
        )

    @property
    def created(self) -> datetime:
        """When the run was priced and saved."""
        created: datetime = self.node["created"].to_native()
        return created

    @property
    def marks(self) -> int | None:
        """The number of follows that should carry the run's mark, or None if they were not counted."""
        return self.node.get("marks")

    @property
    def texts(self) -> dict[Text, str]:
        """For each text that the run has, the name under which the text's pages are stored."""
        return {text: self.node[text] for text in _TEXTS if text in self.node}

    @property
    def page_names(self) -> list[str]:
        """The names of all the pages that count. The ledger is named by the run's id, until a key is erased from it."""
        return list(({"ledger": self.id} | self.texts).values())

    def format_at_least(self, lowest: int) -> int:
        return max(lowest, int(self.node["format"]))

    def graph_in(self, store: Store) -> Store:
        """Return the store under the names and the conditions that the run was priced with."""
        return replace(store, schema=self.schema, scope=self.scope)


class OvertakenError(DatabaseError):
    """Another command changed the run's state since this one read it."""

    def __init__(self, run: Run, state: State | None) -> None:
        what_happened = f"it is now {state}" if state else "it has been deleted"
        super().__init__(f"Another command took over run {run.id}: {what_happened}. See `svneo runs list`.")
        self.state = state
        """The state that the other command left the run in, or None if the run has been deleted."""


class BooksMovedError(DatabaseError):
    """Another run on the same follows changed since the books were read. Whoever catches this reads them again."""


def hold(tx: Transaction, run: Run) -> None:
    """Under the lock: fail unless the run is as it was, so that nothing is written on behalf of an old state."""
    rows = tx.run("runs/state", run=run.id)
    if not rows:
        raise OvertakenError(run, None)
    current = rows[0]["run"]
    if not is_unchanged(run, current):
        raise OvertakenError(run, current["state"])


def is_unchanged(run: Run, node: Mapping[str, Any]) -> bool:
    """Return whether a node has the run's revision, state and texts.

    The revision alone proves nothing, because the run may have been read in the middle of another command's commit.
    The roster is not compared, because a settled run can get one from a command on another run.
    """
    has_same_texts = all(node.get(text) == run.node.get(text) for text in _TEXTS if text != "accounts")
    return has_same_texts and (node["revision"], node["state"]) == (run.revision, run.state)


def move(tx: Transaction, run: Run, state: State) -> Run:
    """Under the lock: change the state. A run in that state already keeps its revision, so a command can run twice."""
    hold(tx, run)
    return run if state == run.state else change(tx, run, state, {})


def change(tx: Transaction, run: Run, state: State, properties: Mapping[str, Any]) -> Run:
    """Under the lock: write a new revision of the run, and return it. A property of None is removed."""
    hold(tx, run)
    tx.run("runs/set_state", run=run.id, state=state, properties=dict(properties))
    node = {name: value for name, value in {**run.node, **properties}.items() if value is not None}
    return replace(run, state=state, revision=run.revision + 1, node=node)


def finish(store: Store, run: Run, state: State) -> None:
    """Take the lock, and move the run to the state in which a command leaves it."""
    locked(store, "runs/set_state", lambda tx: move(tx, run, state))
