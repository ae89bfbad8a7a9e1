"""A topology from a graph file of any format."""

from collections.abc import Callable
from typing import Any

from perfectq.errors import refuse
from perfectq.files.graphs.adjacency_list import is_adjacency_list, read_adjacency_list
from perfectq.files.graphs.dot import read_dot
from perfectq.files.graphs.edge_list import read_edge_list
from perfectq.files.graphs.found import Found, Hints, check_servers
from perfectq.files.graphs.json_table import is_by_column, json_table
from perfectq.files.graphs.matrix import is_matrix, read_matrix
from perfectq.files.graphs.matrix_market import read_matrix_market
from perfectq.files.graphs.node_link import is_node_link, read_node_link
from perfectq.files.graphs.recognise import recognise, refuse_binary
from perfectq.files.graphs.table import Table, read_table
from perfectq.files.job_file import inside
from perfectq.files.json_text import parse_json, without_comments
from perfectq.files.pasted import unfenced
from perfectq.files.text import decode
from perfectq.model.fields import shown, suggestion
from perfectq.model.topology import WEIGHTS_NOTE

MOST_BYTES = 2**29
_MOST_LINKS = 20_000_000
_TABLE_READERS = {
    "edge_list": read_edge_list,
    "adjacency_list": read_adjacency_list,
    "matrix": read_matrix,
}
_FORMAT_BY_SUFFIX = {"edgelist": "edge_list", "edges": "edge_list", "adjlist": "adjacency_list"}


def parse_graph(
    content: bytes,
    name: str,
    *,
    servers: int | None = None,
    directed: bool | None = None,
    format: str | None = None,
) -> dict[str, Any]:
    """An `edges` topology with `names`.

    `servers` and `format` settle what plain rows leave open. `directed` overrules the file.
    """
    with inside(name):
        check_size(len(content))
        refuse_binary(content)
        suffix = name.rpartition(".")[2].lower()
        found = _read(unfenced(decode(content)), suffix, Hints(servers, directed, _known(format)))
        check_servers(len(found.names))
        if not found.names:
            raise refuse("", "holds no servers")
        return _topology(found, directed)


def check_size(size: int) -> None:
    if size > MOST_BYTES:
        raise refuse("", f"has {size:,} bytes, and the limit is {MOST_BYTES:,}")


def _known(format: str | None) -> str | None:
    word = format and format.strip().lower().replace("-", "_")
    if word and word not in _TABLE_READERS:
        raise refuse("", f"unknown format {shown(format)}; {suggestion(word, _TABLE_READERS)}")
    return word


def _read(text: str, suffix: str, hints: Hints) -> Found:
    kind = recognise(text, suffix)
    if kind == "json":
        return _read_json(parse_json(without_comments(text)), hints)
    if kind in ("table", "matrix_market"):
        most = _MOST_LINKS if hints.directed else _MOST_LINKS // 2
        if (lines := text.count("\n")) > most + 1000:  # With room for comments.
            raise refuse("", f"has {lines:,} lines, and the limit is {most:,} edges")
    if kind == "table":
        format = hints.format or _FORMAT_BY_SUFFIX.get(suffix)
        return _read_table(read_table(text), hints._replace(format=format))
    _refuse_format(hints)
    return _reader(kind)(text, hints)


def _reader(kind: str) -> Callable[[str, Hints], Found]:
    if kind in ("dot", "matrix_market"):
        return read_dot if kind == "dot" else read_matrix_market
    from perfectq.files.graphs import by_networkx  # networkx is slow to import.

    return {
        "graphml": by_networkx.read_graphml,
        "gexf": by_networkx.read_gexf,
        "gml": by_networkx.read_gml,
        "pajek": by_networkx.read_pajek,
        "graph6": by_networkx.read_graph6,
    }[kind]


def _refuse_format(hints: Hints) -> None:
    if hints.format:
        raise refuse("", f"states its own format, so {hints.format} does not apply. Leave it out")


def _read_table(table: Table, hints: Hints) -> Found:
    format = hints.format or (
        "adjacency_list"
        if is_adjacency_list(table)
        else ("matrix" if is_matrix(table) else "edge_list")
    )
    return _TABLE_READERS[format](table, hints)


def _read_json(data: Any, hints: Hints) -> Found:
    if is_node_link(data):
        _refuse_format(hints)
        return read_node_link(data)
    table, format = json_table(data)
    if format:
        _refuse_format(hints)
    elif is_by_column(data) and hints.directed is not False:
        is_square = hints.format == "matrix" or (not hints.format and is_matrix(table))
        if is_square and read_matrix(table, Hints()).directed:
            message = "the matrix is not symmetric, and its outer keys may be rows or columns. "
            raise refuse("", message + "Save it as CSV, with a row for each source")
    return _read_table(table, hints._replace(format=format or hints.format))


def _topology(found: Found, directed: bool | None) -> dict[str, Any]:
    names, edges = found.names, found.edges
    numbers = list(map(str, range(len(names))))
    if names != numbers and sorted(names) == sorted(numbers):  # 0 to n − 1 keep their numbers.
        names, edges = numbers, [(int(names[a]), int(names[b])) for a, b in edges]
    notes = [*found.notes, *[WEIGHTS_NOTE] * found.weighted]
    if directed is None:
        directed = found.directed
    elif found.directed not in (None, directed):
        stated, read = ("undirected", "directed") if directed else ("directed", "undirected")
        notes.append(f"The file says that it is {stated}, and was read as {read}, as asked.")
    topology = {"kind": "edges", "edges": edges, "names": names}
    optional = {"directed": directed, "notes": notes or None}
    return topology | {key: value for key, value in optional.items() if value is not None}
