"""Computing one batch: exact draws, observed over the horizon and summed."""

import numpy as np

from perfectq.estimation.sums import GROUPS, Sums
from perfectq.model.graph import build_graph
from perfectq.planning.plan import Point
from perfectq.planning.recipe import Recipe
from perfectq.samplers.failures import explained
from perfectq.samplers.ladder import RUN, levels_for, new_ladder
from perfectq.samplers.observe import Counts, observe_by_index, observe_by_rank
from perfectq.samplers.past import new_past
from perfectq.samplers.rule import new_rule
from perfectq.samplers.sampler import Sampler
from perfectq.samplers.signals import StopFlag
from perfectq.samplers.tape import new_tape

_CELLS_AT_ONCE = 2**20


def run_batch(point: Point, seed: int, batch: int, stop: StopFlag) -> tuple[Sums, ...]:
    """The batch's sums for each row of the point. Raises Stopped or DrawError."""
    draws = range(point.batches.start(batch), point.batches.start(batch + 1))
    return tuple(_row(recipe, point.horizon_events, seed, draws, stop) for recipe in point.recipes)


def _row(recipe: Recipe, events: int, seed: int, draws: range, stop: StopFlag) -> Sums:
    system, servers = recipe.system, recipe.system.servers
    levels, groups = levels_for(servers, system.load), min(GROUPS, len(draws))
    counts = Counts(
        area=np.zeros((groups, levels), np.int64),
        joins=np.zeros((groups, levels), np.int64),
        longest=np.zeros(groups, np.int64),
        moments=np.zeros((2, 0 if system.topology.kind == "complete" else servers)),
        queue_area=np.zeros(servers, np.int64),
    )
    sampler, rule, ladder = Sampler(recipe, stop), new_rule(system), new_ladder(servers, levels)
    tape = new_tape(new_past(servers, system.load, 1, ranked=False, chunk=1, stop=stop), RUN, 0, 0)
    width, at_once = 1, max(1, _CELLS_AT_ONCE // servers)
    for first in draws[::at_once]:
        states = sampler.draw(seed, first, min(at_once, draws.stop - first))
        rest = ladder, counts, events, seed, first, first - draws.start, states
        with explained(recipe, rule):
            if system.is_unlabelled:
                highest = observe_by_rank(tape, rule, *rest)
            else:
                graph = build_graph(system.topology, servers)
                highest = observe_by_index(tape, rule, graph, *rest)
        width = max(width, highest + 1)
    width = int(counts.area[:, :width].any(axis=0).sum())
    sizes = (len(draws) - 1 - np.arange(groups)) // groups + 1
    area, joins = counts.area[:, :width].copy(), counts.joins[:, :width].copy()
    return Sums(sizes, area, joins, counts.longest, counts.moments)
