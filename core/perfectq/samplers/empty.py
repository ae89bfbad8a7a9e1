"""The paper's Algorithm 2: go back until Y is empty, for then so is every network."""

from perfectq.model.graph import Graph
from perfectq.samplers.jit import Ints, as_bool, kernel
from perfectq.samplers.ladder import copy, fill
from perfectq.samplers.network import Network, follow
from perfectq.samplers.past import begin, seek
from perfectq.samplers.rule import Rule
from perfectq.samplers.signals import OverBudget
from perfectq.samplers.streams import draw_key
from perfectq.samplers.tape import Tape


@kernel
def draw(
    tape: Tape, rule: Rule, graph: Graph, network: Network, seed: int, first: int, states: Ints
) -> None:
    """Fill `states` with draws `first`, `first` + 1, … The tape must have no fresh events."""
    for i in range(len(states)):
        begin(tape.past, draw_key(seed, first + i))
        time = seek(tape.past, tape.budget, as_bool(True))
        if tape.past.y.lengths[0]:
            raise OverBudget
        fill(network.lengths, 0)
        follow(tape, rule, graph, network, time, 0)
        copy(states[i], network.lengths)
