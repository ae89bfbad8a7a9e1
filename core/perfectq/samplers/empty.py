"""The paper's Algorithm 2: go back until Y is empty, for then so is every network."""

from perfectq.compiled.arrays import copy, fill
from perfectq.compiled.jit import Ints, as_bool, kernel
from perfectq.dynamics.network import Network, new_network
from perfectq.dynamics.rule import Rule
from perfectq.model.graph import Graph
from perfectq.samplers.from_the_past import PastSampler
from perfectq.samplers.past import seek
from perfectq.samplers.replay import follow
from perfectq.samplers.tape import OverBudget, Tape, start_draw


@kernel
def _draw(
    tape: Tape, rule: Rule, graph: Graph, network: Network, seed: int, first: int, states: Ints
) -> None:
    for i in range(len(states)):
        start_draw(tape, seed, first + i)
        time = seek(tape.past, tape.events, tape.budget, as_bool(True))
        if tape.past.y.lengths[0]:
            raise OverBudget
        fill(network.lengths, 0)
        follow(tape, rule, graph, network, time, 0)
        copy(states[i], network.lengths)


class Sampler(PastSampler):
    def fill(self, tape: Tape, seed: int, first: int, states: Ints) -> None:
        _draw(tape, self.rule, self.graph, new_network(*self.size), seed, first, states)
