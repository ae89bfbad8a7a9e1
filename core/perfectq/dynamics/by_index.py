"""One event in a network of named queues, under any policy and on any graph."""

from perfectq.compiled.jit import Ints, Pointer, inline, never_inline, raw, routine
from perfectq.dynamics.events import UP, Events
from perfectq.dynamics.faults import OrderBroken
from perfectq.dynamics.policies import choices, own, shortest, stealing
from perfectq.dynamics.rule import NOBODY, OWN, Rule
from perfectq.model.graph import Graph


@inline
def route(rule: Rule, graph: Graph, x: Pointer, j: int, noise: int) -> int:
    """The queue joined by a task that lands on j."""
    if rule.own_routing:
        return own.by_index(rule, graph, x, j, noise, UP)
    if rule.choices == 1 and rule.threshold == 0:
        return j
    if not rule.replacement and (rule.threshold or rule.choices >= raw(graph.size)[j]):
        return shortest.by_index(rule, graph, x, j, noise)
    return choices.by_index(rule, graph, x, j, noise)


@inline
def serve(rule: Rule, graph: Graph, x: Pointer, j: int, noise: int) -> int:
    """The queue that loses a task, if it has one, when the server j completes a service."""
    if rule.steals_up_to == 0 or not 0 < x[j] <= rule.steals_up_to:
        return j
    if rule.victim == OWN:
        return own.by_index(rule, graph, x, j, noise, 0)
    return stealing.by_index(rule, graph, x, j, noise)


@inline
def target(rule: Rule, graph: Graph, x: Pointer, j: int, up: int, noise: int) -> int:
    return route(rule, graph, x, j, noise) if up else serve(rule, graph, x, j, noise)


@inline
def change_at(x: Pointer, queue: int, up: int) -> int:
    return int(up - ((1 - up) & (x[queue] > 0)))


@inline
def squeeze_event(
    rule: Rule, graph: Graph, low: Pointer, high: Pointer, j: int, up: int, noise: int
) -> int:
    """Apply an event to the lower bound, and return the queue that it moves in the upper one.

    The update is monotone among the states in which j is busy, and does nothing at a service
    where j is idle. If the bounds allow both, the new ones must cover both: the lower bound is
    robbed as if j had one task, and the upper bound is not robbed. No box is smaller.
    """
    if up:
        in_low, in_high = route(rule, graph, low, j, noise), route(rule, graph, high, j, noise)
        if in_low != in_high and low[in_low] == high[in_low]:
            raise OrderBroken
        low[in_low] += 1
        return in_high
    unsure = rule.interval_bounds and (low[j] == 0) & (high[j] > 0)
    low[j] += unsure
    in_low, in_high = serve(rule, graph, low, j, noise), serve(rule, graph, high, j, noise)
    low[j] -= unsure
    low[in_low] -= low[in_low] > 0
    if in_high != j and unsure:
        return NOBODY
    if rule.victim == OWN and 0 < high[in_high] == low[in_high]:
        raise OrderBroken
    return in_high


@routine
def advance_run(events: Events, rule: Rule, graph: Graph, lengths: Ints, count: int) -> None:
    """Apply the loaded run to one network."""
    never_inline()
    marks, noise, x = raw(events.marks), raw(events.noise), raw(lengths)
    for i in range(count):
        up = marks[i] & UP
        queue = target(rule, graph, x, marks[i] >> 2, up, noise[i])
        x[queue] += change_at(x, queue, up)


@routine
def squeeze_run(
    events: Events, rule: Rule, graph: Graph, lower: Ints, upper: Ints, count: int
) -> None:
    """Apply the loaded run to two bounds, so that whatever was between them still is."""
    marks, noise, low, high = raw(events.marks), raw(events.noise), raw(lower), raw(upper)
    for i in range(count):
        up = marks[i] & UP
        queue = squeeze_event(rule, graph, low, high, marks[i] >> 2, up, noise[i])
        if queue != NOBODY:
            high[queue] += change_at(high, queue, up)
