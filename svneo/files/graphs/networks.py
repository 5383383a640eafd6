"""Graphs that list their nodes apart from their edges: GraphML, GML, Pajek and NetworkX."""

import logging
from array import array
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from svneo.conditions.row_kinds import role_of
from svneo.files.conditions.properties import Attributes, UserProperties, column_of
from svneo.files.graphs.read_graph import FollowSifter, ReadGraph, with_directions
from svneo.files.messages import line_error
from svneo.files.tables.columns import Unfit, cell_text, numbers_of, plain_integers, text_array
from svneo.files.tables.ids import Origin, checked_ids, id_problem, number_ids
from svneo.model.arrays import Indices
from svneo.model.conditions.scope import Scope
from svneo.model.errors import InputError
from svneo.model.naming import option
from svneo.model.options import EdgeOptions, NodeIds
from svneo.model.text import listed, shown
from svneo.model.users import Users

log = logging.getLogger(__name__)

_NONE: Mapping[str, object] = {}


class Network:
    """Collects nodes and edges in any order, by the keys that the file joins them with."""

    def __init__(self, name: str, scope: Scope, options: EdgeOptions) -> None:
        self.name, self._as_is, self._id_property = name, options.get("as_is"), options.get("id_property")
        self._of_nodes, self._of_edges = _attributes(scope)
        self._places: dict[str, int] = {}
        self._lines: list[int] = []
        self._labels: dict[int, str] = {}
        self._node_names: dict[str, None] = {}
        self._declared: set[int] = set()
        self._ends = array("i")
        self._mutual = bytearray()

    def add_node(self, line: int, key: str, label: str = "", attributes: Mapping[str, object] = _NONE) -> None:
        place = self._place(line, key)
        if place in self._declared:
            raise line_error(self.name, line, f"the node {shown(key)} is declared twice.")
        self._declared.add(place)
        self._lines[place] = line
        self._of_nodes.add(place, attributes)
        if self._id_property is not None:
            label = str(attributes.get(self._id_property, ""))
            self._node_names.update(dict.fromkeys(attributes))
        if label.strip():
            self._labels[place] = label.strip()

    def add_edge(
        self, line: int, source: str, target: str, mutual: bool, attributes: Mapping[str, object] = _NONE
    ) -> None:
        self._of_edges.add(len(self._mutual), attributes)
        self._ends.extend((self._place(line, source), self._place(line, target)))
        self._mutual.append(mutual)

    def require_declared(self) -> None:
        for key, place in self._places.items():
            if place not in self._declared:
                raise line_error(self.name, self._lines[place], f"an edge names {shown(key)}, which is no node's id.")

    def edges(self, node_ids: NodeIds | None) -> ReadGraph:
        """Users are named by their labels where each has its own, unless `node_ids` says otherwise."""
        ids = checked_ids(self._names(node_ids), lambda at, problem: line_error(self.name, self._lines[at], problem))
        users, indices = number_ids(Origin(self.name, self._as_is), [ids])
        ends = indices[np.frombuffer(self._ends, np.int32)]
        edges = _described(users, indices, ends, self._of_nodes, self._of_edges)
        return with_directions(self.name, edges, np.frombuffer(self._mutual, np.bool_))

    def _place(self, line: int, key: str) -> int:
        place = self._places.setdefault(key.strip(), len(self._places))
        if place == len(self._lines):
            self._lines.append(line)
        return place

    def _names(self, node_ids: NodeIds | None) -> list[str]:
        keys = list(self._places)
        if self._id_property is not None:
            if len(self._labels) < len(keys):
                line = next(line for place, line in enumerate(self._lines) if place not in self._labels)
                problem = f"the node has no {shown(self._id_property)}. Nodes have {listed(self._node_names)}."
                raise line_error(self.name, line, problem)
            node_ids = "label"
        if node_ids == "id" or not (self._labels or node_ids):
            return keys
        if not self._labels:
            raise InputError(f"{self.name} has no labels. Leave out {option('node_ids', 'label')}.")
        labels = [self._labels.get(place, key) for place, key in enumerate(keys)]
        first: dict[str, int] = {}
        for place, label in enumerate(labels):
            if first.setdefault(label, place) != place:
                problem = f"two nodes are labelled {shown(label)}"
                if node_ids:
                    raise line_error(self.name, self._lines[place], f"{problem}. Give {option('node_ids', 'id')}.")
                log.warning("%s, line %d: %s, so users are named by their ids.", self.name, self._lines[place], problem)
                return keys
        if not node_ids and labels != keys:
            message = "%s: users are named by their labels, such as %s. For the ids, give %s."
            log.info(message, self.name, shown(labels[0]), option("node_ids", "id"))
        return labels


def networkx_edges(graph: Any, scope: Scope, as_is: bool | None) -> ReadGraph:
    """A node that is neither text nor a number, such as a tuple, is named as it prints."""
    names = [str(name) if isinstance(name, Unfit) else name for name in map(cell_text, graph)]
    for name, count in Counter(names).items():
        if problem := id_problem(name) or (count > 1 and f"{count} nodes are written {shown(name)}. Relabel them."):
            raise InputError(f"The NetworkX graph: {problem}")
    ids = text_array(names)
    integers = plain_integers(ids)
    users, indices = number_ids(
        Origin("The NetworkX graph", as_is), [numbers_of(integers) if integers is not None else ids]
    )
    index = dict(zip(graph, indices.tolist(), strict=True))
    ends = np.fromiter((index[node] for edge in graph.edges() for node in edge), np.int32)
    of_nodes, of_edges = _attributes(scope)
    for gathered, items in ((of_nodes, graph.nodes), (of_edges, graph.edges)):
        for row, (*_, attributes) in enumerate(items(data=True) if gathered.conditions or gathered is of_edges else ()):
            gathered.add(row, attributes)
    edges = _described(users, indices, ends, of_nodes, of_edges)
    return (
        with_directions("The NetworkX graph", edges, None) if graph.is_directed() else replace(edges, undirected=True)
    )


def _attributes(scope: Scope) -> tuple[Attributes, Attributes]:
    return Attributes(scope.where_user + scope.where_viewer), Attributes(scope.where_follow, role_of)


def _described(users: Users, nodes: Indices, ends: Indices, of_nodes: Attributes, of_edges: Attributes) -> ReadGraph:
    """`nodes` are the users in the order of their attributes, and `ends` each edge's two in turn."""
    properties = UserProperties(nodes, of_nodes.columns(len(nodes)), list(of_nodes.names))
    columns = of_edges.columns(len(ends) // 2)
    roles = {name: role for name in columns if (role := role_of(name))}
    sifter = FollowSifter(list(of_edges.names), of_edges.conditions, roles, map(column_of, of_edges.conditions))
    sifter.add(columns, {name: columns[name] for name in roles}, len(ends) // 2)
    graph = sifter.graph(users, ends[::2].copy(), ends[1::2].copy())
    return replace(graph, nodes=properties)
