"""One event in a fleet. A service falls on one slot, and does nothing if that slot is free."""

import math

from perfectq.compiled.jit import Pointer, as_int, implements, inline, never_inline, raw, routine
from perfectq.compiled.streams import below, chance, unit, word
from perfectq.dynamics import by_index
from perfectq.dynamics.engine import advance
from perfectq.dynamics.events import UP, Events
from perfectq.dynamics.faults import TooLong
from perfectq.dynamics.fleet import (
    BY_LADDERS,
    BY_TRYING,
    BY_WEIGHT,
    IN_TURN,
    JOINED,
    JOINED_IN,
    LEAST,
    LENGTH,
    LOCALLY,
    PHASE,
    SCORE,
    TURN,
    Fleet,
)
from perfectq.dynamics.policies import choices, weighted
from perfectq.dynamics.servers import (
    AFTER,
    COUNT,
    ENDS_BELOW,
    FIRST,
    GROUP,
    LIMIT,
    first_phase,
    generate,
)
from perfectq.model.phases import DONE

_FOR_PHASES = -(2**40)
"""A position in an event's noise that no rule reads."""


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
            if table.shape[1] == 2:  # Only the ratio of the two exponentials matters.
                wins = below(noise, tied + here) < here
            else:
                wait = wait if wait >= 0 else -math.log(1 - unit(word(noise, winner))) / tied
                own = -math.log(1 - unit(word(noise, group))) / here
                wins = own < wait
        if wins:
            best, least, tied, wait, winner = last, score, here, own, group
    return best


@inline
def _run_ladders(net: Fleet, events: Events, count: int) -> bool:
    """Returns whether a task found no room."""
    marks, noise, slots = raw(events.marks), raw(events.noise), raw(events.places)
    x, at_least, width = raw(net.state[LENGTH]), raw(net.tallies), net.tallies.shape[1]
    groups, limits = raw(net.servers.each[GROUP]), raw(net.servers.each[LIMIT])
    firsts, dropped = raw(net.servers.groups[FIRST]), False
    for i in range(count):
        j, up = marks[i] >> 2, marks[i] & UP
        if up:
            j = _best_of_ladders(net, j, noise[i])
            change = as_int(x[j] < limits[j])
            dropped |= change == 0
        else:
            change = -as_int(x[j] > slots[i])
        # Of the group's tied servers, the first grows or the last shrinks, as in a ladder.
        level = groups[j] * width + x[j] + up
        x[firsts[groups[j]] + at_least[level] - 1 + up] += change
        at_least[level] += change
    return dropped


@inline
def _run_of_two(net: Fleet, events: Events, count: int) -> bool:
    """JSQ(2) without a branch: both servers are written, so no address waits for a comparison."""
    marks, noise, slots = raw(events.marks), raw(events.noise), raw(events.places)
    x, scores, table = raw(net.state[LENGTH]), raw(net.state[SCORE]), raw(net.servers.scores)
    groups, limits = raw(net.servers.each[GROUP]), raw(net.servers.each[LIMIT])
    width, dropped = net.servers.scores.shape[1], 0
    for i in range(count):
        j, up = marks[i] >> 2, marks[i] & UP
        other = choices.rival(net.rule, net.graph, j, up, noise[i])
        moves = (scores[other] < scores[j] + (noise[i] & 1)) & (other != j)
        theirs, own = x[other] + moves, x[j] + up - moves - ((1 - up) & (x[j] > slots[i]))
        dropped |= (theirs > limits[other]) | (own > limits[j])
        theirs, own = min(theirs, limits[other]), min(own, limits[j])
        x[other], scores[other] = theirs, table[groups[other] * width + theirs]
        x[j], scores[j] = own, table[groups[j] * width + own]
    return dropped != 0


@inline
def _route(net: Fleet, scores: Pointer, j: int, noise: int) -> int:
    servers = net.state.shape[1]
    if net.way == LOCALLY:
        return by_index.route(net.rule, net.graph, scores, j, noise)
    if net.way == BY_WEIGHT:
        return weighted.by_index(net.rule, net.graph, raw(net.reach), scores, j, noise)
    if net.way == IN_TURN:
        turn = net.cells[TURN]
        net.cells[TURN] = turn + 1 if turn + 1 < servers else 0
        return int(turn)
    # Copies try the same servers in the same order, so they mostly choose alike.
    least, tries = net.cells[LEAST], 0
    while least < net.servers.closed and (tries == 0 or scores[j] != least):
        j, tries = below(word(noise, tries), servers), tries + 1
    return j


@inline
def _set_length(net: Fleet, j: int, length: int) -> None:
    scores = raw(net.state[SCORE])
    old, new = scores[j], raw(net.servers.scores[raw(net.servers.each[GROUP])[j]])[length]
    raw(net.state[LENGTH])[j], scores[j] = length, new
    if net.way == BY_TRYING:
        tallies, least = raw(net.tallies), min(net.cells[LEAST], new)
        tallies[old] -= 1
        tallies[new] += 1
        while tallies[least] == 0:
            least += 1
        net.cells[LEAST] = least


@inline
def _run(net: Fleet, events: Events, count: int) -> bool:
    marks, noise, slots = raw(events.marks), raw(events.noise), raw(events.places)
    x, phase, table = raw(net.state[LENGTH]), raw(net.state[PHASE]), net.servers.phases
    phases, joined, dropped = table.shape[1], 0, False
    for i in range(count):
        j = marks[i] >> 2
        if marks[i] & UP:
            j = _route(net, raw(net.state[SCORE]), j, noise[i])
            has_room = x[j] < raw(net.servers.each[LIMIT])[j]
            if net.way == IN_TURN:
                kind = raw(net.servers.each[GROUP])[j] * phases + phase[j]
                raw(net.joined)[joined] = (
                    x[j] * len(net.tallies) * phases + kind if has_room else -1
                )
                joined += 1
            if phases > 1 and x[j] == 0:
                phase[j] = first_phase(net.servers, word(noise[i], _FOR_PHASES))
            _set_length(net, j, x[j] + has_room)
            dropped |= not has_room
        elif x[j] > slots[i] and chance(noise[i], raw(table[ENDS_BELOW])[phase[j]]):
            phase[j] = raw(table[AFTER])[phase[j]]
            if phase[j] == DONE:
                _set_length(net, j, x[j] - 1)
                phase[j] = first_phase(net.servers, word(noise[i], _FOR_PHASES)) * (x[j] > 0)
    net.cells[JOINED], net.cells[JOINED_IN] = joined, count * (net.way == IN_TURN)
    return dropped


@routine
def advance_run(net: Fleet, events: Events, count: int) -> None:
    """Apply the loaded run."""
    never_inline()
    if net.way == BY_LADDERS:
        dropped = _run_ladders(net, events, count)
    elif net.way == LOCALLY and net.rule.choices == 2 and net.servers.phases.shape[1] == 1:
        dropped = _run_of_two(net, events, count)
    else:
        dropped = _run(net, events, count)
    if dropped and not net.servers.has_limits:
        raise TooLong


@implements(advance, Fleet)
def _advance(net: Fleet, events: Events, marks: int, noise: int, first: int, count: int) -> None:
    generate(events, net.servers, marks, noise, first, count)
    advance_run(net, events, count)
