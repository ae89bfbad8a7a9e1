"""What the comments above an edge list state, as SNAP and KONECT write them."""

import re
from dataclasses import dataclass

from perfectq.errors import JobError
from perfectq.files.graphs.found import check_servers
from perfectq.files.graphs.table import Table

_KONECT_KIND = re.compile(r"%\s*(sym|asym|bip)(?:\s+\w+)*")
_KONECT_COUNTS = re.compile(r"%\s*(\d{1,18})\s+(\d{1,18})(?:\s+\d+)?")
_DIRECTION = re.compile(
    r"[#%/]+\s*(un)?directed(?:$|\s*[:=]\s*(true|yes|1|false|no|0)$"
    r"|,?\s+(?:(?:un)?weighted\s+|signed\s+|acyclic\s+)?(?:multi)?(?:graph|network|edge))"
)
_BIPARTITE = re.compile(r"[#%/]+\s*(?:(?:un)?directed,?\s+)?bipartite\b")
_COUNT = r"(?:^[#%/]+|\d,?)\s*+{}\s*:\s*(\d{{1,3}}(?:,\d{{3}}){{1,5}}|\d{{1,18}})(?!\S*\d)"
_NODES, _EDGES = re.compile(_COUNT.format("nodes")), re.compile(_COUNT.format("edges"))


@dataclass
class Statements:
    directed: bool | None = None
    servers: int | None = None
    edges: int | None = None
    counts_line: int = 0
    bipartite_line: int = 0
    is_konect: bool = False
    """Then numbers start at 1, and weights and times may follow an edge."""


def read_statements(table: Table) -> Statements:
    stated = Statements()
    for line, comment in table.comments:
        if table.rows and line > table.rows[min(1, len(table.rows) - 1)].line:
            break
        comment = comment[:500].lower()
        if kind := _KONECT_KIND.fullmatch(comment):
            if kind[1] == "bip":
                raise bipartite(table, line)
            stated.directed, stated.is_konect = kind[1] == "asym", True
        elif stated.is_konect and (counts := _KONECT_COUNTS.fullmatch(comment)):
            stated.edges, stated.servers, stated.counts_line = int(counts[1]), int(counts[2]), line
        elif direction := _DIRECTION.match(comment):
            stated.directed = bool(direction[1]) == (direction[2] in ("false", "no", "0"))
        if _BIPARTITE.match(comment):
            stated.bipartite_line = line
        if count := _NODES.search(comment):
            stated.servers, stated.counts_line = int(count[1].replace(",", "")), line
        if count := _EDGES.search(comment):
            stated.edges, stated.counts_line = int(count[1].replace(",", "")), line
    check_servers(stated.servers or 0)
    return stated


def bipartite(table: Table, line: int) -> JobError:
    return table.at(
        line,
        "the graph is bipartite, so one number may stand for a node on each side. If all its nodes "
        "are servers, give the two sides different names and remove the comments",
    )
