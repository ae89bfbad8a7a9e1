"""JSQ(d): a task joins the shortest of the queue that it lands on and d − 1 more."""

from perfectq.compiled.jit import Pointer, inline, raw
from perfectq.compiled.streams import below, word
from perfectq.dynamics.policies.ties import better, score
from perfectq.dynamics.rule import NO_LIMIT, Rule
from perfectq.model.graph import Graph


@inline
def by_rank(rule: Rule, servers: int, rank: int, up: int, noise: int) -> int:
    """Where UR, JSQ or JSQ(d) sends an arrival at `rank`. None needs the lengths for that."""
    # Without replacement, all earlier picks are at or before the best rank so far. So each later
    # rank is as likely as it is in a uniform pick from the number of those picks to the last.
    distinct = 0 if rule.replacement else 1
    if rule.choices > 1:
        first, count = distinct, servers - distinct
    else:
        first, count = (servers - 1 if rule.threshold == NO_LIMIT else 0), 1
    best = first + below(noise, count)
    for pick in range(2, rule.choices):
        best = max(best, pick * distinct + below(word(noise, pick), servers - pick * distinct))
    return max(rank, best & -up)


@inline
def by_index(rule: Rule, graph: Graph, x: Pointer, j: int, noise: int) -> int:
    """Without replacement, j must have d neighbours or more."""
    members, start, size = raw(graph.members), raw(graph.start)[j], raw(graph.size)[j]
    best, least = j, score(x[j], j, noise)
    if rule.replacement:
        for pick in range(1, rule.choices):
            slot = below(word(noise, -pick), size)
            best, least = better(x, members[start + slot], noise, best, least)
    elif rule.choices == 2:
        best, least = better(x, members[start + 1 + below(noise, size - 1)], noise, best, least)
    else:
        # Floyd's algorithm picks distinct slots in time proportional to their number.
        picks, picked = raw(rule.picks), raw(rule.picked)
        for pick in range(1, rule.choices):
            last = size - rule.choices + pick
            slot = 1 + below(word(noise, -pick), last)
            slot = last if picked[slot] else slot
            picks[pick], picked[slot] = slot, 1
            best, least = better(x, members[start + slot], noise, best, least)
        for pick in range(1, rule.choices):
            picked[picks[pick]] = 0
    return best
