"""Running on from exact states, and adding up what is seen over the horizon.

A network that starts stationary stays so, which makes these sums unbiased at any length. A draw
is looked at `events` + 1 times: as drawn, and after each event.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from perfectq.compiled.jit import Ints, Longs, as_int, inline, kernel, raw
from perfectq.compiled.streams import AHEAD, AHEAD_NOISE, PROBE, below, chance, draw_key, word
from perfectq.dynamics import by_index, by_rank
from perfectq.dynamics.events import RUN, UP, Events, check_stop, generate
from perfectq.dynamics.ladder import Ladder, arrange, check_room, count_levels, step
from perfectq.dynamics.policies import choices
from perfectq.dynamics.rule import Rule
from perfectq.model.graph import Graph

_PROBES = 16
"""Imagined arrivals to each drawn state. They give the waiting law even with no horizon."""


class Counts(NamedTuple):
    """Draw `first` + i adds to row (`offset` + i) modulo the number of rows."""

    area: Longs
    """[row, n]: the queues of length n or more, summed over looks."""
    joins: Longs
    """[row, n]: the arrivals that joined a queue of length n."""
    longest: Longs
    """[row]: the longest queue, summed over looks."""
    moments: NDArray[np.float64]
    """[0 or 1, queue]: each draw's average length, and its square, summed. May have no columns."""
    queue_area: Longs
    """Scratch for one draw's lengths, summed over looks."""


@inline
def _open(
    run: Events, counts: Counts, row: int, ladder: Ladder, top: int, key: int, looks: int
) -> int:
    """Count the drawn state as if it lasted, and load the imagined arrivals.

    Each later change is then added once, weighted by the looks that it lasts for.
    """
    for level in range(top + 1):
        counts.area[row, level] += ladder.at_least[level] * looks
    counts.longest[row] += top
    generate(run, word(key, PROBE), word(word(key, PROBE), -2), as_int(0), as_int(_PROBES))
    return _PROBES


@inline
def _add_moments(counts: Counts, looks: int) -> None:
    for queue in range(counts.moments.shape[1]):
        mean = counts.queue_area[queue] / looks
        counts.moments[0, queue] += mean
        counts.moments[1, queue] += mean * mean


@inline
def _run_by_rank(
    run: Events,
    rule: Rule,
    ladder: Ladder,
    counts: Counts,
    row: int,
    key: int,
    done: int,
    events: int,
    is_simple: bool,
) -> None:
    """The hottest loop. It makes its own events, which is free while a step waits on memory.

    `is_simple` is a constant at each call, so the compiler drops what that case does not need.
    """
    x, at_least, servers = raw(ladder.lengths), raw(ladder.at_least), ladder.lengths.size
    area, joins, longest = raw(counts.area[row]), raw(counts.joins[row]), 0
    mark_key, noise_key = word(key, AHEAD), word(key, AHEAD_NOISE)
    for event in range(done, min(events, done + RUN)):
        random, noise = word(mark_key, event), word(noise_key, event)
        up = chance(random, run.cut)
        rank = choices.by_rank(rule, servers, below(random, servers), up, noise)
        if not is_simple:
            rank = by_rank.target(rule, x, at_least, rank, up, noise)
        length, change = step(x, at_least, rank, up)
        area[length + up] += change * (events - event)
        joins[length] += up
        longest += x[0]
    counts.longest[row] += longest


@kernel
def observe_by_rank(
    run: Events,
    rule: Rule,
    ladder: Ladder,
    counts: Counts,
    events: int,
    seed: int,
    first: int,
    offset: int,
    states: Ints,
) -> int:
    """Observe a sorted network from each of `states`. Returns a bound on the lengths seen."""
    x, at_least, highest = raw(ladder.lengths), raw(ladder.at_least), 0
    for draw in range(len(states)):
        key, row = draw_key(seed, first + draw), (offset + draw) % len(counts.longest)
        arrange(ladder, states[draw])
        for i in range(_open(run, counts, row, ladder, x[0], key, events + 1)):
            rank = choices.by_rank(rule, states.shape[1], run.marks[i] >> 2, UP, run.noise[i])
            counts.joins[row, x[by_rank.target(rule, x, at_least, rank, UP, run.noise[i])]] += 1
        highest = max(highest, x[0])
        for done in range(0, events, RUN):
            check_stop(run)
            check_room(ladder.at_least, x[0])
            highest = max(highest, x[0] + RUN)
            if rule.choices <= 2 and not by_rank.reads_lengths(rule):
                _run_by_rank(run, rule, ladder, counts, row, key, done, events, True)
            else:
                _run_by_rank(run, rule, ladder, counts, row, key, done, events, False)
    return highest


@kernel
def observe_by_index(
    run: Events,
    rule: Rule,
    graph: Graph,
    ladder: Ladder,
    counts: Counts,
    events: int,
    seed: int,
    first: int,
    offset: int,
    states: Ints,
) -> int:
    """Observe any network from each of `states`, which it changes. Returns the longest seen."""
    marks, noise, at_least = raw(run.marks), raw(run.noise), raw(ladder.at_least)
    queue_area, highest = raw(counts.queue_area), 0
    for draw in range(len(states)):
        key, row = draw_key(seed, first + draw), (offset + draw) % len(counts.longest)
        x, area, joins = raw(states[draw]), raw(counts.area[row]), raw(counts.joins[row])
        top, longest = count_levels(ladder.at_least, states[draw]), 0
        for i in range(_open(run, counts, row, ladder, top, key, events + 1)):
            joins[x[by_index.route(rule, graph, x, marks[i] >> 2, noise[i])]] += 1
        for queue in range(states.shape[1]):
            queue_area[queue] = x[queue] * (events + 1)
        highest = max(highest, top)
        for done in range(0, events, run.marks.size):
            count = min(run.marks.size, events - done)
            check_room(ladder.at_least, top)
            generate(run, word(key, AHEAD), word(key, AHEAD_NOISE), done, count)
            for i in range(count):
                up, left = marks[i] & UP, events - done - i
                queue = by_index.target(rule, graph, x, marks[i] >> 2, up, noise[i])
                length, change = x[queue], by_index.change_at(x, queue, up)
                x[queue] += change
                at_least[length + up] += change
                area[length + up] += change * left
                queue_area[queue] += change * left
                joins[length] += up
                top = max(top, length + change)
                top -= at_least[top] == 0
                longest += top
                highest = max(highest, top)
        counts.longest[row] += longest
        _add_moments(counts, events + 1)
    return highest
