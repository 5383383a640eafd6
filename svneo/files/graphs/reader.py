"""The one way in for a graph: a path, standard input, a DataFrame or a NetworkX graph. See docs/formats.md."""

import os
import re
import sys
from collections.abc import Collection
from dataclasses import replace
from functools import partial

from svneo.files.graphs.attribute_lists import has_attribute_lists, read_attribute_lists
from svneo.files.graphs.edge_layout import is_edge_header
from svneo.files.graphs.edge_tables import table_edges
from svneo.files.graphs.gml import read_gml
from svneo.files.graphs.graphml import read_graphml
from svneo.files.graphs.matrix_market import read_matrix_market
from svneo.files.graphs.networks import networkx_edges
from svneo.files.graphs.pajek import read_pajek
from svneo.files.graphs.read_graph import ReadGraph
from svneo.files.opening.documents import Document, open_document
from svneo.files.opening.text import open_text
from svneo.files.tables.delimited import text_table
from svneo.files.tables.typed import frame_table, is_frame, parquet_table
from svneo.files.tables.workbook import sheet_table
from svneo.model.conditions.scope import EVERYTHING, Scope
from svneo.model.errors import InputError
from svneo.model.naming import option
from svneo.model.options import EdgeOptions, NodeIds
from svneo.model.parameters import choice
from svneo.model.progress import Progress, silent

_LIKELY_MEMBER = re.compile(r"edge|follow|^out\.|\.(mtx|gml|graphml|net)$", re.I)
_COMMENTS = r"(?:\s*[%#][^\r\n]*[\r\n])*\s*"
_MATRIX_MARKET = re.compile(r"\s*%%? ?MatrixMarket\b", re.I)
_XML = re.compile(r"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?graphml|gexf|html)", re.I)
_PAJEK = re.compile(_COMMENTS + r"\*(vertices|network|description)(\s|$)", re.I)
_GML = re.compile(_COMMENTS + r'(?:[a-z]\w*\s+(?:"[^"]*"|[\d.]+)\s' + _COMMENTS + r"){0,9}graph\s*\[", re.I)
_JSON = re.compile(r'\s*(\[\s*[\[{]|\{\s*"[^"]*"\s*:)')
_DOT = re.compile(r'\s*(strict\s+)?(di)?graph(\s+("[^"]*"|\w+))?\s*\{\s', re.I)

_COLUMNS = ("source_column", "target_column")
_LAYOUT = (*_COLUMNS, "header", "delimiter", "sheet", "node_ids")


def read_edges(
    source: object, options: EdgeOptions, progress: Progress = silent, scope: Scope = EVERYTHING
) -> ReadGraph:
    """Read a graph whole, with its loops and repeats. Whatever is wrong with it raises an `InputError`.

    It comes with what the conditions of `scope` need, and `apply_scope` then cuts it down.
    """
    if options.get("node_ids") is not None:
        choice("node_ids", options["node_ids"], NodeIds)
    networkx = sys.modules.get("networkx")
    if isinstance(source, str | os.PathLike):
        with open_document(source, _LIKELY_MEMBER) as document:
            name, edges = document.name, _read_document(document, options, scope, progress)
    elif is_frame(source):
        name = "The DataFrame of edges"
        _allow(options, _COLUMNS, "a DataFrame")
        edges = table_edges(frame_table(source, name), options, scope.where_follow)
    elif networkx is not None and isinstance(source, networkx.Graph):
        _allow(options, (), "a NetworkX graph")
        name, edges = "The NetworkX graph", networkx_edges(source, scope)
    else:
        kinds = "a path, a pandas DataFrame, a NetworkX graph or a Neo4jGraph"
        raise InputError(f"A graph is {kinds}, not {type(source).__name__}.")
    if not len(edges.users):
        raise InputError(f"{name} has no edges: the graph is empty.")
    if options.get("reverse"):
        edges = replace(edges, followers=edges.followed, followed=edges.followers)
    return replace(edges, undirected=edges.undirected or bool(options.get("undirected")))


def _read_document(document: Document, options: EdgeOptions, scope: Scope, progress: Progress) -> ReadGraph:
    progress("Reading edges", 0, None)
    is_header = partial(is_edge_header, options=options)
    if document.kind == "parquet":
        _allow(options, _COLUMNS, "Parquet")
        return table_edges(parquet_table(document), options, scope.where_follow)
    if document.kind == "xlsx":
        _allow(options, (*_COLUMNS, "header", "sheet"), "a workbook")
        return table_edges(
            sheet_table(document, is_header, options.get("sheet"), option("sheet")), options, scope.where_follow
        )
    text = open_text(document, options.get("encoding"), option("encoding"))
    opening = text.opening()
    if _MATRIX_MARKET.match(opening):
        _allow(options, (), "Matrix Market")
        return read_matrix_market(text, scope, progress)
    for mark, kind, read in ((_XML, "GraphML", read_graphml), (_PAJEK, "Pajek", read_pajek), (_GML, "GML", read_gml)):
        if mark.match(opening):
            _allow(options, ("node_ids",), kind)
            return read(text, options, scope)
    if options.get("delimiter") is None and (_JSON.match(opening) or _DOT.match(opening)):
        raise InputError(f"{text.name} is JSON or DOT, which svneo does not read. Export the edges as CSV or GraphML.")
    if scope.where_follow and has_attribute_lists(opening):
        _allow(options, (), "a NetworkX edge list")
        return read_attribute_lists(text, scope)
    _allow(options, (*_COLUMNS, "header", "delimiter"), "delimited text")
    return table_edges(text_table(text, is_header, options.get("delimiter"), progress), options, scope.where_follow)


def _allow(options: EdgeOptions, allowed: Collection[str], kind: str) -> None:
    """An option that is passed over in silence would leave its user believing in it."""
    for name in _LAYOUT:
        if options.get(name) is not None and name not in allowed:
            raise InputError(f"{option(name)} does not apply to {kind}. Leave it out.")
