"""NetworkX's edge list, `a b {'weight': 0.5}`. Only a condition on follows needs more of it than a table's reader."""

import ast
import re

from svneo.files.graphs.networks import Network
from svneo.files.graphs.read_graph import ReadGraph
from svneo.files.messages import line_error
from svneo.files.opening.text import Text
from svneo.files.tables.dialect import is_comment
from svneo.model.conditions.scope import Scope

_ROW = re.compile(r"\s*([^\s,]+)[\s,]+([^\s,]+)[\s,]+(\{.*\})\s*")


def has_attribute_lists(opening: str) -> bool:
    rows = (line for line in opening.splitlines() if line.strip() and not is_comment(line))
    return bool(_ROW.fullmatch(next(rows, "")))


def read_attribute_lists(text: Text, scope: Scope) -> ReadGraph:
    network = Network(text.name, scope)
    for number, line in enumerate(text.lines(), 1):
        if line.strip() and not is_comment(line):
            if not (row := _ROW.fullmatch(line)) or (attributes := _dictionary(row[3])) is None:
                problem = "this is not two ids and a dict of plain values. Save the graph as CSV or GraphML."
                raise line_error(text.name, number, problem)
            network.add_edge(number, row[1], row[2], False, attributes)
    return network.edges("id")


def _dictionary(text: str) -> dict[str, object] | None:
    try:
        found = ast.literal_eval(text)
    except (ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
        return None
    return found if isinstance(found, dict) else None
