"""What every reader of graphs returns: the edges, and what conditions need to know of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from svneo.files.conditions.properties import Attributes, UserProperties, find_columns
from svneo.files.conditions.sieve import Sieve, passing_all
from svneo.files.tables.table import Chunk, Selection, Table
from svneo.model.arrays import Mask
from svneo.model.conditions.condition import Condition
from svneo.model.edges import EdgeList


@dataclass(frozen=True, eq=False)
class Sifted:
    """Follows that went through conditions. None has been dropped yet."""

    sieve: Sieve
    passing: Mask
    """For each record."""

    @classmethod
    def of(cls, attributes: Attributes, records: int) -> "Sifted | None":
        if not attributes.conditions:
            return None
        sieve = Sieve(attributes.conditions, list(attributes.names))
        return cls(sieve, passing_all(sieve.sift(attributes.columns(records), records), records))


class RowSifter:
    """Reads a table of edges, and with it the columns that conditions on follows name."""

    def __init__(self, place: str, names: Sequence[str], conditions: Sequence[Condition], ends: Selection) -> None:
        self._places, self._sieve = find_columns(place, names, conditions), Sieve(conditions, names)
        self._selection, self._passing = ends.with_properties(self._places.values()), [np.zeros(0, np.bool_)]

    def read(self, table: Table) -> Iterator[Chunk]:
        for chunk in table.read(self._selection):
            if self._sieve.conditions:
                columns = {name: self._selection.column(chunk, at) for name, at in self._places.items()}
                self._passing.append(passing_all(self._sieve.sift(columns, len(chunk.numbers)), len(chunk.numbers)))
            yield chunk

    def sifted(self) -> Sifted | None:
        return Sifted(self._sieve, np.concatenate(self._passing)) if self._sieve.conditions else None


@dataclass(frozen=True, eq=False)
class ReadGraph(EdgeList):
    follows: Sifted | None = None
    nodes: UserProperties | None = None
    """Where the format describes its users itself."""
