"""NetworkX's edge list, `a b {'weight': 0.5}`. A table's reader is quicker, and will do unless the dicts matter."""

import ast
import re

from svneo.conditions.row_kinds import role_of
from svneo.files.graphs.networks import Network
from svneo.files.graphs.read_graph import ReadGraph
from svneo.files.messages import line_error
from svneo.files.opening.text import Text
from svneo.files.tables.dialect import is_comment
from svneo.model.conditions.scope import Scope
from svneo.model.options import EdgeOptions

_ROW = re.compile(r"\s*([^\s,]+)[\s,]+([^\s,]+)[\s,]+(\{.*\})\s*")
_KEY = re.compile(rb"""['"]([\w ]{1,40})['"]: """)


def needs_attribute_lists(text: Text, scope: Scope) -> bool:
    rows = (line for line in text.opening().splitlines() if line.strip() and not is_comment(line))
    if not _ROW.fullmatch(next(rows, "")):
        return False
    for block in text.blocks() if not scope.where_follow else ():
        roles = {role_of(key.decode()) for key in set(_KEY.findall(block))} - {None}
        if roles - {"weight"} or (roles and b": -" in block):
            return True
    return bool(scope.where_follow)


def read_attribute_lists(text: Text, options: EdgeOptions, scope: Scope) -> ReadGraph:
    network = Network(text.name, scope, options)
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
