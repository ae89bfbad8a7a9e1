"""Computing one batch: exact draws, observed over the horizon and summed."""

import numpy as np

from perfectq.compiled.signals import StopFlag
from perfectq.estimation.sums import GROUPS, Sums
from perfectq.observation.observer import Observer
from perfectq.planning.plan import Point
from perfectq.planning.recipe import Recipe
from perfectq.samplers.sampler import draws_at_once, sampler_for


def run_batch(point: Point, seed: int, batch: int, stop: StopFlag) -> tuple[Sums, ...]:
    """The batch's sums for each row of the point. Raises Stopped or DrawError."""
    draws = range(point.batches.start(batch), point.batches.start(batch + 1))
    return tuple(_row(recipe, point.horizon_events, seed, draws, stop) for recipe in point.recipes)


def _row(recipe: Recipe, events: int, seed: int, draws: range, stop: StopFlag) -> Sums:
    groups, at_once = min(GROUPS, len(draws)), draws_at_once(recipe)
    sampler, observer = sampler_for(recipe, stop), Observer(recipe.system, events, groups, stop)
    for first in draws[::at_once]:
        states = sampler.draw(seed, first, min(at_once, draws.stop - first))
        observer.watch(states, seed, first, first - draws.start)
    sizes = (len(draws) - 1 - np.arange(groups)) // groups + 1
    return Sums(sizes, *observer.totals())
