"""Edges from a table: one a row."""

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from svneo.files.graphs.adjacency import ListTable, list_layout
from svneo.files.graphs.edge_layout import LayOut, Layout
from svneo.files.graphs.edge_names import are_returned_backwards, given_columns, may_run_backwards, names_the_ends
from svneo.files.graphs.non_edge_tables import LIST_HINT, matrix_problem, problems, sif_problem
from svneo.files.graphs.read_graph import ReadGraph, RowSifter, with_directions
from svneo.files.messages import doubt
from svneo.files.tables.ids import Ids, Origin, Slabs, checked_ids, number_ids
from svneo.files.tables.table import MAX_TITLES, Chunk, Row, Selection, ShortRowError, Table
from svneo.model.conditions.condition import Condition
from svneo.model.edges import EdgeList
from svneo.model.errors import InputError
from svneo.model.naming import option, subject
from svneo.model.options import EdgeOptions
from svneo.model.text import listed

log = logging.getLogger(__name__)

_UNDIRECTED = re.compile(r"%\s*sym\b|#\s*undirected graph\b", re.I)
_BIPARTITE = re.compile(r"%\s*bip\b")
_MARKET_HEADERS = {"role", "valuation"}, {"bid", "ask"}, {"role", "unit", "amount"}


def table_edges(table: Table, options: EdgeOptions, conditions: Sequence[Condition], lay_out: LayOut) -> ReadGraph:
    for number in (number for number, comment in table.comments if _BIPARTITE.match(comment)):
        raise table.error(
            number, "`% bip` declares two kinds of node, each numbered from 1. That is not a graph of users."
        )
    if given_columns(options) == [None, None] and _is_market(table.head):
        raise InputError(
            f"{table.name} looks like a market or statements, not edges. A market goes to `svneo market import` or "
            f"{option('market')}. If it does hold edges, give {option('source_column')} and {option('target_column')}."
        )
    as_is = options.get("as_is")
    if given_columns(options) == [None, None] and (problem := matrix_problem(table)):
        doubt(problem, as_is)
    if table.head and (problem := sif_problem(table, options)):
        doubt(problem, as_is)
    layout = list_layout(table, options) if options.get("adjacency_list") else lay_out(table, options)
    try:
        edges = _read_selection(table, layout.selection, conditions, options)
    except ShortRowError as error:
        raise InputError(f"{error} {LIST_HINT.format(option('adjacency_list', True))}") from None
    for problem in islice(problems(table, layout, edges, options), None if as_is else 1):
        doubt(problem, as_is)
    if layout.doubt and not as_is:
        raise InputError(layout.doubt)
    if (
        layout.header
        and options.get("header") is None
        and not table.named
        and not _is_header(table, layout.header, layout, edges)
    ):
        del edges
        return table_edges(table, {**options, "header": False}, conditions, lay_out)
    table.note_titles(layout.titles)
    if layout.header:
        _note_direction(table.name, layout, options)
    edges = with_directions(table.name, edges, None)
    if any(_UNDIRECTED.match(comment) for _, comment in table.comments):
        return replace(edges, undirected=True)
    return edges


def _note_direction(name: str, layout: Layout, options: EdgeOptions) -> None:
    selection = layout.selection
    names = [*selection.header, "", *[""] * max(selection.columns)]
    ends = [names[at] or f"column {at + 1}" for at in selection.columns[:2]]
    is_told = (
        layout.is_settled
        or given_columns(options) != [None, None]
        or options.get("reverse")
        or options.get("undirected")
    )
    if may_run_backwards(*ends) and list(selection.columns[:2]) != [0, 1] and not is_told:
        flags = f"{option('source_column')} and {option('target_column')}"
        raise InputError(f"{name}: it is unclear which of {listed(ends)} is the follower. Give {flags}.")
    if (are_returned_backwards(ends) or may_run_backwards(*ends)) and not is_told:
        message = "%s: the edges run from %r to %r. If the second follows the first, give %s."
        log.warning(message, name, *ends, option("reverse", True))
    elif list(selection.columns[:2]) != [0, 1]:
        log.info("%s: the edges run from %r to %r.", name, *ends)


def _is_market(head: Sequence[Row]) -> bool:
    """Read as edges, it would make every member follow a user called `requester` or `supplier`."""
    rows = [{cell.lower().removesuffix("s") for cell in row.cells} for row in head]
    if any(names_the_ends(row.cells) for row in head[:MAX_TITLES]):
        return False
    has_header = any(names <= row for names in _MARKET_HEADERS for row in rows[:MAX_TITLES])
    return has_header or (bool(rows) and all(row & {"requester", "supplier"} for row in rows))


def _read_selection(
    table: Table, selection: Selection, conditions: Sequence[Condition], options: EdgeOptions
) -> ReadGraph:
    # Without a header, a column goes by its position.
    names = selection.header or [str(at + 1) for at in range(max(len(row.cells) for row in table.head))]
    if selection.rest and conditions:
        raise InputError(f"{table.name} has only ids, so {subject('where_follow')} has no column to read.")
    lists = ListTable(table) if options.get("adjacency_list") else None
    sifter = RowSifter(lists.table if lists else table, names, conditions, selection)
    followers, followed, numbers = Slabs(), Slabs(), []
    for chunk in sifter.read():
        sources, targets = _ends(table, chunk)
        followers.add(sources)
        followed.add(targets)
        numbers.append(chunk.numbers if isinstance(chunk.numbers, range) else np.asarray(chunk.numbers, np.int64))
    count = sum(map(len, numbers))

    def place(position: int) -> str:
        return (
            table.place(next(islice(chain.from_iterable(numbers), position % count, None)))
            if position < 2 * count
            else table.name
        )

    parts = followers.parts + followed.parts
    del followers, followed
    for alone in lists.alone if lists else ():
        parts.append(checked_ids(alone, lambda _, problem: InputError(f"{table.name}: {problem}")))
    users, indices = number_ids(Origin(table.name, options.get("as_is"), place), parts)
    return sifter.graph(users, indices[:count], indices[count : 2 * count])


def _ends(table: Table, chunk: Chunk) -> Iterator[Ids]:
    for column in chunk.columns[:2]:
        yield checked_ids(column, lambda at, problem: table.error(chunk.numbers[at], problem))


def _is_header(table: Table, row: Row, layout: Layout, edges: EdgeList) -> bool:
    """Settle a doubtful first row by the rest of the file, which was read without it."""
    names = [layout.selection.header[at] for at in layout.selection.columns[:2] if at < len(layout.selection.header)]
    place, shown = table.place(row.number), listed(names)
    as_header, as_edge = option("header", True), option("header", False)
    if edges.users.are_text and not set(names).isdisjoint(edges.users.ids):
        if layout.evidence == "sure":
            message = "%s: took %s for a header, though a user has such a name. If it is an edge, give %s."
            log.warning(message, place, shown, as_edge)
        return layout.evidence == "sure"
    if layout.evidence != "none":
        return True
    if not edges.users.are_text:
        log.info("%s: took %s for a header. If it is an edge, give %s.", place, shown, as_edge)
        return True
    degrees = np.bincount(edges.followers, minlength=len(edges.users))
    degrees += np.bincount(edges.followed, minlength=len(edges.users))
    lone_pairs = np.count_nonzero((degrees[edges.followers] == 1) & (degrees[edges.followed] == 1))
    if 4 * lone_pairs < len(edges.followers):
        problem = f"{shown} may be a header or an edge: neither value appears again. Give {as_header} or {as_edge}."
        raise table.error(row.number, problem)
    log.warning("%s: took %s for an edge. If it is a header, give %s.", place, shown, as_header)
    return False
