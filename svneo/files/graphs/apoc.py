"""APOC's export of a whole graph, as CSV or JSON Lines: the nodes and then the relationships, in one table."""

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from svneo.files.conditions.properties import LABELS, UserProperties, find_columns
from svneo.files.graphs.read_graph import ReadGraph, RowSifter, with_directions
from svneo.files.tables.columns import as_mask, as_texts, byte_lengths, kept, numbers_of, text_array
from svneo.files.tables.ids import Origin, checked_ids, number_ids
from svneo.files.tables.table import Chunk, Selection, Table
from svneo.model.arrays import Indices, Mask
from svneo.model.conditions.scope import Scope
from svneo.model.errors import InputError
from svneo.model.naming import option
from svneo.model.options import EdgeOptions
from svneo.model.text import listed, shown
from svneo.model.users import Users

log = logging.getLogger(__name__)

_OWN = ("_id", "_labels", "_start", "_end", "_type")
_IN_JSON = dict(zip(("id", "labels", "start.id", "end.id", "label"), _OWN, strict=True))
_LABEL_PROPERTIES = ("label", "name", "username", "handle", "screen_name")


def apoc_names(table: Table) -> list[str] | None:
    """The names of its columns as the CSV has them, if it is such an export."""
    names = table.head[0].cells if table.head else []
    if {"type", "start.id", "end.id", "label"} <= set(names):
        own = {name for name in names if name.startswith("properties.")}
        return [_IN_JSON.get(name, name.removeprefix("properties.") if name in own else "") for name in names]
    names = [re.sub(r"(?<=.):\w+(\[\])?$", "", name) for name in names]  # With `useTypes`, it writes `_id:id`.
    return names if {"_id", "_start", "_end"} <= set(names) else None


def read_apoc(table: Table, names: list[str], options: EdgeOptions, scope: Scope) -> ReadGraph:
    start, end = names.index("_start"), names.index("_end")
    # In CSV each kind has columns of its own, and a name may be in both.
    is_apart = "start.id" not in table.head[0].cells
    of_nodes = [name if at < start or not is_apart else "" for at, name in enumerate(names)]
    of_edges = [name if (at >= start or not is_apart) and name not in _OWN[:2] else "" for at, name in enumerate(names)]
    ends = Selection((start, end), table.head[0].after, table.head[0].cells)

    def read_edges(selection: Selection) -> Iterator[Chunk]:
        return _rows(table, selection, start, are_edges=True)

    sifter = RowSifter(replace(table, head=table.head[:1], read=read_edges), of_edges, scope.where_follow, ends)
    chunks = list(sifter.read())
    joined = [_joined([chunk.columns[side] for chunk in chunks]) for side in (0, 1)]

    naming = _naming(table.name, of_nodes, options)
    places = find_columns(table.name, of_nodes, scope.where_user + scope.where_viewer)
    wanted = {"_id": names.index("_id"), naming: of_nodes.index(naming), **places}
    if "_labels" in names:
        wanted[LABELS] = names.index("_labels")
    selection = replace(ends, columns=[start]).with_properties(wanted.values())
    rows = list(_rows(table, selection, start, are_edges=False))
    nodes = {name: _joined([selection.column(chunk, at) for chunk in rows]) for name, at in wanted.items()}
    if not len(nodes["_id"]) and naming == "_id":  # Only the relationships were exported.
        nodes = {"_id": pa.concat_arrays(joined).unique()}

    found = [pc.index_in(each, value_set=nodes["_id"]) for each in joined]
    for keys, at in zip(joined, found, strict=True):
        if at.null_count:
            key = shown(kept(keys, as_mask(at.is_null()))[0].as_py())
            raise InputError(f"{table.name} has a relationship of the node {key}, and not the node. Export both.")
    graph = sifter.graph(Users.of([]), *(numbers_of(at) for at in found))
    is_linked, passing = np.zeros(len(nodes["_id"]), np.bool_), graph.follows.passing if graph.follows else slice(None)
    is_linked[graph.followers[passing]] = is_linked[graph.followed[passing]] = True
    if graph.qualifiers:  # Other types join other nodes, which need no names.
        graph.qualifiers.judge(table.name, options.get("as_is"), reverse=options.get("reverse"))
    _warn_of_labels(table.name, nodes, is_linked, scope)
    users, becomes = _users(table.name, naming, nodes[naming], is_linked, options)
    is_user = becomes >= 0
    columns = {name: kept(nodes[name], is_user) for name in places if name in nodes}
    # A relationship that fails a condition is only counted, so it does not matter whom it joins.
    followers, followed = (becomes[each].clip(0) for each in (graph.followers, graph.followed))
    graph = replace(graph, users=users, followers=followers, followed=followed)
    graph = replace(graph, nodes=UserProperties(becomes[is_user], columns, of_nodes))
    return replace(with_directions(table.name, graph, None), qualifiers=None)


