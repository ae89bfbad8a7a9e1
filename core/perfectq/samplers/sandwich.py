"""Doubling back-off between two sorted networks: Algorithm 3, and `envelope` on the complete graph.

The stationary network X is driven by its own ranks, so X ≼ Y at all times. The two algorithms
differ only in the upper bound that they conclude from this, and in the order that holds it:

- `sandwich` starts from Y, and needs an update that preserves ≼.
- `envelope` starts from a vector above X rank by rank, an order that every built-in routing rule
  preserves. Where stealing pools the waiting tasks, it narrows `totals` instead.
"""

from typing import NamedTuple

from perfectq.samplers.by_rank import advance_run, squeeze_run
from perfectq.samplers.jit import Ints, inline, kernel, routine
from perfectq.samplers.ladder import Ladder, arrange, equal, fill, shuffle
from perfectq.samplers.past import begin
from perfectq.samplers.rule import Rule
from perfectq.samplers.streams import PILOT_SEED, SHUFFLE, draw_key, word
from perfectq.samplers.tape import OPEN, Tape, look_back, read
from perfectq.samplers.totals import Totals, is_known, narrow_run, open_totals


class Bounds(NamedTuple):
    lower: Ladder
    upper: Ladder
    margin: int
    """X exceeds Y by at most this, rank by rank. Algorithm 3 is the case 0."""
    is_y: bool
    """Whether X is Y itself, so that Y is the lower bound too."""
    totals: Totals
    """If it has room for any servers, it does the work of both bounds."""


@routine
def open_bounds(bounds: Bounds, y: Ints) -> None:
    # Under X ≼ Y, the k longest queues of X hold no more than the k longest of Y. So the k-th
    # longest of X is at most their mean. Plain copies of M/M/c need a bound with nobody idle.
    total = 0
    for rank in range(y.size):
        total += y[rank]
        bounds.upper.lengths[rank] = min(y[rank] + bounds.margin, max(1, total // (rank + 1)))
    arrange(bounds.upper, bounds.upper.lengths)
    fill(bounds.lower.lengths, 0)
    arrange(bounds.lower, y if bounds.is_y else bounds.lower.lengths)


@inline
def _narrow(tape: Tape, rule: Rule, bounds: Bounds, time: int) -> int:
    open_totals(bounds.totals, tape.past.y.lengths)
    while not is_known(bounds.totals):
        if time == 0:
            return OPEN
        time -= narrow_run(tape, rule, bounds.totals, read(tape, time, 0))
    for rank in range(bounds.upper.lengths.size):
        bounds.upper.lengths[rank] = rank < bounds.totals.span[0]
    arrange(bounds.upper, bounds.upper.lengths)
    return time


@inline
def _meet(tape: Tape, rule: Rule, bounds: Bounds, time: int) -> int:
    """Run the bounds from `time`. Returns the time at which they are seen equal, or OPEN."""
    look_back(tape, time)
    if bounds.totals.least.size > 2:
        return _narrow(tape, rule, bounds, time)
    open_bounds(bounds, tape.past.y.lengths)
    while not equal(bounds.lower.lengths, bounds.upper.lengths):
        if time == 0:
            return OPEN
        count = read(tape, time, 0)
        squeeze_run(tape, rule, bounds.lower, bounds.upper, count)
        time -= count
    return time


@kernel
def draw(tape: Tape, rule: Rule, bounds: Bounds, seed: int, first: int, states: Ints) -> None:
    """Fill `states` with draws `first`, `first` + 1, …"""
    for i in range(len(states)):
        key = draw_key(seed, first + i)
        begin(tape.past, key)
        start, time = tape.fresh, OPEN
        while time == OPEN:
            # Each try sees the same marks and the same U_n. Redrawing the U_n biases the result.
            time = _meet(tape, rule, bounds, start)
            start *= 2
        while time > 0:
            count = read(tape, time, 0)
            advance_run(tape, rule, bounds.upper, count)
            time -= count
        shuffle(states[i], bounds.upper.lengths, word(key, SHUFFLE))


@kernel
def pilot(tape: Tape, rule: Rule, bounds: Bounds, index: int) -> int:
    """The time left on the tape when a pilot's bounds meet, or OPEN."""
    begin(tape.past, draw_key(PILOT_SEED, index))
    return _meet(tape, rule, bounds, tape.fresh)
