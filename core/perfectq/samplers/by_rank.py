"""The built-in policies on the complete graph, acting on sorted queues.

A rank serves as the same queue's name in every copy of the network. Sorting keeps the
queue-by-queue order of two copies, so what is monotone by index is monotone here too.
"""

from perfectq.samplers.jit import Pointer, inline, raw, routine
from perfectq.samplers.ladder import Ladder, check_room, commit, prepare, step
from perfectq.samplers.past import UP
from perfectq.samplers.rule import ANY, NO_LIMIT, PROBE, Rule
from perfectq.samplers.streams import below, word
from perfectq.samplers.tape import Tape


@inline
def choose(rule: Rule, servers: int, rank: int, up: int, noise: int) -> int:
    """Where JSQ or JSQ(d) sends an arrival at `rank`. Neither needs the lengths for that."""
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
def reads_lengths(rule: Rule) -> bool:
    """Whether anything is left to decide after `choose`."""
    return 0 < rule.threshold < NO_LIMIT or rule.steals_up_to > 0


@inline
def _victim(rule: Rule, x: Pointer, at_least: Pointer, k: int, own: int, noise: int) -> int:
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
def target(rule: Rule, x: Pointer, at_least: Pointer, k: int, up: int, noise: int) -> int:
    """The rank that gains or loses a task when the event's mark points at rank k."""
    if (x[k] > 0) & (x[k] <= rule.steals_up_to) & (up == 0):
        return _victim(rule, x, at_least, k, x[k], noise)
    last = at_least[0] - 1
    return int(k + (last - k) * (up & (x[last] < rule.threshold)))


@routine
def advance_run(tape: Tape, rule: Rule, ladder: Ladder, count: int) -> None:
    """Apply the loaded run to one network."""
    check_room(ladder.at_least, ladder.lengths[0])
    marks, noise = raw(tape.marks), raw(tape.noise)
    x, at_least, servers = raw(ladder.lengths), raw(ladder.at_least), ladder.lengths.size
    for i in range(count):
        up = marks[i] & UP
        k = choose(rule, servers, marks[i] >> 2, up, noise[i])
        if reads_lengths(rule):
            k = target(rule, x, at_least, k, up, noise[i])
        step(x, at_least, k, up)


@routine
def squeeze_run(tape: Tape, rule: Rule, lower: Ladder, upper: Ladder, count: int) -> None:
    """Apply the loaded run to two bounds, so that whatever was between them still is."""
    check_room(upper.at_least, upper.lengths[0])
    marks, noise = raw(tape.marks), raw(tape.noise)
    low, low_levels = raw(lower.lengths), raw(lower.at_least)
    high, high_levels = raw(upper.lengths), raw(upper.at_least)
    for i in range(count):
        up = marks[i] & UP
        k = in_low = in_high = choose(rule, upper.lengths.size, marks[i] >> 2, up, noise[i])
        if reads_lengths(rule):
            in_low = target(rule, low, low_levels, k, up, noise[i])
            in_high = target(rule, high, high_levels, k, up, noise[i])
            if rule.interval_bounds and (up == 0) & (low[k] == 0) & (high[k] > 0):
                # The server is idle in some states and steals in others. The reasoning is that
                # of `by_index.squeeze_event`.
                in_low = _victim(rule, low, low_levels, k, 1, noise[i])
                if in_high != k:
                    step(low, low_levels, in_low, up)
                    continue
        for_low = prepare(low, low_levels, in_low, up)
        for_high = prepare(high, high_levels, in_high, up)
        commit(low, low_levels, for_low, up)
        commit(high, high_levels, for_high, up)
