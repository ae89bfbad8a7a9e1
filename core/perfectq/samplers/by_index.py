"""Every policy on any graph, acting on queues by their index.

Ties go by a random priority that depends on the event and the queue alone. Copies of the network
therefore share it, which is what makes each built-in routing rule monotone.
"""

from perfectq.model.graph import Graph
from perfectq.samplers.jit import Ints, Pointer, call, inline, never_inline, raw, routine
from perfectq.samplers.past import UP
from perfectq.samplers.rule import LONGEST, NOBODY, OWN, PROBE, Rule
from perfectq.samplers.signals import OrderBroken, RuleBroken
from perfectq.samplers.streams import below, unit, word
from perfectq.samplers.tape import Tape

# A score is weight << 40 | priority, and the least one wins.
_WEIGHT = 40
_NO_SCORE = 2**63 - 1


@inline
def _score(weight: int, queue: int, noise: int) -> int:
    return weight << _WEIGHT | word(noise, queue) & ((1 << _WEIGHT) - 1)


@inline
def _better(x: Pointer, queue: int, noise: int, best: int, least: int) -> tuple[int, int]:
    score = _score(x[queue], queue, noise)
    return (queue if score < least else best), min(score, least)


@inline
def route(rule: Rule, graph: Graph, x: Pointer, j: int, noise: int) -> int:
    """The queue joined by a task that lands on j."""
    if rule.own_routing:
        return _ask(rule, graph, x, j, noise, UP)
    if rule.choices == 1 and rule.threshold == 0:
        return j
    members, start, size = raw(graph.members), raw(graph.start)[j], raw(graph.size)[j]
    best, least = j, _score(x[j], j, noise)
    if rule.replacement:
        for pick in range(1, rule.choices):
            slot = below(word(noise, -pick), size)
            best, least = _better(x, members[start + slot], noise, best, least)
    elif rule.threshold or rule.choices >= size:
        for slot in range(1, size):
            best, least = _better(x, members[start + slot], noise, best, least)
        if rule.threshold:
            best = best if x[best] < rule.threshold else j
    elif rule.choices == 2:
        best, least = _better(x, members[start + 1 + below(noise, size - 1)], noise, best, least)
    else:
        # Floyd's algorithm picks distinct slots in time proportional to their number.
        picks, picked = raw(rule.picks), raw(rule.picked)
        for pick in range(1, rule.choices):
            last = size - rule.choices + pick
            slot = 1 + below(word(noise, -pick), last)
            slot = last if picked[slot] else slot
            picks[pick], picked[slot] = slot, 1
            best, least = _better(x, members[start + slot], noise, best, least)
        for pick in range(1, rule.choices):
            picked[picks[pick]] = 0
    return best


@inline
def serve(rule: Rule, graph: Graph, x: Pointer, j: int, noise: int) -> int:
    """The queue that loses a task, if it has one, when the server j completes a service."""
    if rule.steals_up_to == 0 or not 0 < x[j] <= rule.steals_up_to:
        return j
    if rule.victim == OWN:
        return _ask(rule, graph, x, j, noise, 0)
    members, start, size = raw(graph.members), raw(graph.start)[j], raw(graph.size)[j]
    if rule.victim == PROBE:
        victim = members[start + 1 + below(noise, size - 1)] if size > 1 else j
        return victim if x[victim] > x[j] else j
    victim, least = j, _NO_SCORE
    for slot in range(1, size):
        queue = members[start + slot]
        score = _score(-x[queue] if rule.victim == LONGEST else 0, queue, noise)
        score = score if x[queue] > x[j] else _NO_SCORE
        victim, least = (queue if score < least else victim), min(score, least)
    return victim


@inline
def target(rule: Rule, graph: Graph, x: Pointer, j: int, up: int, noise: int) -> int:
    return route(rule, graph, x, j, noise) if up else serve(rule, graph, x, j, noise)


@inline
def change_at(x: Pointer, queue: int, up: int) -> int:
    return int(up - ((1 - up) & (x[queue] > 0)))


@inline
def _ask(rule: Rule, graph: Graph, x: Pointer, j: int, noise: int, up: int) -> int:
    """A user's decision, held to the graph and to the paper's Rules 2 and 4."""
    servers, start = graph.start.size, graph.start[j]
    neighbours = graph.members[start + 1 : start + graph.size[j]]
    arguments = (x, servers, j + 0, raw(neighbours), neighbours.size, unit(noise))
    answer = call(rule.own_routing if up else rule.own_stealing, arguments)
    reachable = answer == j or (neighbours.size == servers - 1 and 0 <= answer < servers)
    if not reachable:
        for neighbour in neighbours:
            reachable |= answer == neighbour
    if not reachable or (x[answer] > x[j] if up else x[answer] < x[j]):
        fault = rule.fault
        fault[0], fault[1], fault[2] = up, j, answer
        fault[3], fault[4] = x[j], (x[answer] if reachable else -1)
        raise RuleBroken
    return answer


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
def advance_run(tape: Tape, rule: Rule, graph: Graph, lengths: Ints, count: int) -> None:
    """Apply the loaded run to one network."""
    never_inline()
    marks, noise, x = raw(tape.marks), raw(tape.noise), raw(lengths)
    for i in range(count):
        up = marks[i] & UP
        queue = target(rule, graph, x, marks[i] >> 2, up, noise[i])
        x[queue] += change_at(x, queue, up)


@routine
def squeeze_run(tape: Tape, rule: Rule, graph: Graph, lower: Ints, upper: Ints, count: int) -> None:
    """Apply the loaded run to two bounds, so that whatever was between them still is."""
    marks, noise, low, high = raw(tape.marks), raw(tape.noise), raw(lower), raw(upper)
    for i in range(count):
        up = marks[i] & UP
        queue = squeeze_event(rule, graph, low, high, marks[i] >> 2, up, noise[i])
        if queue != NOBODY:
            high[queue] += change_at(high, queue, up)
