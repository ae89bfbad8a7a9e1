"""Which format a graph file has, and how to convert the ones that are not read."""

import re

from perfectq.errors import refuse

_HEAD = 20_000
_COMMENTS = r"(?:\s|(?://|#|%(?!%?\s*matrixmarket))[^\n]*+|/\*(?s:.*?)\*/)*+"
_SIGNS = {
    "matrix_market": r"\s*%+\s*matrixmarket\s",
    "gexf": r"\s*<(?s:.*?)(?<=<)gexf[\s>]",
    "graphml": r"\s*<(?s:.*?)(?<=<)graphml[\s>/]",
    "gml": rf"{_COMMENTS}(?:\w++[ \t]++(?:\"[^\"]*+\"|[\d.]++)\s++)*+graph\s*+\[",
    "dot": rf"{_COMMENTS}(?:strict\s++)?(?:di)?graph\b\s*+(?:\"[^\"]*+\"|[\w.]++)?{_COMMENTS}\{{",
    "pajek": rf"{_COMMENTS}\*(?:network|vertices)\b",
    "graph6": r"\s*>>(?:graph|sparse)6<<",
    "json": rf'{_COMMENTS}(?:\{{{_COMMENTS}["}}]|\[{_COMMENTS}[\[{{\]])',
}
_BY_SUFFIX = {"g6": "graph6", "s6": "graph6", "gml": "gml", "dot": "dot", "gv": "dot"}

_TO_GRAPHML = "networkx.write_graphml({}, 'graph.graphml')"
_TO_CSV = "{}.to_csv('graph.csv')"
_FROM_GEPHI = "Open it in Gephi and export it as GraphML"
_BY_HAND = "Save its edges as an edge list, with the header source,target"
_OTHER_BINARY = (
    (b"PAR1\x15", "Parquet", f"Convert it with {_TO_CSV.format('pandas.read_parquet(FILE)')}"),
    (b"ARROW1\0", "Feather", f"Convert it with {_TO_CSV.format('pandas.read_feather(FILE)')}"),
    (b"\x93NUMPY", "a NumPy array", "Convert it with numpy.savetxt('graph.txt', numpy.load(FILE))"),
    (b"MATLAB 5", "a MATLAB file", "Save its matrix with scipy.io.mmwrite"),
    (b"\x80\x04", "a Python pickle", f"Save the graph with {_TO_GRAPHML.format('graph')}"),
    (b"\x80\x05", "a Python pickle", f"Save the graph with {_TO_GRAPHML.format('graph')}"),
)
_OTHER_TEXT = (
    (r"^LEDA\.GRAPH", "LEDA", f"Convert it with {_TO_GRAPHML.format('networkx.read_leda(FILE)')}"),
    (r"^nodedef>", "GDF", _FROM_GEPHI),
    (r"\A\s*dl\s+n\s*=", "UCINET DL", _FROM_GEPHI),
    (r"\A\s*\(tlp\s", "Tulip", _FROM_GEPHI),
    (r"^\*(?:node|tie) data", "Netdraw VNA", _FROM_GEPHI),
    (r"^p (?:edge|col|sp|max|min) \d+ \d+", "DIMACS", _BY_HAND),
    (r"^(?:graph|flowchart) (?-i:TD|TB|BT|LR|RL);?$", "a Mermaid diagram", _BY_HAND),
    (r"^\s*\\(?:documentclass|begin\{)", "LaTeX", _BY_HAND),
    (r"\A[╙╟╎]|\A\+-- ", "a drawing", f"Save the graph with {_TO_GRAPHML.format('graph')}"),
    (r"\A\s*<(?:!doctype html|html|table)", "HTML", "Save the table as CSV"),
    (r"\A\s*<[?!\w][^\n,;]*>\s*(?:<|$)", "XML, but not GraphML or GEXF", _BY_HAND),
)
_OTHER_SUFFIXES = {"tgf": "Trivial Graph Format", "metis": "METIS", "sif": "SIF", "lgl": "LGL"}


def refuse_binary(content: bytes) -> None:
    for mark, name, advice in _OTHER_BINARY:
        if content.startswith(mark):
            raise refuse("", f"this is {name}, which is not read. {advice}")


def recognise(text: str, suffix: str) -> str:
    """A key of `_SIGNS`, or `table` for plain rows."""
    head = text[:_HEAD]
    for kind, sign in _SIGNS.items():
        if re.match(sign, head, re.IGNORECASE):
            return kind
    for sign, name, advice in _OTHER_TEXT:
        if re.search(sign, head, re.IGNORECASE | re.MULTILINE):
            raise refuse("", f"this is {name}, which is not read. {advice}")
    if suffix in _OTHER_SUFFIXES:
        raise refuse("", f"this is {_OTHER_SUFFIXES[suffix]}, which is not read. {_BY_HAND}")
    return _BY_SUFFIX.get(suffix, "table")
