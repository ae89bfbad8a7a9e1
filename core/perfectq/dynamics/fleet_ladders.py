"""JSQ and thresholds on the complete graph, with each group of a fleet kept sorted."""

import math

from perfectq.compiled.jit import as_int, coin, inline, raw
from perfectq.compiled.streams import below, unit, word
from perfectq.dynamics.events import UP, Events
from perfectq.dynamics.fleet import LENGTH, Fleet
from perfectq.dynamics.servers import COUNT, FIRST, GROUP, LIMIT


@inline
def _best_of_ladders(net: Fleet, j: int, noise: int) -> int:
    """A server with the least score. Each group's shortest is its last, so this is O(groups).

    Among tied groups the least E / n wins, where E is an exponential that copies share and n is
    the group's tied servers. That is uniform over the servers, and monotone.
    """
    x, table = raw(net.state[LENGTH]), net.servers.groups
    best, least, tied, wait, winner = j, net.servers.closed, 0, -1.0, 0
    for group in range(table.shape[1]):
        last = table[FIRST, group] + table[COUNT, group] - 1
        score = raw(net.servers.scores[group])[x[last]]
        here = table[COUNT, group] - raw(net.tallies[group])[x[last] + 1]
        wins, own = score < least, -1.0
        if score == least and tied:
            wait = wait if wait >= 0 else -math.log(1 - unit(word(noise, winner))) / tied
            own = -math.log(1 - unit(word(noise, group))) / here
            wins = own < wait
        if wins:
            best, least, tied, wait, winner = last, score, here, own, group
    return best


@inline
def run_ladders(net: Fleet, events: Events, count: int) -> bool:
    """Returns whether a task found no room."""
    marks, noise, slots = raw(events.marks), raw(events.noise), raw(events.places)
    x, at_least, width = raw(net.state[LENGTH]), raw(net.tallies), net.tallies.shape[1]
    groups, limits = raw(net.servers.each[GROUP]), raw(net.servers.each[LIMIT])
    firsts, dropped = raw(net.servers.groups[FIRST]), False
    for i in range(count):
        j, up = marks[i] >> 2, coin(marks[i] & UP)
        if up:
            j = _best_of_ladders(net, j, noise[i])
        change = (up & coin(x[j] < limits[j])) - ((1 - up) & coin(x[j] > slots[i]))
        dropped |= up > change + (1 - up)
        # Of the group's tied servers, the first grows or the last shrinks, as in a ladder.
        level = groups[j] * width + x[j] + up
        x[firsts[groups[j]] + at_least[level] - 1 + up] += change
        at_least[level] += change
    return dropped


@inline
def _either(mask: int, first: int, second: int) -> int:
    """`first` if the mask is −1, and `second` if it is 0."""
    return second ^ ((first ^ second) & mask)


@inline
def run_two_ladders(net: Fleet, events: Events, count: int) -> bool:
    """The same for two groups, where one shared uniform does for the exponentials.

    The steps at j and at each group's shortest are all read first, so no load waits for a choice.
    """
    marks, noise, slots = raw(events.marks), raw(events.noise), raw(events.places)
    x, at_least, width = raw(net.state[LENGTH]), raw(net.tallies), net.tallies.shape[1]
    scores, others, limits = (
        raw(net.servers.scores[0]),
        raw(net.servers.scores[1]),
        raw(net.servers.each[LIMIT]),
    )
    split, servers, dropped = net.servers.groups[FIRST, 1] + 0, net.state.shape[1], 0
    for i in range(count):
        j, up = marks[i] >> 2, coin(marks[i] & UP)
        in_second, own = -coin(j >= split), x[j] + 0
        own_level = (width & in_second) + own + up
        own_count = at_least[own_level] + 0
        low, high = x[split - 1] + 0, x[servers - 1] + 0
        above_low, above_high = at_least[low + 1] + 0, at_least[width + high + 1] + 0
        wins_tie = below(noise[i], servers - above_low - above_high) < split - above_low
        first = -coin(scores[low] < others[high] + wins_tie)
        moves = -(up & coin(min(scores[low], others[high]) < net.servers.closed))
        stays = (up & coin(own < limits[j])) - ((1 - up) & coin(own > slots[i]))
        change = _either(moves, as_int(1), stays)
        counted = _either(moves, _either(first, above_low, above_high), own_count)
        place = counted + _either(moves, split & ~first, (split & in_second) - 1 + up)
        x[place] = _either(moves, _either(first, low, high), own) + change
        at_least[_either(moves, _either(first, low, width + high) + 1, own_level)] = (
            counted + change
        )
        dropped |= up & ~change
    return dropped != 0
