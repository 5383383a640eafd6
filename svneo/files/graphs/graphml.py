"""GraphML, streamed through expat. A DOCTYPE is refused, so no entity is ever expanded."""

from xml.parsers import expat

from svneo.files.graphs.networks import Network
from svneo.files.limits import MAX_NESTING, MAX_TAG
from svneo.files.messages import line_error, shown
from svneo.files.opening.text import Text
from svneo.model.edges import EdgeList
from svneo.model.errors import InputError
from svneo.model.options import EdgeOptions

_NAMESPACES = ("", "http://graphml.graphdrawing.org/xmlns", "http://graphml.graphdrawing.org/xmlns/graphml")
_LABELS = ("label", "name")


def read_graphml(text: Text, options: EdgeOptions) -> EdgeList:
    opening = text.opening()
    blank = opening[: len(opening) - len(opening.lstrip(" \t\r\n"))]  # Expat allows none before `<?xml`.
    reader, fed = _Reader(text.name, len(f"{blank}.".splitlines()) - 1), 0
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
    def __init__(self, name: str, lines_skipped: int) -> None:
        self.lines_skipped = lines_skipped
        self.network = Network(name)
        self.parser = expat.ParserCreate("utf-8", namespace_separator=" ")
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.CharacterDataHandler = self.characters
        self.parser.StartDoctypeDeclHandler = self.doctype
        self.path: list[str] = []
        self.graphs = 0
        self.undirected: list[bool] = []
        self.nodes: list[tuple[int, str, dict[str, list[str]]]] = []
        self.label_keys: dict[str, str] = {}
        self.label: list[str] | None = None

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
        if tag == "edge" and parent == "graph":
            directed = attributes.get("directed", "").lower()
            mutual = directed in ("false", "0") if directed else self.undirected[-1]
            self.network.add_edge(self.line, attributes.get("source", ""), attributes.get("target", ""), mutual)
        elif tag == "node":
            self.nodes.append((self.line, attributes.get("id", ""), {}))
        elif tag == "data" and parent == "node" and (kind := self.label_keys.get(attributes.get("key", ""), "")):
            self.label = self.nodes[-1][2][kind] = []
        elif tag == "key" and (kind := attributes.get("attr.name", "").lower()) in _LABELS:
            self.label_keys[attributes.get("id", "")] = kind
        elif tag == "graph":
            self.graphs += parent == "graphml"
            if self.graphs > 1:
                raise self.error("a second graph starts here. Save each in a file of its own.")
            self.undirected.append(attributes.get("edgedefault", "").lower() == "undirected")
        elif tag in ("hyperedge", "edge"):
            raise self.error("only edges between two nodes, inside a graph, can be read.")

    def end(self, _: str) -> None:
        tag = self.path.pop()
        if tag == "data":
            self.label = None
        elif tag == "graph":
            self.undirected.pop()
        elif tag == "node":
            line, key, labels = self.nodes.pop()
            self.network.add_node(line, key, "".join(labels.get("label") or labels.get("name") or ()))

    def characters(self, text: str) -> None:
        if self.label is not None:
            self.label.append(text)
