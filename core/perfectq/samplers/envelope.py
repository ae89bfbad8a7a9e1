"""`envelope` on any graph: two bounds that hold the stationary network queue by queue.

Given a margin t (thresholds, or uniform routing), X ≤ Y + t under marks that name queues, and
doubling back-off between 0 and Y + t is all it takes. Without one, only X ≼ Y + h is known, under
marks that name ranks, and the past is cut into the blocks of `blocks`.
"""

from perfectq.model.graph import Graph
from perfectq.samplers.blocks import Bounds, draw_before
from perfectq.samplers.by_index import advance_run, squeeze_run
from perfectq.samplers.jit import Ints, inline, kernel
from perfectq.samplers.ladder import copy, equal, fill
from perfectq.samplers.past import begin
from perfectq.samplers.rule import Rule
from perfectq.samplers.streams import PILOT_SEED, draw_key
from perfectq.samplers.tape import OPEN, Tape, look_back, read


@inline
def _meet(tape: Tape, rule: Rule, graph: Graph, bounds: Bounds, time: int) -> int:
    """Run the bounds from `time`. Returns the time at which they are seen equal, or OPEN."""
    look_back(tape, time)
    y, lower, upper = tape.past.y.lengths, bounds.lower, bounds.upper.lengths
    fill(lower, 0)
    for queue in range(y.size):
        upper[queue] = bounds.lift + (y[0] if tape.past.ranked else y[queue])
    while not equal(lower, upper):
        if time == 0:
            return OPEN
        count = read(tape, time, 0)
        squeeze_run(tape, rule, graph, lower, upper, count)
        time -= count
    return time


@inline
def _finish(tape: Tape, rule: Rule, graph: Graph, lengths: Ints, time: int) -> None:
    while time > 0:
        count = read(tape, time, 0)
        advance_run(tape, rule, graph, lengths, count)
        time -= count


@kernel
def draw(
    tape: Tape, rule: Rule, graph: Graph, bounds: Bounds, seed: int, first: int, states: Ints
) -> None:
    """Fill `states` with draws `first`, `first` + 1, …"""
    for i in range(len(states)):
        begin(tape.past, draw_key(seed, first + i))
        # Nothing follows the fresh events, so X need not stay dominated through them: their
        # marks name queues, whatever the earlier ones name.
        start, time = tape.fresh, OPEN
        while time == OPEN:
            time = _meet(tape, rule, graph, bounds, start)
            start *= 2
            if time == OPEN and tape.past.ranked:
                draw_before(tape, rule, graph, bounds)
                copy(bounds.upper.lengths, bounds.x.lengths)
                time = tape.fresh
        _finish(tape, rule, graph, bounds.upper.lengths, time)
        copy(states[i], bounds.upper.lengths)


@kernel
def pilot(tape: Tape, rule: Rule, graph: Graph, bounds: Bounds, index: int) -> int:
    """The time left on the tape when a pilot's bounds meet, or OPEN."""
    begin(tape.past, draw_key(PILOT_SEED, index))
    return _meet(tape, rule, graph, bounds, tape.fresh)
