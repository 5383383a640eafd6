"""Pajek networks: `*Vertices`, then `*Arcs` (directed) and `*Edges` (undirected) as pairs or lists, or a `*Matrix`."""

import re
from collections.abc import Iterator

from svneo.files.graphs.networks import Network
from svneo.files.graphs.read_graph import ReadGraph
from svneo.files.limits import MAX_UNLISTED
from svneo.files.messages import line_error
from svneo.files.opening.text import Text
from svneo.model.conditions.scope import Scope
from svneo.model.options import EdgeOptions
from svneo.model.text import shown

_WORD = re.compile(r'"([^"]*)"|(\S+)')
_LINKS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
_ABOUT_VERTICES = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def read_pajek(text: Text, options: EdgeOptions, scope: Scope) -> ReadGraph:
    network, count, listed, row = Network(text.name, scope, options), None, set(), 0

    def vertex(line: int, word: str) -> str:
        if not re.fullmatch(r"[0-9]{1,18}", word) or not 1 <= int(word) <= (count or 0):
            raise line_error(text.name, line, f"{shown(word)} is not a vertex: *Vertices declares 1 to {count or 0}.")
        return str(int(word))

    for line, (section, relation), words in _records(text):
        if words[0].lower() == "*vertices":
            if count is not None:
                raise line_error(text.name, line, "a second network starts here. Save each in a file of its own.")
            if len(words) < 2 or not re.fullmatch(r"[0-9]{1,18}", words[1]):
                raise line_error(text.name, line, "*Vertices needs their number.")
            count = int(words[1])
            if count > MAX_UNLISTED + text.size:
                problem = f"{count:,} vertices are declared, and the limit on those never named is {MAX_UNLISTED:,}."
                raise line_error(text.name, line, problem)
        elif section == "*vertices":
            listed.add(key := vertex(line, words[0]))
            label = words[1] if len(words) > 1 else ""
            network.add_node(line, key, label, {"label": label})
        elif section == "*matrix":
            if len(words) != count or not all(re.fullmatch(r"-?[0-9]+(\.[0-9]*)?", word) for word in words):
                raise line_error(text.name, line, f"a row of the matrix needs {count} numbers.")
            for column in (at for at, word in enumerate(words, 1) if float(word)):
                network.add_edge(
                    line, str(row % len(words) + 1), str(column), False, {"weight": words[column - 1], **relation}
                )
            row += 1
        elif len(words) < 2 and not section.endswith("list"):
            raise line_error(text.name, line, "the row is too short: an edge needs two vertices.")
        else:
            targets, weights = (words[1:], []) if section.endswith("list") else (words[1:2], words[2:3])
            mutual, attributes = section.startswith("*edges"), dict(zip(["weight"], weights, strict=False)) | relation
            for target in targets:
                network.add_edge(line, vertex(line, words[0]), vertex(line, target), mutual, attributes)
    if count and row % count:
        raise line_error(text.name, line, f"the matrix ends before its {count} rows do. Is the file truncated?")
    for key in map(str, range(1, (count or 0) + 1)):
        if key not in listed:
            network.add_node(1, key)
    return network.edges(options.get("node_ids"))


def _records(text: Text) -> Iterator[tuple[int, tuple[str, dict[str, str]], list[str]]]:
    """The `*Vertices` line and the lines of data, each with its section. A project's other parts are ignored."""
    section, relation, elsewhere = "", dict[str, str](), False
    for number, line in enumerate(text.lines(), 1):
        words = [quoted or bare for quoted, bare in _WORD.findall(line)] if '"' in line else line.split()
        if not words or words[0].startswith(("%", "#")):
            continue
        if words[0].startswith("*"):
            section = words[0].lower()
            relation = (
                {"relation": words[-1]} if len(words) > 1 and words[1].startswith(":") else {}
            )  # *Arcs :2 "blocks"
            elsewhere = section in _ABOUT_VERTICES or (elsewhere and section != "*network")
            if not elsewhere and section not in (*_LINKS, "*vertices", "*network", "*description"):
                raise line_error(text.name, number, f"{shown(words[0])} is not a section of a Pajek network.")
            if section != "*vertices":
                continue
        if not elsewhere and section in (*_LINKS, "*vertices"):
            yield number, (section, relation), words
