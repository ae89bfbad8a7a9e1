"""A topology as arrays of neighbours."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from perfectq.model.topology import Topology


class Graph(NamedTuple):
    """N(j) is `members[start[j] : start[j] + size[j]]`: j first, then its out-neighbours."""

    start: NDArray[np.int32]
    size: NDArray[np.int32]
    members: NDArray[np.int32]


@lru_cache(maxsize=4)
def build_graph(topology: Topology, servers: int) -> Graph:
    everyone = np.arange(servers, dtype=np.int32)
    if topology.kind == "complete" or servers == 1:
        # Every neighbourhood is a window on two laps of the servers, so no edge is listed.
        return Graph(everyone, np.full(servers, servers, np.int32), np.tile(everyone, 2))
    source, target = _edges(topology, servers).T
    if not topology.directed:
        source, target = np.concatenate([source, target]), np.concatenate([target, source])
    # Sorting on the offset from the source puts it first, and drops loops and repeated edges.
    links = source * servers + (target - source) % servers
    source, offset = np.divmod(np.union1d(links, everyone.astype(np.int64) * servers), servers)
    size = np.bincount(source, minlength=servers)
    arrays = np.cumsum(size) - size, size, (source + offset) % servers
    return Graph(*(array.astype(np.int32) for array in arrays))


def _edges(topology: Topology, servers: int) -> NDArray[np.int64]:
    """Shape (edges, 2). An undirected edge may appear in either direction, or in both."""
    j = np.arange(servers, dtype=np.int64)
    if topology.kind == "ring":
        radius = min(topology.radius or 1, servers // 2)
        targets = [(j + step) % servers for step in range(1, radius + 1)]
    elif topology.kind == "star":
        targets = [0 * j]
    elif topology.kind == "torus":
        columns = topology.shape(servers)[1]
        targets = [(j + columns) % servers, j - j % columns + (j + 1) % columns]
    elif topology.kind == "hypercube":
        targets = [j ^ (1 << bit) for bit in range(servers.bit_length() - 1)]
    else:
        edges = _random_regular(topology, servers) if topology.degree else topology.edges
        return np.array(edges, np.int64).reshape(-1, 2)
    return np.column_stack([np.tile(j, len(targets)), np.concatenate(targets)])


def _random_regular(topology: Topology, servers: int) -> list[tuple[int, int]]:
    import networkx  # Slow to import, and only this kind needs it.

    degree, seed = topology.degree or 0, topology.seed or 0
    if 2 * degree < servers:
        return list(networkx.random_regular_graph(degree, servers, seed).edges)
    # The pairing method stalls on dense graphs, so draw the sparse complement.
    sparse = networkx.random_regular_graph(servers - 1 - degree, servers, seed)
    return list(networkx.complement(sparse).edges)
