"""Playing the tape forward: on two bounds until they meet, or on one network to the end."""

from perfectq.compiled.arrays import equal
from perfectq.compiled.jit import Ints, inline
from perfectq.dynamics import by_index, by_rank
from perfectq.dynamics.ladder import Ladder
from perfectq.dynamics.network import Network, follow_run, rank_afresh
from perfectq.dynamics.rule import Rule
from perfectq.model.graph import Graph
from perfectq.samplers.tape import OPEN, Tape, read


@inline
def meet_by_rank(tape: Tape, rule: Rule, lower: Ladder, upper: Ladder, time: int) -> int:
    """Run the bounds from `time`. Returns the time at which they are seen equal, or OPEN."""
    while not equal(lower.lengths, upper.lengths):
        if time == 0:
            return OPEN
        count = read(tape, time, 0)
        by_rank.squeeze_run(tape.events, rule, lower, upper, count)
        time -= count
    return time


@inline
def meet_by_index(tape: Tape, rule: Rule, graph: Graph, lower: Ints, upper: Ints, time: int) -> int:
    while not equal(lower, upper):
        if time == 0:
            return OPEN
        count = read(tape, time, 0)
        by_index.squeeze_run(tape.events, rule, graph, lower, upper, count)
        time -= count
    return time


@inline
def finish_by_rank(tape: Tape, rule: Rule, x: Ladder, time: int) -> None:
    while time > 0:
        count = read(tape, time, 0)
        by_rank.advance_run(tape.events, rule, x, count)
        time -= count


@inline
def finish_by_index(tape: Tape, rule: Rule, graph: Graph, x: Ints, time: int) -> None:
    while time > 0:
        count = read(tape, time, 0)
        by_index.advance_run(tape.events, rule, graph, x, count)
        time -= count


@inline
def follow(tape: Tape, rule: Rule, graph: Graph, network: Network, time: int, end: int) -> None:
    """The paper's coupling: each event falls on the queue that has its mark's rank."""
    rank_afresh(network)
    while time > end:
        count = read(tape, time, end)
        follow_run(tape.events, rule, graph, network, count)
        time -= count
