"""The one way in for a graph: a path, standard input, a DataFrame or a NetworkX graph. See docs/formats.md."""

import os
import re
import sys
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial

from svneo.files.graphs.adjacency import list_delimiter
from svneo.files.graphs.apoc import apoc_names, read_apoc
from svneo.files.graphs.attribute_lists import needs_attribute_lists, read_attribute_lists
from svneo.files.graphs.edge_layout import LayOut, find_layout, is_edge_header
from svneo.files.graphs.edge_names import given_columns
from svneo.files.graphs.edge_tables import table_edges
from svneo.files.graphs.foreign import refuse_foreign
from svneo.files.graphs.gml import read_gml
from svneo.files.graphs.graphml import read_graphml
from svneo.files.graphs.matrix_market import read_matrix_market
from svneo.files.graphs.metis import read_metis
from svneo.files.graphs.networks import networkx_edges
from svneo.files.graphs.pajek import read_pajek
from svneo.files.graphs.read_graph import ReadGraph
from svneo.files.opening.documents import Document
from svneo.files.opening.paths import open_document
from svneo.files.opening.text import Text, open_text
from svneo.files.tables.delimited import text_table
from svneo.files.tables.dialect import COMMENTS
from svneo.files.tables.json_lines import is_json_lines, json_table
from svneo.files.tables.parts import whole_table
from svneo.files.tables.quoted import without_inner_quotes
from svneo.files.tables.table import Table
from svneo.files.tables.typed import frame_table, is_frame, parquet_table
from svneo.files.tables.workbook import sheet_table
from svneo.model.conditions.scope import EVERYTHING, Scope
from svneo.model.errors import InputError
from svneo.model.naming import option
from svneo.model.options import EdgeOptions, NodeIds
from svneo.model.parameters import choice
from svneo.model.progress import Progress, silent

_LIKELY_MEMBER = re.compile(
    r"^(?!.*(unfollow|request|pending|block|mute)).*(edge|follow)|^out\.|\.(mtx|gml|graphml|net)$", re.I
)
_LIKELY_BLOCKS = re.compile(r"block|mute|edge", re.I)
_MATRIX_MARKET = re.compile(r"\s*%%? ?MatrixMarket\b", re.I)
_XML = re.compile(r"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?graphml|gexf|html)", re.I)
_PAJEK = re.compile(COMMENTS + r"\*(vertices|network|description)(\s|$)", re.I)
_GML = re.compile(COMMENTS + r'(?:[a-z]\w*\s+(?:"[^"]*"|[\d.]+)\s' + COMMENTS + r"){0,9}graph\s*\[", re.I)

_COLUMNS = ("source_column", "target_column", "adjacency_list")
_NODES = ("node_ids", "id_property")
_LAYOUT = (*_COLUMNS, *_NODES, "header", "delimiter", "sheet")


def read_edges(
    source: object,
    options: EdgeOptions,
    progress: Progress = silent,
    scope: Scope = EVERYTHING,
    *,
    blocks: bool = False,
    lay_out: LayOut = find_layout,
) -> ReadGraph:
    """Read a graph whole, with its loops and repeats. Whatever is wrong with it raises an `InputError`.

    It comes with what the conditions of `scope` need, and `apply_scope` then cuts it down. `lay_out` finds
    the header and the two columns of a table.
    """
    if options.get("node_ids") is not None:
        choice("node_ids", options["node_ids"], NodeIds)
    networkx = sys.modules.get("networkx")
    if isinstance(source, str | os.PathLike):
        with open_document(source, _LIKELY_BLOCKS if blocks else _LIKELY_MEMBER, options.get("as_is")) as document:
            name, edges = (
                os.fsdecode(source) if document.parts else document.name,
                _read_document(document, options, scope, progress, lay_out),
            )
    elif is_frame(source):
        name = "The DataFrame of edges"
        _allow(options, _COLUMNS, "a DataFrame")
        edges = table_edges(frame_table(source, name), options, scope.where_follow, lay_out)
    elif networkx is not None and isinstance(source, networkx.Graph):
        _allow(options, (), "a NetworkX graph")
        name, edges = "The NetworkX graph", networkx_edges(source, scope, options.get("as_is"))
    else:
        kinds = "a path, a pandas DataFrame, a NetworkX graph or a Neo4jGraph"
        raise InputError(f"A graph is {kinds}, not {type(source).__name__}.")
    if not len(edges.users) and not blocks:
        raise InputError(f"{name} has no edges: the graph is empty.")
    if edges.qualifiers and blocks:
        edges.qualifiers.warn_of_blocks(name)
    elif edges.qualifiers:
        edges.qualifiers.judge(name, options.get("as_is"), reverse=options.get("reverse"))
    if options.get("reverse"):
        edges = replace(edges, followers=edges.followed, followed=edges.followers)
    return replace(edges, undirected=edges.undirected or bool(options.get("undirected")))


