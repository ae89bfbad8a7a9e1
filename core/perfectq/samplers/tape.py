"""The events before time 0, handed to kernels in forward order, a run at a time.

Time t counts events still to come, so it falls to 0. The last `fresh` events have independent
marks, made forward from a stationary Y at time `fresh`. Earlier ones come from Y's past. That is
the same joint law as going backward from time 0, but a draw that coalesces within the fresh
events, as most do, never simulates Y at all.
"""

from typing import NamedTuple

import numpy as np

from perfectq.samplers.jit import Ints, Longs, as_bool, inline, never_inline, raw, routine
from perfectq.samplers.past import BASE, HEAD, KEY, Past, check_stop, seek
from perfectq.samplers.signals import OverBudget
from perfectq.samplers.streams import FRESH, NOISE, below, chance, word

OPEN = -1
"""In place of the time at which two bounds met: they have not."""


class Tape(NamedTuple):
    past: Past
    marks: Ints
    """The current run. Kernels may rewrite it."""
    noise: Longs
    """The paper's U_n for each event of the run: a function of the draw and the time alone."""
    fresh: int
    budget: int
    """The earliest time that a draw may look back to."""


def new_tape(past: Past, run: int, fresh: int, budget: int) -> Tape:
    return Tape(past, np.zeros(run, np.int32), np.zeros(run, np.int64), fresh, budget)


@inline
def look_back(tape: Tape, time: int) -> None:
    """Make `tape.past.y` the dominating network at `time`, which is `fresh` or earlier."""
    if time > tape.budget:
        raise OverBudget
    seek(tape.past, time - tape.fresh, as_bool(False))


@routine
def read(tape: Tape, time: int, end: int) -> int:
    """Load the next run of events from `time` towards `end`, and return how many it holds."""
    never_inline()
    past, key = tape.past, tape.past.cursor[KEY]
    count = min(tape.marks.size, time - end)
    if time <= tape.fresh:
        generate(tape, word(key, FRESH), word(key, NOISE), -time, count)
        return count
    check_stop(past)
    depth = time - tape.fresh
    if not past.cursor[BASE] < depth <= past.cursor[HEAD]:
        look_back(tape, time)
    last = depth - 1 - past.cursor[BASE]
    count = min(count, last + 1)
    marks, noise, stored = raw(tape.marks), raw(tape.noise), raw(past.marks)
    noise_key = word(key, NOISE)
    for i in range(count):
        marks[i] = stored[last - i]
        noise[i] = word(noise_key, i - time)
    return int(count)


@routine
def generate(tape: Tape, mark_key: int, noise_key: int, first: int, count: int) -> None:
    """Load `count` independent events, from position `first` of the two streams."""
    check_stop(tape.past)
    marks, noise = raw(tape.marks), raw(tape.noise)
    servers, cut = tape.past.y.lengths.size, tape.past.cut
    for i in range(count):
        random = word(mark_key, first + i)
        marks[i] = below(random, servers) << 2 | chance(random, cut)
        noise[i] = word(noise_key, first + i)
