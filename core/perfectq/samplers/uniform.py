"""`envelope` for uniform routing. The network is Y itself, so both bounds start at Y."""

from perfectq.compiled.arrays import shuffle
from perfectq.compiled.jit import Ints, kernel
from perfectq.compiled.streams import SHUFFLE, word
from perfectq.dynamics.rule import Rule
from perfectq.samplers.replay import finish_by_rank
from perfectq.samplers.sampler import PastSampler
from perfectq.samplers.tape import Tape, start_draw


@kernel
def _draw(tape: Tape, rule: Rule, seed: int, first: int, states: Ints) -> None:
    for i in range(len(states)):
        key = start_draw(tape, seed, first + i)
        finish_by_rank(tape, rule, tape.past.y, tape.fresh)
        shuffle(states[i], tape.past.y.lengths, word(key, SHUFFLE))


class Sampler(PastSampler):
    def fill(self, tape: Tape, seed: int, first: int, states: Ints) -> None:
        _draw(tape._replace(fresh=1), self.rule, seed, first, states)
