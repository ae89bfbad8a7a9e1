"""The formats that networkx reads, guarded where it would pass over part of a file.

It keeps no record of which way an undirected edge was written. So when the user asks for one-way
edges, the text is made to say that it is directed.
"""

import io
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import networkx

from perfectq.errors import JobError, refuse
from perfectq.files.graphs.found import Found, Hints, check_servers
from perfectq.files.text import at
from perfectq.model.topology import has_weights

_MOST_GRAPH6_CHARACTERS = 1_000_000
_MIXED = (
    "mixes one-way and two-way edges. Make the graph directed, with each two-way edge written in "
    "both directions, or give --undirected"
)


def read_graphml(text: str, hints: Hints) -> Found:
    content = _xml(text, hints, "edgedefault", "directed")
    with _reading("GraphML"):
        graph = networkx.read_graphml(io.BytesIO(content), force_multigraph=True)
    tags = Counter(re.findall(rb"<(graph|node)[\s>/]", content))
    if tags[b"graph"] > 1 and (tags[b"node"] != len(graph) or b"foldertype" not in content):
        raise refuse("", "holds several graphs, or one inside another. Save one flat graph")
    return _found(graph, list(graph), _stated(text, "edgedefault"))


def read_gexf(text: str, hints: Hints) -> Found:
    content = _xml(text, hints, "defaultedgetype", "type")
    with _reading("GEXF"):
        graph = networkx.read_gexf(io.BytesIO(content))
    return _found(graph, _labels(graph), _stated(text, "defaultedgetype"))


def read_gml(text: str, hints: Hints) -> Found:
    settings = "multigraph 1 directed 1" if hints.directed else "multigraph 1"
    opened = re.sub(
        r"(?m)(?:^|(?<=[\"\d]))[ \t]*+graph\s*+\[", rf"\g<0> {settings} ", text, count=1
    )
    with _reading("GML"):
        graph = networkx.parse_gml(opened, label=None)
    stated = re.search(r"\bdirected\s+(\d)", text) if hints.directed else None
    directed = stated and stated[1] != "0" if hints.directed else graph.is_directed()
    found = _found(graph, _labels(graph), directed)
    has_values = any("value" in data for *_, data in graph.edges(data=True))
    return found._replace(weighted=found.weighted or has_values)


def read_pajek(text: str, hints: Hints) -> Found:
    """networkx takes one section of edges, and tells servers apart by their labels alone."""
    sections: dict[str, list[tuple[int, str]]] = {}
    section: list[tuple[int, str]] = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.startswith("*"):
            title = line.split()[0].lower()
            if title not in ("*network", "*vertices", "*arcs", "*edges") or title in sections:
                raise at(number, f"this Pajek section is not read: {title[:20]}. Save as GraphML")
            section = sections[title] = [(number, line)]
        elif line and not line.startswith("%"):
            section.append((number, line))
    kinds = [kind for kind in ("*arcs", "*edges") if sections.get(kind, [])[1:]]
    if len(kinds) > 1 and hints.directed is not False:
        raise refuse("", _MIXED)
    edges = [row for kind in kinds for row in sections[kind][1:]]
    with _reading("Pajek"):
        (_, heading), *vertices = sections["*vertices"]
        check_servers(count := int(heading.split()[1]))
        labels = {str(number): "" for number in range(1, count + 1)}
        for number, line in [*vertices, *edges]:
            ends = line.split()[: 1 if vertices and number <= vertices[-1][0] else 2]
            if not labels.keys() >= set(ends):
                raise at(number, f"expected the numbers of servers, from 1 to {count}")
        for _, line in vertices:
            if label := re.match(r'(\d+)\s+(?:"([^"]*)"|(\S+))', line):
                labels[label[1]] = label[2] or label[3] or ""
        listing = [f"*vertices {count}", *(f"{n} {n}" for n in labels), "*arcs"]
        graph = networkx.parse_pajek([*listing, *(line for _, line in edges)])
    if graph.number_of_edges() < len(edges):
        number = next(number for number, line in edges if len(line.split()) < 2)
        raise at(number, "an edge needs two servers")
    networkx.set_node_attributes(graph, labels, "label")
    return _found(graph, _labels(graph), "*arcs" in (kinds or sections))


def read_graph6(text: str, hints: Hints) -> Found:
    code = re.sub(r"^>>\w+6<<", "", text.strip())
    if "\n" in code:
        raise refuse("", "holds several graphs. Keep one line")
    if len(code) > _MOST_GRAPH6_CHARACTERS or code.removeprefix(":").startswith("~~"):
        raise refuse("", "is too large to read as graph6 or sparse6. Save it as an edge list")
    with _reading("graph6 or sparse6"):
        read = networkx.from_sparse6_bytes if code[:1] == ":" else networkx.from_graph6_bytes
        graph = read(code.encode())
    return _found(graph.to_directed() if hints.directed else graph, list(graph), False)


@contextmanager
def _reading(kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except JobError:
        raise
    except Exception as error:  # A reader passes on whatever a malformed file makes it raise.
        cause = str(error)[:200]
        if re.search(r"edge found in (un)?directed graph", cause):
            raise refuse("", _MIXED) from None
        cause = re.sub(r" at \((\d+), \d+\)$", r" on line \1", cause)
        raise refuse("", f"not valid {kind}: {cause}") from None


def _xml(text: str, hints: Hints, default: str, own: str) -> bytes:
    """`default` is the attribute for the graph's direction, and `own` for one edge's."""
    if "<!ENTITY" in text:
        raise refuse("", "XML entity definitions are not accepted")
    text = re.sub(r"^\s*<\?xml[^>]*>", "", text)  # It may name the encoding, now decoded.
    text = re.sub(r"(?s)<!--.*?(?:-->|\Z)", lambda found: "\n" * found[0].count("\n"), text)
    if hints.directed:
        text = re.sub(rf"""\s{default}\s*=\s*["']\w*["']""", "", text)
        text = re.sub(r"<graph(?=[\s>])", f'<graph {default}="directed"', text)
    elif hints.directed is False:
        text = re.sub(rf"""(<edge(?=\s)[^<>]*?)\s{own}\s*=\s*["']\w*["']""", r"\1", text)
    return text.encode()


def _stated(text: str, attribute: str) -> bool:
    found = re.search(rf"""<graph(?=\s)[^<>]*?\s{attribute}\s*=\s*["'](\w*)""", text)
    return bool(found and found[1] == "directed")


def _labels(graph: Any) -> list[str]:
    """Each node's label, with its id if the label is repeated, or else its id alone."""
    labels = {
        node: " ".join(str("" if label is None else label).split())
        for node, label in graph.nodes(data="label")
    }
    labels = {node: label or str(node) for node, label in labels.items()}
    counts = Counter(labels.values())
    return [label if counts[label] == 1 else f"{label} ({node})" for node, label in labels.items()]


def _found(graph: Any, names: list[Any], directed: bool | None) -> Found:
    place = {node: place for place, node in enumerate(graph)}
    edges = [(place[a], place[b]) for a, b in graph.edges()]
    return Found(list(map(str, names)), edges, directed, has_weights(graph))
