"""What every reader of graphs returns: the edges, and what conditions need to know of them."""

import logging
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from svneo.conditions.literals import NUMBER
from svneo.conditions.row_kinds import Role, role_by_cells, role_of
from svneo.files.conditions.properties import UserProperties, find_columns, in_zone
from svneo.files.conditions.sieve import Sieve, passing_all
from svneo.files.graphs.qualifying_columns import QualifyingColumns
from svneo.files.tables.columns import Column
from svneo.files.tables.table import Chunk, Selection, Table
from svneo.model.arrays import Indices, Mask
from svneo.model.conditions.condition import Condition
from svneo.model.edges import EdgeList
from svneo.model.users import Users

log = logging.getLogger(__name__)

_MOST_WATCHED = 100


@dataclass(frozen=True, eq=False)
class Sifted:
    """Follows that went through conditions. None has been dropped yet."""

    sieve: Sieve
    passing: Mask
    """For each record."""


class FollowSifter:
    """Passes the further columns of edges through the conditions, and counts those that may change a row's meaning."""

    def __init__(
        self, names: Sequence[str], conditions: Sequence[Condition], roles: Mapping[str, Role], settled: Iterable[str]
    ) -> None:
        """`roles` are those of the watched columns, and `settled` those of them that conditions name."""
        self._sieve, self._passing = Sieve(conditions, names), [np.zeros(0, np.bool_)]
        self._qualifiers = QualifyingColumns(roles, settled, names)

    def add(self, named: Mapping[str, Column], watched: Mapping[str, Column], rows: int) -> None:
        if self._sieve.conditions:
            self._passing.append(passing_all(self._sieve.sift(named, rows), rows))
        if watched:
            self._qualifiers.add(watched, self._passing[-1] if self._sieve.conditions else np.ones(rows, np.bool_))

    def graph(self, users: Users, followers: Indices, followed: Indices) -> "ReadGraph":
        follows = Sifted(self._sieve, np.concatenate(self._passing)) if self._sieve.conditions else None
        return ReadGraph(users, followers, followed, follows=follows, qualifiers=self._qualifiers)


class RowSifter:
    """Reads a table of edges, and with it the columns that conditions name or that may change a row's meaning."""

    def __init__(self, table: Table, names: Sequence[str], conditions: Sequence[Condition], ends: Selection) -> None:
        self._table, self._names, self._named = table, names, find_columns(table.name, names, conditions)
        roles = dict(_roles(table, names, ends))
        self._watched = {names[at]: at for at in roles}
        settled = [name for name, at in self._watched.items() if at in self._named.values()]
        self._sifter = FollowSifter(names, conditions, {names[at]: role for at, role in roles.items()}, settled)
        self._selection = ends.with_properties([*self._named.values(), *self._watched.values()])

    def read(self) -> Iterator[Chunk]:
        for chunk in self._table.read(self._selection):
            named, watched = (
                {name: in_zone(self._selection.column(chunk, at), self._names[at]) for name, at in places.items()}
                for places in (self._named, self._watched)
            )
            self._sifter.add(named, watched, len(chunk.numbers))
            yield chunk

    def graph(self, users: Users, followers: Indices, followed: Indices) -> "ReadGraph":
        return self._sifter.graph(users, followers, followed)


def _roles(table: Table, names: Sequence[str], ends: Selection) -> Iterator[tuple[int, Role]]:
    body = [row.cells for row in table.sample if row.number >= ends.start]
    for at, name in enumerate(names[:_MOST_WATCHED] if not ends.rest else ()):
        if at not in ends.columns and name:
            cells = [row[at] for row in body if at < len(row)]
            role = role_of(name) or role_by_cells(cells, is_third=at == 2 and name.isdigit())
            is_number = all(re.fullmatch(NUMBER, cell) for cell in cells)
            if role and (role != "weight" or not is_number or table.may_be_negative()):
                yield at, role


@dataclass(frozen=True, eq=False)
class ReadGraph(EdgeList):
    follows: Sifted | None = None
    nodes: UserProperties | None = None
    """Where the format describes its users itself."""
    qualifiers: QualifyingColumns | None = None


def with_directions(name: str, edges: ReadGraph, declared: Mask | None) -> ReadGraph:
    """Apply each record's own direction, by its format or its columns. Where they differ, a mutual one becomes two."""
    mutual = edges.qualifiers.mutual if edges.qualifiers else np.zeros(0, np.bool_)
    if declared is not None:
        mutual = declared | mutual if len(mutual) else declared
    if not mutual.any():
        return edges
    if mutual.all():
        return replace(edges, undirected=True)
    log.info("%s: %d of the %d edges are undirected, and count both ways.", name, mutual.sum(), len(mutual))
    followers = np.concatenate([edges.followers, edges.followed[mutual]])
    followed = np.concatenate([edges.followed, edges.followers[mutual]])
    follows = edges.follows and Sifted(edges.follows.sieve, np.r_[edges.follows.passing, edges.follows.passing[mutual]])
    return replace(edges, followers=followers, followed=followed, follows=follows)