def _rows(table: Table, selection: Selection, start: int, *, are_edges: bool) -> Iterator[Chunk]:
    for chunk in table.read(selection):
        wanted = (byte_lengths(pc.utf8_trim_whitespace(as_texts(selection.column(chunk, start)))) > 0) == are_edges
        yield Chunk(
            np.asarray(chunk.numbers)[wanted].tolist(), [kept(as_texts(each), wanted) for each in chunk.columns]
        )


def _joined(parts: Sequence[pa.Array]) -> pa.Array:
    return pc.utf8_trim_whitespace(pa.concat_arrays([text_array([]), *parts]))


def _naming(name: str, columns: Sequence[str], options: EdgeOptions) -> str:
    """The column that names the users."""
    properties = [each for each in columns if each and each not in _OWN]
    advice = (
        f"Nodes have {listed(properties)}; name one with {option('id_property')}."
        if properties
        else f"Or give {option('source_column')} and {option('target_column')}."
    )
    if (given := options.get("id_property")) is not None:
        if given not in columns:
            raise InputError(f"{name}: no node has {shown(given)}. {advice}")
        return given
    if options.get("node_ids") == "label":
        if not (labels := [each for each in _LABEL_PROPERTIES if each in properties]):
            raise InputError(f"{name} has no property such as name or label. {advice}")
        return labels[0]
    if "id" in properties:
        log.info(
            "%s: users are named by their property 'id'. For Neo4j's own, give %s.", name, option("id_property", "_id")
        )
        return "id"
    if options.get("node_ids") is None:
        log.warning("%s: users are named by Neo4j's internal ids, which a market seldom has. %s", name, advice)
    return "_id"


def _warn_of_labels(name: str, nodes: dict[str, pa.Array], is_linked: Mask, scope: Scope) -> None:
    if LABELS in nodes and not any(condition.is_about_label for condition in scope.where_user):
        kinds = [set(re.findall(r"\w+", each)) for each in kept(nodes[LABELS], is_linked).unique().to_pylist()]
        if kinds and not set.intersection(*kinds) and (labels := sorted(set.union(*kinds))):
            message = "%s: the follows join nodes labelled %s, and all count as users. To keep some, give %s."
            log.warning(message, name, listed(labels), option("where_user", f":{labels[-1]}"))


def _users(name: str, naming: str, ids: pa.Array, is_linked: Mask, options: EdgeOptions) -> tuple[Users, Indices]:
    """The users, and the one that each node is. A node with no follows and no name of its own is none, and has -1."""
    codes = numbers_of(ids.dictionary_encode().indices)
    is_unclear = (byte_lengths(ids) == 0) | (np.bincount(codes, is_linked)[codes] > 1)
    for at in np.flatnonzero(is_unclear & is_linked)[:1].tolist():
        problem = (
            f"two nodes have the {naming} {shown(ids[at].as_py())}" if ids[at].as_py() else f"a node has no {naming}"
        )
        raise InputError(f"{name}: {problem}. Name the users by another property, with {option('id_property')}.")
    is_user = is_linked | (~is_unclear & (np.bincount(codes)[codes] == 1))
    checked = checked_ids(kept(ids, is_user), lambda _, problem: InputError(f"{name}: {problem}"))
    users, indices = number_ids(Origin(name, options.get("as_is")), [checked])
    becomes = np.full(len(ids), -1, np.int32)
    becomes[is_user] = indices
    return users, becomes
