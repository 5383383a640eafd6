"""GML: nested lists of keys and values. Repeated edges need no `multigraph 1`."""

import html
import re
from collections.abc import Iterator
from dataclasses import replace

from svneo.files.graphs.networks import Network
from svneo.files.graphs.read_graph import ReadGraph
from svneo.files.limits import MAX_LINE, MAX_NESTING
from svneo.files.messages import line_error
from svneo.files.opening.text import Text
from svneo.model.conditions.scope import Scope
from svneo.model.errors import InputError
from svneo.model.options import EdgeOptions
from svneo.model.text import shown

_TOKEN = re.compile(r'\n|"[^"]*"?|[\[\]]|#[^\n]*|[^\s\[\]"]+')
_KEY = re.compile(r"[^\W\d][\w.-]*")
_REFERENCE = re.compile(r"&(#[0-9]{1,7}|#x[0-9a-fA-F]{1,6}|\w{1,32});")
_USED = ("id", "label", "name", "source", "target", "directed")


def read_gml(text: Text, options: EdgeOptions, scope: Scope) -> ReadGraph:
    network, graphs, directed = Network(text.name, scope, options), 0, False
    for line, path, fields in _lists(text):
        if path == ("graph", "node"):
            network.add_node(line, fields.get("id", ""), fields.get("label") or fields.get("name", ""), fields)
        elif path == ("graph", "edge"):
            if "source" not in fields or "target" not in fields:
                raise line_error(text.name, line, "an edge needs a source and a target.")
            network.add_edge(line, fields["source"], fields["target"], mutual=False, attributes=fields)
        elif path == ("graph",):
            graphs, directed = graphs + 1, fields.get("directed", "0").lower() not in ("0", "false")
            if graphs > 1:
                raise line_error(text.name, line, "a second graph starts here. Save each in a file of its own.")
    network.require_declared()
    return replace(network.edges(options.get("node_ids")), undirected=not directed)


def _lists(text: Text) -> Iterator[tuple[int, tuple[str, ...], dict[str, str]]]:
    """Each list as it closes: the line it opened on, the keys that lead to it, and its plain values."""
    open_lists: list[tuple[int, tuple[str, ...], dict[str, str]]] = [(1, (), {})]
    key = None
    for line, token in _tokens(text):
        if key is None and token == "]" and len(open_lists) > 1:
            yield open_lists.pop()
        elif key is None and _KEY.fullmatch(token):
            key, spelled = token.lower(), token
        elif key is None or token == "]":
            raise line_error(text.name, line, f"GML needs a {'value' if key else 'key'} here, not {shown(token)}.")
        elif token == "[":
            if len(open_lists) > MAX_NESTING:
                raise line_error(text.name, line, f"the lists nest deeper than the limit of {MAX_NESTING}.")
            open_lists.append((line, (*open_lists[-1][1], key), {}))
            key = None
        else:
            name = key if key in _USED else spelled
            open_lists[-1][2][name] = _REFERENCE.sub(lambda found: html.unescape(found[0]), token.strip('"'))
            key = None
    if len(open_lists) > 1 or key:
        raise line_error(text.name, open_lists[-1][0], "the file ends before this list closes. Is it truncated?")


def _tokens(text: Text) -> Iterator[tuple[int, str]]:
    line, unclosed = 1, ""
    for block in text.blocks():
        tokens = _TOKEN.findall(unclosed + block.decode().replace("\r\n", "\n").replace("\r", "\n"))
        unclosed = tokens.pop() if tokens and tokens[-1][0] == '"' and tokens[-1].count('"') == 1 else ""
        for token in tokens:
            if token != "\n" and token[0] != "#":
                yield line, token
            line += token.count("\n")
        if len(unclosed) > MAX_LINE:
            raise _unclosed(text, line, f" within the limit of {MAX_LINE:,} bytes")
    if unclosed:
        raise _unclosed(text, line)


def _unclosed(text: Text, line: int, within: str = "") -> InputError:
    return line_error(text.name, line, f"a quote opens here and does not close{within}.")
