"""Where to draw each server, for a picture of the graph coloured by mean queue length."""

import math
from dataclasses import dataclass
from functools import lru_cache

from perfectq.model.graph import build_graph
from perfectq.model.topology import Topology
from perfectq.reporting.report import Report
from perfectq.reporting.search_charts import answering_rows

_MOST_SERVERS = 2500
_MOST_FOR_SPRINGS = 400
_MOST_LINKS = 20_000
_MOST_DRAWINGS = 4

_Layout = tuple[list[tuple[float, float]], list[tuple[int, int]]]


@dataclass
class GraphDrawing:
    title: str
    places: list[tuple[float, float]]
    edges: list[tuple[int, int]]
    names: list[str]
    means: list[float]
    half_widths: list[float]


def graph_drawings(topology: Topology, report: Report) -> list[GraphDrawing]:
    """For the last few rows that are off the complete graph and small enough to make out."""
    rows = answering_rows(report) if report.find else report.results
    rows = [r for r in rows if r.metrics.queue_means and r.servers <= _MOST_SERVERS]
    return [
        GraphDrawing(
            f"Mean queue lengths: {row.policy}, {row.servers:,} servers, load {row.load:.4g} "
            f"({row.guarantee})",
            *_layout(topology, row.servers),
            row.queue_names or [str(queue) for queue in range(row.servers)],
            [figure.estimate for figure in row.metrics.queue_means or ()],
            [figure.high - figure.estimate for figure in row.metrics.queue_means or ()],
        )
        for row in rows[-_MOST_DRAWINGS:]
    ]


@lru_cache(maxsize=8)
def _layout(topology: Topology, servers: int) -> _Layout:
    edges = []
    if topology.link_count(servers) <= _MOST_LINKS:
        start, size, members = (array.tolist() for array in build_graph(topology, servers))
        links = ((j, k) for j in range(servers) for k in members[start[j] + 1 : start[j] + size[j]])
        edges = sorted({(min(link), max(link)) for link in links})
    if topology.kind == "torus":
        columns = topology.shape(servers)[1]
        places = [(float(j % columns), float(j // columns)) for j in range(servers)]
        return places, [(a, b) for a, b in edges if math.dist(places[a], places[b]) == 1]
    if topology.kind == "star":
        return [(0.0, 0.0), *_circle(servers - 1)], edges
    if topology.kind == "ring" or servers > _MOST_FOR_SPRINGS:
        return _circle(servers), edges
    import networkx  # Slow to import.

    graph = networkx.empty_graph(servers)
    graph.add_edges_from(edges)
    found = networkx.spring_layout(graph, seed=0)
    return [(float(found[j][0]), float(found[j][1])) for j in range(servers)], edges


def _circle(count: int) -> list[tuple[float, float]]:
    return [(math.sin(math.tau * j / count), math.cos(math.tau * j / count)) for j in range(count)]
