"""Coupling from the past in blocks, for policies that are monotone but have no margin.

The invariant is X ≼ Y + h at the edge of every block. A block first *tightens* that into a
bound on every queue, then *squeezes* X between two copies. docs/envelope.md has the proof.
"""

from typing import NamedTuple

from perfectq.model.graph import Graph
from perfectq.samplers.by_index import advance_run, squeeze_event
from perfectq.samplers.jit import Ints, as_bool, as_int, inline, never_inline, raw, routine
from perfectq.samplers.ladder import Ladder, arrange, check_room, copy, equal, fill, step
from perfectq.samplers.network import Network, check_network_room, follow, move, rank_afresh
from perfectq.samplers.past import IDLE, UP
from perfectq.samplers.rule import NOBODY, Rule
from perfectq.samplers.tape import OPEN, Tape, look_back, read


class Bounds(NamedTuple):
    lower: Ints
    upper: Network
    x: Network
    """The stationary network, once a block has revealed it."""
    v: Ladder
    lift: int
    """h, or the margin if the marks name queues."""
    block: int
    """The length of the latest block. Each earlier one is twice as long."""


@routine
def tighten(tape: Tape, bounds: Bounds, time: int, end: int) -> int:
    """Run V ≽ X until the flat vector (max V, …, max V) is ≼ Y + h. Returns that time, or OPEN."""
    look_back(tape, time)
    y, v, lift = tape.past.y.lengths, bounds.v, bounds.lift
    total = 0
    for rank in range(y.size):
        total += y[rank]
        v.lengths[rank] = y[rank] + lift
    arrange(v, v.lengths)
    marks, lengths, at_least = raw(tape.marks), raw(v.lengths), raw(v.at_least)
    while time > end:
        check_room(v.at_least, lengths[0])
        for i in range(read(tape, time, end)):
            if y.size * (lengths[0] - lift) <= total:
                return time
            step(lengths, at_least, marks[i] >> 2, marks[i] & UP)
            total += 2 * (marks[i] & UP) + (marks[i] & IDLE) // IDLE - 1
            time -= 1
    return OPEN


@routine
def squeeze_run(
    tape: Tape, rule: Rule, graph: Graph, lower: Ints, upper: Network, count: int
) -> None:
    """Apply the loaded run to both bounds, and rewrite its marks from ranks to queues.

    Ranks are read in the upper bound, which therefore stays ≼ Y + h. The queue found there is
    uniform and independent of the past, so any other copy keeps its law by following it.
    """
    check_network_room(upper)
    marks, noise = raw(tape.marks), raw(tape.noise)
    low, high, order = raw(lower), raw(upper.lengths), raw(upper.order)
    for i in range(count):
        j, up = as_int(order[marks[i] >> 2]), marks[i] & UP
        marks[i] = j << 2 | up
        queue = squeeze_event(rule, graph, low, high, j, up, noise[i])
        if queue != NOBODY:
            move(upper, queue, up)


@routine
def cross(tape: Tape, rule: Rule, graph: Graph, bounds: Bounds, block: int, carry: bool) -> bool:
    """Run a block, with X in it if `carry`. Returns whether the bounds end equal."""
    never_inline()
    end = tape.fresh + bounds.block * (2**block - 1)
    start = end + bounds.block * 2**block
    time = tighten(tape, bounds, start, end)
    if carry:
        follow(tape, rule, graph, bounds.x, start, end if time == OPEN else time)
    if time == OPEN:
        return False
    fill(bounds.lower, 0)
    fill(bounds.upper.lengths, bounds.v.lengths[0])
    rank_afresh(bounds.upper)
    while time > end:
        count = read(tape, time, end)
        squeeze_run(tape, rule, graph, bounds.lower, bounds.upper, count)
        if carry:
            advance_run(tape, rule, graph, bounds.x.lengths, count)
        time -= count
    return equal(bounds.lower, bounds.upper.lengths)


@inline
def draw_before(tape: Tape, rule: Rule, graph: Graph, bounds: Bounds) -> None:
    """Set `bounds.x` to the stationary network at the start of the fresh events."""
    block = as_int(0)
    while not cross(tape, rule, graph, bounds, block, as_bool(False)):
        block += 1
    copy(bounds.x.lengths, bounds.upper.lengths)
    for later in range(block - 1, -1, -1):
        cross(tape, rule, graph, bounds, later, as_bool(True))
