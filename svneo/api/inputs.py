"""What a caller may give as a graph or a market.

DataFrames and NetworkX graphs are described by protocols. Their real classes would be `Any` wherever pandas-stubs or
NetworkX is not installed, and a type checker would then let anything through.
"""

from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, Union

from svneo.model.options import FilePath

if TYPE_CHECKING:
    from svneo.api.neo4j_graph import Neo4jGraph


class PandasFrame(Protocol):
    @property
    def columns(self) -> Any: ...

    @property
    def iloc(self) -> Any: ...


class NetworkXGraph(Protocol):
    @property
    def edges(self) -> Any: ...

    def is_directed(self) -> bool: ...


Tabular: TypeAlias = FilePath | PandasFrame
"""A table, such as a market or the users' properties."""

Edges: TypeAlias = Tabular | NetworkXGraph
"""A graph that svneo reads into memory."""

Graph: TypeAlias = Union[Edges, "Neo4jGraph"]
"""Any graph. `Neo4jGraph` is in quotes, because importing that class would load the Neo4j driver."""
