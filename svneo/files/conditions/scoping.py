"""Takes out of a graph that was read whatever its conditions leave out."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from svneo.files.conditions.properties import UserProperties, column_of
from svneo.files.conditions.sieve import Sieve, passing_all
from svneo.files.conditions.users import read_users
from svneo.files.graphs.read_graph import ReadGraph
from svneo.files.tables.columns import Column, integer_array, text_array
from svneo.model.arrays import Counts, Indices, Mask
from svneo.model.conditions.condition import Condition
from svneo.model.conditions.scope import LeftOut, Omission, Scope, Totals, failed_when_blank
from svneo.model.edges import EdgeList
from svneo.model.errors import InputError
from svneo.model.naming import subject, worded
from svneo.model.options import EdgeOptions
from svneo.model.users import ABSENT, UserId, Users
from svneo.runtime.compilation import kernel

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Scoped:
    """What remains to be known of the conditions, once the edges are cut down."""

    everyone: Users
    """Before any was removed."""
    verdicts: Mapping[Condition, Mask]
    """For each condition on users, which of `everyone` pass."""
    counted: Mask | None
    """As `Source.counted`."""
    left_out: LeftOut

    def failures(self, ids: Sequence[UserId]) -> dict[UserId, list[Condition]]:
        """For those of the ids that are users, the conditions that they fail."""
        known = [(user, at) for user, at in zip(ids, self.everyone.locate(ids).tolist(), strict=True) if at != ABSENT]
        return {user: [each for each, passing in self.verdicts.items() if not passing[at]] for user, at in known}


def apply_scope(graph: ReadGraph, scope: Scope, user_table: object, options: EdgeOptions) -> tuple[EdgeList, Scoped]:
    """It reuses the arrays of `graph`."""
    if user_table is not None and not scope.where_user + scope.where_viewer:
        log.warning("The user table is not used, because there is no condition on users or viewers.")
    if not scope and user_table is None:
        return graph, Scoped(graph.users, {}, None, LeftOut())
    for warning in graph.follows.sieve.warnings("where_follow") if graph.follows else ():
        log.warning("%s", warning)

    everyone, described = _describe(graph, scope, user_table, options)
    verdicts = _sift("where_user", scope.where_user, described, np.arange(len(everyone)), len(everyone))
    stays = passing_all(verdicts, len(everyone))
    users = Users(everyone.ids[stays])
    as_viewers = _sift("where_viewer", scope.where_viewer, described, np.flatnonzero(stays), len(everyone))
    counts = passing_all(as_viewers, len(users))

    was = np.arange(len(everyone)) if everyone is graph.users else everyone.locate(graph.users.ids)
    becomes = np.where(stays, np.cumsum(stays) - 1, ABSENT).astype(np.int32)[was]
    passing = graph.follows.passing if graph.follows else np.ones(len(graph.followers), np.bool_)
    ends = [np.require(each, np.int32, ["C", "W"]) for each in (graph.followers, graph.followed)]
    lost = [_count_lost(ends[0], ends[1], verdict[was]) for verdict in verdicts]
    kept = _cut_down(ends[0], ends[1], passing, becomes)

    sieve = graph.follows.sieve if graph.follows else Sieve((), ())
    figures = [(_failing(verdict), follows) for verdict, follows in zip(verdicts, lost, strict=True)]
    figures += [(0, sieve.total - census.passed) for census in sieve.censuses]
    figures += [(_failing(verdict), 0) for verdict in as_viewers]
    left_out = LeftOut(
        tuple(Omission(name, each.text, *pair) for (name, each), pair in zip(scope, figures, strict=True)),
        Totals(_failing(stays), len(passing) - kept, _failing(counts)),
    )
    counted = np.append(counts, not failed_when_blank(scope.where_viewer)) if scope.where_viewer else None
    edges = EdgeList(users, ends[0][:kept], ends[1][:kept], graph.undirected)
    return edges, Scoped(everyone, dict(zip(scope.where_user, verdicts, strict=True)), counted, left_out)


def _describe(
    graph: ReadGraph, scope: Scope, table: object, options: EdgeOptions
) -> tuple[Users, list[UserProperties]]:
    """All users, and the sources of their properties. Where two have a column, the first holds."""
    conditions = scope.where_user + scope.where_viewer
    if table is None:
        if not conditions:
            return graph.users, []
        if graph.nodes is None:
            keyword = worded("--users FILE", "users= (in `visibility`, user_table=)")
            raise InputError(
                f"{subject('where_user' if scope.where_user else 'where_viewer')} needs the users' properties, and a "
                f"list of edges has none. Give a user table, with a column of ids, as {keyword}."
            )
        return graph.users, [graph.nodes]
    everyone, properties = read_users(table, graph.users, conditions, options)
    if graph.nodes is None:
        return everyone, [properties]
    own = UserProperties(everyone.locate(graph.users.ids)[graph.nodes.users], graph.nodes.columns, graph.nodes.names)
    return everyone, [properties, own]


def _sift(
    keyword: str, conditions: Sequence[Condition], described: Sequence[UserProperties], users: Counts, everyone: int
) -> list[Mask]:
    """For each condition, which of `users` pass it."""
    columns: dict[str, Column] = {}
    for source in reversed(described if conditions else ()):
        row_of = np.full(everyone, len(source.users))  # Past the last row stands an empty cell.
        row_of[source.users] = np.arange(len(source.users))
        for name in source.columns.keys() & map(column_of, conditions):
            column = source.columns[name]
            padded = pa.concat_arrays([text_array(column) if isinstance(column, list) else column, text_array([""])])
            columns[name] = padded.take(integer_array(row_of[users]))
    sieve = Sieve(conditions, [name for source in described for name in source.names])
    verdicts = sieve.sift(columns, len(users))
    for warning in sieve.warnings(keyword):
        log.warning("%s", warning)
    return verdicts


def _failing(passing: Mask) -> int:
    return len(passing) - int(np.count_nonzero(passing))


@kernel
def _count_lost(followers: Indices, followed: Indices, passes: Mask) -> int:
    whole = 0
    for at in range(len(followers)):
        whole += passes[np.uint32(followers[at])] & passes[np.uint32(followed[at])]
    return len(followers) - whole


@kernel
def _cut_down(followers: Indices, followed: Indices, passing: Mask, becomes: Indices) -> int:
    """Move the records that remain to the front, renumbered. Returns how many they are."""
    kept = 0
    for at in range(len(followers)):
        # Which records stay cannot be predicted, so nothing branches on it.
        one, other = becomes[np.uint32(followers[at])], becomes[np.uint32(followed[at])]
        followers[np.uint64(kept)], followed[np.uint64(kept)] = one, other
        kept += passing[at] & ((one | other) >= 0)
    return kept
