"""JSQ and thresholds: a task moves to the shortest neighbour, if that is short enough."""

from perfectq.compiled.jit import Pointer, inline, raw
from perfectq.dynamics.policies.ties import better, score
from perfectq.dynamics.rule import Rule
from perfectq.model.graph import Graph


@inline
def by_rank(rule: Rule, x: Pointer, servers: int, rank: int, up: int) -> int:
    last = servers - 1
    return int(rank + (last - rank) * (up & (x[last] < rule.threshold)))


@inline
def by_index(rule: Rule, graph: Graph, x: Pointer, j: int, noise: int) -> int:
    """With no threshold, it serves a JSQ(d) that picks every neighbour."""
    members, start = raw(graph.members), raw(graph.start)[j]
    best, least = j, score(x[j], j, noise)
    for slot in range(1, raw(graph.size)[j]):
        best, least = better(x, members[start + slot], noise, best, least)
    return j if 0 < rule.threshold <= x[best] else best
