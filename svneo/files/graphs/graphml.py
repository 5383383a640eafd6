"""GraphML, streamed through expat. A DOCTYPE is refused, so no entity is ever expanded."""

from typing import NamedTuple
from xml.parsers import expat

from svneo.files.graphs.networks import Network
from svneo.files.graphs.read_graph import ReadGraph
from svneo.files.limits import MAX_NESTING, MAX_TAG
from svneo.files.messages import line_error
from svneo.files.opening.text import Text
from svneo.model.conditions.scope import Scope
from svneo.model.errors import InputError
from svneo.model.options import EdgeOptions
from svneo.model.text import shown

_NAMESPACES = ("", "http://graphml.graphdrawing.org/xmlns", "http://graphml.graphdrawing.org/xmlns/graphml")


class _Key(NamedTuple):
    name: str
    scope: str
    """`node`, `edge`, `graph` or `all`."""


class _Element(NamedTuple):
    line: int
    attributes: dict[str, str]
    data: dict[str, list[str]]


def read_graphml(text: Text, options: EdgeOptions, scope: Scope) -> ReadGraph:
    opening = text.opening()
    blank = opening[: len(opening) - len(opening.lstrip(" \t\r\n"))]  # Expat allows none before `<?xml`.
    reader, fed = _Reader(Network(text.name, scope, options), len(f"{blank}.".splitlines()) - 1), 0
    try:
        for piece in text.pieces():
            piece = piece if fed else piece[len(blank) :]
            reader.parser.Parse(piece)
            fed += len(piece)
            if fed - reader.parser.CurrentByteIndex > MAX_TAG:
                raise reader.error(f"a tag is longer than the limit of {MAX_TAG:,} bytes.")
        reader.parser.Parse(b"", True)
    except expat.ExpatError as error:
        problem = f"the XML is damaged or truncated ({expat.ErrorString(error.code)})."
        raise reader.error(problem) from error
    return reader.network.edges(options.get("node_ids") or "id")


class _Reader:
    def __init__(self, network: Network, lines_skipped: int) -> None:
        self.lines_skipped = lines_skipped
        self.network = network
        self.parser = expat.ParserCreate("utf-8", namespace_separator=" ")
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.CharacterDataHandler = self.characters
        self.parser.StartDoctypeDeclHandler = self.doctype
        self.path: list[str] = []
        self.graphs = 0
        self.undirected: list[bool] = []
        self.keys: dict[str, _Key] = {}
        self.last_key = _Key("", "")
        self.defaults: dict[str, dict[str, list[str]]] = {"node": {}, "edge": {}}
        self.elements: list[_Element] = []
        self.text: list[str] | None = None

    @property
    def line(self) -> int:
        return self.lines_skipped + self.parser.CurrentLineNumber

    def error(self, problem: str) -> InputError:
        return line_error(self.network.name, self.line, problem)

    def doctype(self, name: str, *_: object) -> None:
        if name.lower() == "html":
            self.start(name, {})
        raise self.error("a DOCTYPE can declare XML entities, and those are not expanded. Remove it.")

    def start(self, name: str, attributes: dict[str, str]) -> None:
        namespace, _, tag = name.rpartition(" ")
        if not self.path and tag != "graphml":
            raise self.error(f"this is XML or HTML that starts with {shown(tag)}. Export the graph as GraphML or CSV.")
        if len(self.path) >= MAX_NESTING:
            raise self.error(f"the elements nest deeper than the limit of {MAX_NESTING}.")
        parent = self.path[-1] if self.path else ""
        foreign = parent in ("data", "other") or (namespace not in _NAMESPACES and "graphml" not in namespace)
        tag = "other" if foreign else tag
        self.path.append(tag)
        if tag == "node" or (tag == "edge" and parent == "graph"):
            self.elements.append(_Element(self.line, attributes, {}))
        elif tag == "data" and parent in ("node", "edge"):
            key = attributes.get("key", "")
            self.text = self.elements[-1].data[self.keys[key].name if key in self.keys else key] = []
        elif tag == "key":
            self.last_key = _Key(attributes.get("attr.name") or attributes.get("id", ""), attributes.get("for", "all"))
            self.keys[attributes.get("id", "")] = self.last_key
        elif tag == "default" and parent == "key":
            self.text = []
            for kind in self.defaults if self.last_key.scope == "all" else self.defaults.keys() & {self.last_key.scope}:
                self.defaults[kind][self.last_key.name] = self.text
        elif tag == "graph":
            self.graphs += parent == "graphml"
            if self.graphs > 1:
                raise self.error("a second graph starts here. Save each in a file of its own.")
            self.undirected.append(attributes.get("edgedefault", "").lower() == "undirected")
        elif tag in ("hyperedge", "edge"):
            raise self.error("only edges between two nodes, inside a graph, can be read.")

    def end(self, _: str) -> None:
        tag = self.path.pop()
        if tag in ("data", "default"):
            self.text = None
        elif tag == "graph":
            self.undirected.pop()
        elif tag in ("node", "edge"):
            line, attributes, data = self.elements.pop()
            # APOC writes a node's labels as an attribute of the element.
            properties = attributes | {name: "".join(text) for name, text in (self.defaults[tag] | data).items()}
            if tag == "node":
                labels = {name.lower(): text for name, text in data.items()}
                label = "".join(labels.get("label") or labels.get("name") or ())
                self.network.add_node(line, attributes.get("id", ""), label, properties)
            else:
                directed = attributes.get("directed", "").lower()
                mutual = directed in ("false", "0") if directed else self.undirected[-1]
                self.network.add_edge(
                    line, attributes.get("source", ""), attributes.get("target", ""), mutual, properties
                )

    def characters(self, text: str) -> None:
        if self.text is not None:
            self.text.append(text)
