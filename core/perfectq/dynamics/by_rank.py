"""One event in a network of sorted queues: the built-in policies on the complete graph.

A rank serves as the same queue's name in every copy of the network. Sorting keeps the
queue-by-queue order of two copies, so what is monotone by index is monotone here too.
"""

from perfectq.compiled.jit import Pointer, inline, raw, routine
from perfectq.dynamics.events import UP, Events
from perfectq.dynamics.ladder import Ladder, check_room, commit, prepare, step
from perfectq.dynamics.policies import choices, shortest, stealing
from perfectq.dynamics.rule import NO_LIMIT, Rule


@inline
def reads_lengths(rule: Rule) -> bool:
    """Whether anything is left to decide after `choices.by_rank`."""
    return 0 < rule.threshold < NO_LIMIT or rule.steals_up_to > 0


@inline
def target(rule: Rule, x: Pointer, at_least: Pointer, k: int, up: int, noise: int) -> int:
    """The rank that gains or loses a task when the event's mark points at rank k."""
    if (x[k] > 0) & (x[k] <= rule.steals_up_to) & (up == 0):
        return stealing.by_rank(rule, x, at_least, k, x[k], noise)
    return shortest.by_rank(rule, x, at_least[0], k, up)


@routine
def advance_run(events: Events, rule: Rule, ladder: Ladder, count: int) -> None:
    """Apply the loaded run to one network."""
    check_room(ladder.at_least, ladder.lengths[0])
    marks, noise = raw(events.marks), raw(events.noise)
    x, at_least, servers = raw(ladder.lengths), raw(ladder.at_least), ladder.lengths.size
    for i in range(count):
        up = marks[i] & UP
        k = choices.by_rank(rule, servers, marks[i] >> 2, up, noise[i])
        if reads_lengths(rule):
            k = target(rule, x, at_least, k, up, noise[i])
        step(x, at_least, k, up)


@routine
def squeeze_run(events: Events, rule: Rule, lower: Ladder, upper: Ladder, count: int) -> None:
    """Apply the loaded run to two bounds, so that whatever was between them still is."""
    check_room(upper.at_least, upper.lengths[0])
    marks, noise = raw(events.marks), raw(events.noise)
    low, low_levels = raw(lower.lengths), raw(lower.at_least)
    high, high_levels = raw(upper.lengths), raw(upper.at_least)
    for i in range(count):
        up = marks[i] & UP
        k = in_low = in_high = choices.by_rank(
            rule, upper.lengths.size, marks[i] >> 2, up, noise[i]
        )
        if reads_lengths(rule):
            in_low = target(rule, low, low_levels, k, up, noise[i])
            in_high = target(rule, high, high_levels, k, up, noise[i])
            if rule.interval_bounds and (up == 0) & (low[k] == 0) & (high[k] > 0):
                # The server is idle in some states and steals in others. The reasoning is that
                # of `by_index.squeeze_event`.
                in_low = stealing.by_rank(rule, low, low_levels, k, 1, noise[i])
                if in_high != k:
                    step(low, low_levels, in_low, up)
                    continue
        for_low = prepare(low, low_levels, in_low, up)
        for_high = prepare(high, high_levels, in_high, up)
        commit(low, low_levels, for_low, up)
        commit(high, high_levels, for_high, up)
