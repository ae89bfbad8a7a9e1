"""Graphviz DOT, parsed by pydot. networkx's conversion loses subgraphs and makes names of ports."""

import re
import threading
import warnings
from itertools import product
from typing import Any

from perfectq.errors import refuse
from perfectq.files.graphs.found import Found, Hints, with_ways_back
from perfectq.files.text import at

_MOST_CHARACTERS = 300_000
"""The parser is slow, and goes over a subgraph twice for each level that it is nested."""
_MOST_EDGES = 1_000_000
_STRING = r'"(?:[^"\\]|\\.)*+"'
_TOKEN = re.compile(rf"(?s){_STRING}|/\*.*?(?:\*/|\Z)|(?://|#)[^\n]*|[{{}}]")
_ID = re.compile(rf"(?s){_STRING}|<.*>|[^:]*")
_PARSING = threading.Lock()


def read_dot(text: str, hints: Hints) -> Found:
    _check_size(text)
    with _PARSING, warnings.catch_warnings(action="ignore"):
        from pydot.dot_parser import GraphParser
        from pyparsing import ParseBaseException

        try:
            graphs = list(GraphParser.parser.parse_string(text, parse_all=True))
        except ParseBaseException as error:
            raise at(error.lineno, f"not valid DOT at column {error.column}") from None
    if len(graphs) > 1:
        raise refuse("", "holds several graphs. Keep one")
    is_digraph = graphs[0].get_type() == "digraph"
    walk = _Walk()
    walk.visit(graphs[0].obj_dict, "forward" if is_digraph else "none")
    place = {name: place for place, name in enumerate(walk.names)}
    edges = [(place[a], place[b]) for a, b in with_ways_back(walk.pairs, walk.two_way)]
    if is_digraph and all(walk.two_way):
        return Found(list(place), edges + [(b, a) for a, b in edges], True, walk.weighted)
    return Found(list(place), edges, not all(walk.two_way), walk.weighted)


def _check_size(text: str) -> None:
    work = depth = start = 0
    for token in _TOKEN.finditer(text):
        work += (token.end() - start) << max(0, depth - 1)
        depth, start = depth + (token[0] == "{") - (token[0] == "}"), token.end()
        if work > _MOST_CHARACTERS:
            break
    if work + len(text) - start > _MOST_CHARACTERS:
        raise refuse(
            "",
            f"DOT is read up to {_MOST_CHARACTERS:,} characters, and fewer in nested subgraphs. "
            "Convert it with Graphviz: gv2gml FILE > graph.gml",
        )


def _plain(identifier: object) -> str:
    """Without its quotes, and without the port of `a:north`."""
    found = _ID.match(str(identifier))
    name = found[0] if found else ""
    return name[1:-1].replace('\\"', '"') if name[:1] in ('"', "<") else name


class _Walk:
    def __init__(self) -> None:
        self.names: dict[str, None] = {}
        self.pairs: list[tuple[str, str]] = []
        self.two_way: list[bool] = []
        self.weighted = False
        self._members: dict[str, dict[str, None]] = {}

    def visit(self, graph: Any, direction: str) -> list[str]:
        """Take a graph's statements in order, and return its nodes."""
        members = self._members.setdefault(graph["name"], {}) if graph.get("name") else {}
        kinds = [graph[kind].values() for kind in ("nodes", "edges", "subgraphs")]
        statements = [each for kind in kinds for alike in kind for each in alike]
        for statement in sorted(statements, key=lambda each: each["sequence"]):
            attributes = statement["attributes"]
            own = _plain(attributes.get("dir", direction))
            if statement["type"] == "edge":
                tails, heads = (self._end(point, direction) for point in statement["points"])
                self._link(*((heads, tails) if own == "back" else (tails, heads)), own)
                self.weighted |= "weight" in attributes
                members |= dict.fromkeys(tails + heads)
            elif statement["type"] != "node":
                members |= dict.fromkeys(self.visit(statement, direction))
            elif statement["name"].lower() == "edge":
                direction = own
            elif statement["name"].lower() not in ("node", "graph"):
                members |= dict.fromkeys(self._end(statement["name"], direction))
        return list(members)

    def _end(self, point: Any, direction: str) -> list[str]:
        if not isinstance(point, str):
            return self.visit(point, direction)
        self.names[_plain(point)] = None
        return [_plain(point)]

    def _link(self, tails: list[str], heads: list[str], direction: str) -> None:
        if len(self.pairs) + len(tails) * len(heads) > _MOST_EDGES:
            raise refuse("", f"DOT is read up to {_MOST_EDGES:,} edges. Save it as an edge list")
        self.pairs += product(tails, heads)
        self.two_way += [direction in ("both", "none")] * (len(tails) * len(heads))
