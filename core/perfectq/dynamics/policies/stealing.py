"""The built-in victims. A thief keeps its length, so a theft is a service at the victim."""

from perfectq.compiled.jit import Pointer, inline, raw
from perfectq.compiled.streams import below, word
from perfectq.dynamics.policies.ties import NO_SCORE, score
from perfectq.dynamics.rule import ANY, LONGEST, PROBE, Rule
from perfectq.model.graph import Graph


@inline
def by_rank(rule: Rule, x: Pointer, at_least: Pointer, k: int, own: int, noise: int) -> int:
    """The rank robbed by a thief at rank k that holds `own` tasks, or k if there is none."""
    servers, longer = at_least[0], at_least[own + 1]
    victim = 0
    if rule.victim == PROBE:
        victim = below(noise, servers - 1)
        victim += victim >= k
    elif rule.victim == ANY and longer:
        # The first record of a shared random priority: two copies rob the same rank, unless the
        # one with more candidates robs a rank that the other could not.
        victim, tries = servers, 0
        while victim >= longer:
            victim = below(word(noise, tries), victim)
            tries += 1
    return victim if x[victim] > own else k


@inline
def by_index(rule: Rule, graph: Graph, x: Pointer, j: int, noise: int) -> int:
    """The queue robbed by the thief j, or j if there is none."""
    members, start, size = raw(graph.members), raw(graph.start)[j], raw(graph.size)[j]
    if rule.victim == PROBE:
        victim = members[start + 1 + below(noise, size - 1)] if size > 1 else j
        return victim if x[victim] > x[j] else j
    victim, least = j, NO_SCORE
    for slot in range(1, size):
        queue = members[start + slot]
        own = score(-x[queue] if rule.victim == LONGEST else 0, queue, noise)
        own = own if x[queue] > x[j] else NO_SCORE
        victim, least = (queue if own < least else victim), min(own, least)
    return victim
