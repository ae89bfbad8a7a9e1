"""The paper's Algorithm 1: acceptance-rejection on the cycles between Y's empty states.

Its mean running time is infinite, so it serves as an independent check on small networks.
"""

from perfectq.model.graph import Graph
from perfectq.samplers.jit import Ints, inline, kernel, raw
from perfectq.samplers.ladder import check_room, copy, fill, step
from perfectq.samplers.network import Network, follow_run, rank_afresh
from perfectq.samplers.past import begin, check_stop
from perfectq.samplers.rule import Rule
from perfectq.samplers.signals import OverBudget
from perfectq.samplers.streams import FRESH, NOISE, below, chance, draw_key, word
from perfectq.samplers.tape import Tape, generate


@inline
def _until_empty(tape: Tape, marks: int, first: int, most: int) -> int:
    """Run Y forward from position `first`: the events until it is next empty, `most` at most."""
    past = tape.past
    y, at_least = raw(past.y.lengths), raw(past.y.at_least)
    for i in range(most):
        if first + i >= tape.budget:
            raise OverBudget
        check_stop(past)
        check_room(past.y.at_least, y[0])
        random = word(marks, first + i)
        step(y, at_least, below(random, past.y.lengths.size), chance(random, past.cut))
        if y[0] == 0:
            return i + 1
    return most


@kernel
def draw(
    tape: Tape, rule: Rule, graph: Graph, network: Network, seed: int, first: int, states: Ints
) -> None:
    """Fill `states` with draws `first`, `first` + 1, …"""
    for i in range(len(states)):
        key = draw_key(seed, first + i)
        marks = word(key, FRESH)
        begin(tape.past, key)
        delay = _until_empty(tape, marks, 0, tape.budget + 1)
        # A rejected cycle leaves Y empty, ready for the next.
        start, length = delay, 0
        while length < delay:
            start += length
            length = _until_empty(tape, marks, start, delay)
        fill(network.lengths, 0)
        rank_afresh(network)
        for done in range(0, delay, tape.marks.size):
            count = min(tape.marks.size, delay - done)
            generate(tape, marks, word(key, NOISE), start + done, count)
            follow_run(tape, rule, graph, network, count)
        copy(states[i], network.lengths)
