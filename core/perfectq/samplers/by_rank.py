"""The built-in policies on the complete graph, acting on sorted queues.

A rank serves as the same queue's name in every copy of the network. Sorting keeps the
queue-by-queue order of two copies, so what is monotone by index is monotone here too.
"""

from perfectq.samplers.jit import Pointer, inline, never_inline, raw, routine
from perfectq.samplers.ladder import Ladder, check_room, step
from perfectq.samplers.past import UP
from perfectq.samplers.rule import ANY, NO_LIMIT, NOBODY, PROBE, Rule
from perfectq.samplers.streams import below, word
from perfectq.samplers.tape import Tape


@routine
def choose_ranks(tape: Tape, rule: Rule, count: int) -> None:
    """Send the run's arrivals where JSQ or JSQ(d) would. Neither needs the lengths for that."""
    never_inline()
    marks, noise, servers = raw(tape.marks), raw(tape.noise), tape.past.y.lengths.size
    if rule.threshold == NO_LIMIT:
        for i in range(count):
            marks[i] = (servers - 1) << 2 | UP if marks[i] & UP else marks[i]
    for pick in range(1, rule.choices):
        # Without replacement, all earlier picks are at or before the best rank so far. So each
        # later rank is as likely as it is in a uniform pick from `pick` to the last.
        taken = 0 if rule.replacement else pick
        for i in range(count):
            random = noise[i] if pick == 1 else word(noise[i], pick)
            other = (taken + below(random, servers - taken)) << 2 | UP
            marks[i] = max(marks[i], other) if marks[i] & UP else marks[i]


@inline
def reads_lengths(rule: Rule) -> bool:
    """Whether anything is left to decide after `choose_ranks`."""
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
    choose_ranks(tape, rule, count)
    check_room(ladder.at_least, ladder.lengths[0])
    marks, noise = raw(tape.marks), raw(tape.noise)
    x, at_least = raw(ladder.lengths), raw(ladder.at_least)
    if reads_lengths(rule):
        for i in range(count):
            up = marks[i] & UP
            step(x, at_least, target(rule, x, at_least, marks[i] >> 2, up, noise[i]), up)
    else:
        for i in range(count):
            step(x, at_least, marks[i] >> 2, marks[i] & UP)


@routine
def squeeze_run(tape: Tape, rule: Rule, lower: Ladder, upper: Ladder, count: int) -> None:
    """Apply the loaded run to two bounds, so that whatever was between them still is."""
    choose_ranks(tape, rule, count)
    check_room(upper.at_least, upper.lengths[0])
    marks, noise = raw(tape.marks), raw(tape.noise)
    low, low_levels = raw(lower.lengths), raw(lower.at_least)
    high, high_levels = raw(upper.lengths), raw(upper.at_least)
    if not reads_lengths(rule):
        for i in range(count):
            k, up = marks[i] >> 2, marks[i] & UP
            step(low, low_levels, k, up)
            step(high, high_levels, k, up)
        return
    for i in range(count):
        k, up = marks[i] >> 2, marks[i] & UP
        in_low = target(rule, low, low_levels, k, up, noise[i])
        in_high = target(rule, high, high_levels, k, up, noise[i])
        if rule.interval_bounds and (up == 0) & (low[k] == 0) & (high[k] > 0):
            # The server is idle in some states and steals in others: see by_index.squeeze_event.
            in_low = _victim(rule, low, low_levels, k, 1, noise[i])
            in_high = k if in_high == k else NOBODY
        step(low, low_levels, in_low, up)
        if in_high != NOBODY:
            step(high, high_levels, in_high, up)
