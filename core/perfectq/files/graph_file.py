"""A topology from a file: GraphML, or an edge list."""

import io
import re
import warnings
from typing import Any

from perfectq.errors import refuse
from perfectq.files.edge_list import parse_edge_list
from perfectq.files.job_file import inside
from perfectq.files.text import decode
from perfectq.model.topology import from_networkx


def parse_graph(content: bytes, name: str, *, servers: int | None = None) -> dict[str, Any]:
    """An `edges` topology with `names`. `servers` settles what an edge list leaves open."""
    with inside(name):
        text = decode(content)
        if text.lstrip().startswith("<"):
            return _parse_graphml(text)
        return parse_edge_list(text, servers)


def _parse_graphml(text: str) -> dict[str, Any]:
    import networkx  # Slow to import.

    if "<!ENTITY" in text:
        raise refuse("", "XML entity definitions are not accepted")
    text = re.sub(r"^\s*<\?xml[^>]*>", "", text)  # It may name the encoding, now decoded.
    try:
        with warnings.catch_warnings(action="ignore"):
            graph = networkx.read_graphml(io.BytesIO(text.encode()), force_multigraph=True)
    except Exception as error:  # The reader passes on whatever a malformed file makes it raise.
        raise refuse("", f"not valid GraphML: {error}") from None
    if set(graph) == {str(number) for number in range(len(graph))}:
        graph = networkx.relabel_nodes(graph, int)
    return from_networkx(graph)
