"""Formats that svneo does not read, and that would pass for rows of edges."""

import re

from svneo.files.limits import MAX_LINE
from svneo.files.messages import doubt
from svneo.files.opening.text import Text
from svneo.model.errors import InputError

_JSON = re.compile(r'\s*(\[\s*[\[{]|\{\s*"[^"]*"\s*:|\[\s*("[^"\n]*"|\d+)\s*,[^\n]*\],?\s*(\n|\Z))')
_DOT = re.compile(r'\s*(strict\s+)?(di)?graph(\s+("[^"]*"|\w+))?\s*\{\s', re.I)
_SIGNATURES = {
    "DIMACS": r"(c([ \t][^\n]*)?\n\s*)*p\s+[a-z]+\s+\d+\s+\d+\s*\n",
    "UCINET's DL": r"(?i:dl[\s,]+(n|nr|nm|format)\b)",
    "LGL": r"# \S+\n(\S+( [\d.]+)?\n)+(# \S+\n)+\S+( [\d.]+)?\n(\S+( [\d.]+)?\n)*# \S+\n",
    "YAML": r"(---\n)?[^\s:,]+:\n *- ",
    "a drawing with arrows": r"([^\n]*\n){0,20}?\S+ -+> [^\n,]+,",
    "GDF": r"(?i:nodedef>)",
    "VNA or NWB": r"(?i:\*(node data|tie data|nodes)\b)",
    "LEDA": r"(#[^\n]*\n)*LEDA\.GRAPH",
    "Tulip": r"\(tlp\s",
    "Mermaid": r"(graph|flowchart)\s+(TD|TB|BT|LR|RL)\b",
    "a Cypher script": r"(?i::begin|(create|merge|match)\s*\(|unwind\s+[\[$]|create\s+(constraint|index)\s)",
    "an SQL script": r"(?i:(--[^\n]*\n\s*)*(insert\s+into|create\s+table)\s)",
}


def refuse_foreign(text: Text, as_is: bool | None) -> None:
    opening = text.opening().replace("\r\n", "\n")
    if _JSON.match(opening) or _DOT.match(opening):
        raise InputError(
            f"{text.name} is JSON or DOT, which svneo does not read. Export the edges as CSV, JSON Lines or GraphML."
        )
    names = [name for name, signature in _SIGNATURES.items() if re.match(signature, opening.lstrip())]
    for name in names or ["the Trivial Graph Format"] * _is_trivial(text.opening(MAX_LINE)):
        doubt(f"{text.name} looks like {name}, which svneo does not read. Export the edges as CSV or GraphML.", as_is)


def _is_trivial(opening: str) -> bool:
    """Nodes with their labels, a line with only `#`, and then edges between those nodes."""
    if not (parting := re.search(r"\n#\r?\n", opening)):
        return False
    nodes = [line.split()[0] for line in opening[: parting.start()].splitlines() if line.strip()]
    edges = [line.split()[:2] for line in opening[parting.end() :].splitlines()[:20] if line.strip()]
    are_nodes = len(set(nodes)) == len(nodes) > 1 and not nodes[0].startswith("#")
    return are_nodes and bool(edges) and all(len(ends) == 2 and set(ends) <= set(nodes) for ends in edges)