def _read_document(
    document: Document, options: EdgeOptions, scope: Scope, progress: Progress, lay_out: LayOut
) -> ReadGraph:
    progress("Reading edges", 0, None)
    text = _text(document, options) if document.kind == "text" else None
    if text and (read := _reader_of(text, options, scope, progress)):
        if document.parts:
            raise InputError(f"{text.name} is a whole graph, and not a part of a table. Name it by itself.")
        return read()

    def one_table(part: Document, delimiter: str | None) -> Table:
        return _table(part, text if part is document else None, delimiter, options, progress)

    table = whole_table(document, one_table, partial(is_edge_header, options=options))
    if given_columns(options) == [None, None] and (names := apoc_names(table)):
        _allow(options, (*_NODES, "delimiter"), "APOC's export")
        return read_apoc(table, names, options, scope)
    kind, layout = (
        ("a workbook", ["header", "sheet"]) if document.kind == "xlsx" else ("delimited text", ["header", "delimiter"])
    )
    _allow(
        options,
        (*_COLUMNS, *layout * (not table.named)),
        ("JSON Lines" if text else "Parquet") if table.named else kind,
    )
    is_left_to_us = options.get("header") is None and given_columns(options) == [None, None] and not scope.where_follow
    if text and is_left_to_us and not document.parts and (graph := read_metis(text, table, options.get("as_is"))):
        return graph
    return table_edges(table, options, scope.where_follow, lay_out)


def _text(document: Document, options: EdgeOptions) -> Text:
    return open_text(document, options.get("encoding"), option("encoding"))


def _reader_of(text: Text, options: EdgeOptions, scope: Scope, progress: Progress) -> Callable[[], ReadGraph] | None:
    """Unless it is a table."""
    opening = text.opening()
    if _MATRIX_MARKET.match(opening):
        _allow(options, (), "Matrix Market")
        return partial(read_matrix_market, text, scope, progress)
    for mark, kind, read in ((_XML, "GraphML", read_graphml), (_PAJEK, "Pajek", read_pajek), (_GML, "GML", read_gml)):
        if mark.match(opening):
            _allow(options, _NODES, kind)
            return partial(read, text, options, scope)
    if options.get("delimiter") is None and not is_json_lines(text):
        refuse_foreign(text, options.get("as_is"))
    is_laid_out = any(options.get(name) not in (None, False) for name in _LAYOUT) or options.get("header") is False
    if (scope.where_follow or not is_laid_out) and needs_attribute_lists(text, scope):
        _allow(options, (), "a NetworkX edge list")
        return partial(read_attribute_lists, text, options, scope)
    return None


def _table(
    document: Document, text: Text | None, delimiter: str | None, options: EdgeOptions, progress: Progress
) -> Table:
    is_header = partial(is_edge_header, options=options)
    if document.kind == "parquet":
        return parquet_table(document)
    if document.kind == "xlsx":
        return sheet_table(document, is_header, options.get("sheet"), option("sheet"))
    text = text or _text(document, options)
    if options.get("delimiter") is None and is_json_lines(text):
        return json_table(text)
    delimiter = delimiter or options.get("delimiter")
    if delimiter is None and options.get("adjacency_list"):
        delimiter = list_delimiter(text)
    return without_inner_quotes(text_table(text, is_header, delimiter, progress))


def _allow(options: EdgeOptions, allowed: Collection[str], kind: str) -> None:
    """An option that is passed over in silence would leave its user believing in it."""
    for name in _LAYOUT:
        if (
            options.get(name) is not None
            and (name, options.get(name)) != ("adjacency_list", False)
            and name not in allowed
        ):
            raise InputError(f"{option(name)} does not apply to {kind}. Leave it out.")
