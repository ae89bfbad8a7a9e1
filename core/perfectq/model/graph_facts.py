"""What a given graph holds, so that a misread file is plain to see."""

import numpy as np
from pydantic import BaseModel, ConfigDict

from perfectq.model.graph import build_graph
from perfectq.model.topology import Topology

_MOST_NAMED = 5


class GraphFacts(BaseModel):
    """A graph that was given edge by edge, as it was read."""

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    servers: int
    links: int
    """Without loops and repeats. In a directed graph, a → b and b → a are two."""
    directed: bool
    isolated: int
    """How many servers have no link, in or out."""
    first_isolated: list[str]
    """The names of up to five of them."""
    notes: list[str]

    def in_words(self) -> list[str]:
        links = f"{self.links:,} {'one' if self.directed else 'two'}-way link"
        isolated = "none is isolated"
        if self.isolated:
            names = [*self.first_isolated, *["…"] * (self.isolated > len(self.first_isolated))]
            verb = "is" if self.isolated == 1 else "are"
            isolated = f"{self.isolated:,} {verb} isolated ({', '.join(names)})"
        return [
            f"The graph is {'directed' if self.directed else 'undirected'}, with "
            f"{links}{'s' * (self.links != 1)}. Of its {self.servers:,} servers, {isolated}.",
            *self.notes,
        ]


def graph_facts(topology: Topology, servers: int) -> GraphFacts | None:
    """Counted on the neighbourhoods that the samplers use. None for a graph given by its kind."""
    if topology.kind != "edges":
        return None
    graph = build_graph(topology, servers)
    # Each server is a member of its own neighbourhood.
    is_isolated = (graph.size == 1) & (np.bincount(graph.members, minlength=servers) == 1)
    isolated = np.flatnonzero(is_isolated)
    names = topology.names or range(servers)
    return GraphFacts(
        servers=servers,
        links=(len(graph.members) - servers) // (1 if topology.directed else 2),
        directed=bool(topology.directed),
        isolated=len(isolated),
        first_isolated=[str(names[server]) for server in isolated[:_MOST_NAMED]],
        notes=list(topology.notes or ()),
    )
