"""Exact draws for a recipe: the arrays that its algorithm needs, and its tuning."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from perfectq.model.graph import build_graph
from perfectq.planning import costs
from perfectq.planning.recipe import Recipe
from perfectq.samplers import blocks, empty, envelope, palm, sandwich
from perfectq.samplers.failures import bounds_stay_open, explained
from perfectq.samplers.jit import Ints
from perfectq.samplers.ladder import RUN, levels_for, new_ladder
from perfectq.samplers.monotone import check_monotone
from perfectq.samplers.network import new_network
from perfectq.samplers.past import new_past
from perfectq.samplers.rule import NO_LIMIT, new_rule
from perfectq.samplers.signals import OverBudget, StopFlag
from perfectq.samplers.tape import OPEN, new_tape
from perfectq.samplers.totals import new_totals

_PILOT_EVENTS = 2_000_000
_MOST_REMEMBERED = 256
_piloted: dict[Recipe, int] = {}


@dataclass(frozen=True)
class Tuning:
    """Any values give exact draws. They set only the cost."""

    fresh: int | None = None
    """The first look-back, in events. Default: from pilot draws."""
    block: int | None = None
    lift: int | None = None
    chunk: int = 2**20
    """How many of the past's marks are held at once."""


class Sampler:
    """Not thread-safe: each thread makes its own."""

    def __init__(self, recipe: Recipe, stop: StopFlag, tuning: Tuning = Tuning()) -> None:
        system = recipe.system
        self._recipe, self._rule, self._stop = recipe, new_rule(system), stop
        self._lift = tuning.lift or costs.lift(system)
        self._levels = levels_for(system.servers, system.load) + self._lift
        self._algorithm: Any = {"palm": palm, "empty": empty}.get(recipe.algorithm) or (
            sandwich if costs.uses_ranks(system) else envelope
        )
        ranked = self._algorithm is not envelope or costs.uses_blocks(system)
        self._past = new_past(
            system.servers, system.load, self._levels, ranked=ranked, chunk=tuning.chunk, stop=stop
        )
        self._arguments = self._allocate(tuning)
        self._fresh = tuning.fresh

    def draw(self, seed: int, first: int, count: int) -> Ints:
        """Draws `first` to `first` + `count` − 1, shape (count, servers)."""
        states = np.empty((count, self._recipe.system.servers), np.int32)
        with explained(self._recipe, self._rule):
            fresh = self._first_look_back()
            # Bounds are compared between runs, so a short look-back needs short runs.
            run = min(RUN, max(16, fresh // 8)) if fresh else RUN
            tape = new_tape(self._past, run, fresh, self._recipe.budget)
            self._algorithm.draw(tape, self._rule, *self._arguments, seed, first, states)
        return states

    def _allocate(self, tuning: Tuning) -> tuple[Any, ...]:
        system, size = self._recipe.system, (self._recipe.system.servers, self._levels)
        if self._algorithm is sandwich:
            by_envelope = self._recipe.algorithm == "envelope"
            margin = NO_LIMIT if system.margin is None else min(system.margin, NO_LIMIT)
            ladders = new_ladder(*size), new_ladder(*size)
            totals = new_totals(system.servers if system.pools_waiting else 0)
            is_y = by_envelope and system.is_uniform
            return (sandwich.Bounds(*ladders, margin if by_envelope else 0, is_y, totals),)
        graph = build_graph(system.topology, system.servers)
        if self._algorithm is not envelope:
            return graph, new_network(*size)
        block = costs.lone_queue_time(system) * system.event_rate + self._recipe.cost.events
        return graph, blocks.Bounds(
            lower=np.zeros(system.servers, np.int32),
            upper=new_network(*size),
            x=new_network(*size),
            v=new_ladder(*size),
            lift=self._lift if self._past.ranked else system.margin or 0,
            block=tuning.block or math.ceil(1.2 * block),
        )

    def _first_look_back(self) -> int:
        if self._algorithm in (palm, empty):
            return 0
        if self._fresh:
            return self._fresh
        if (fresh := _piloted.get(self._recipe)) is None:
            if len(_piloted) >= _MOST_REMEMBERED:
                _piloted.clear()
            fresh = _piloted[self._recipe] = self._run_pilots()
        return fresh

    def _run_pilots(self) -> int:
        """A look-back that most draws coalesce within. It depends on the recipe alone."""
        recipe, system = self._recipe, self._recipe.system
        if system.policy.user_rules:
            check_monotone(system, self._rule, self._stop)
        limit = recipe.budget
        if system.needs_interval_bounds:
            limit = min(limit, recipe.patience)
        run = min(RUN, max(16, int(recipe.cost.events) // 64))
        tape = new_tape(self._past, run, limit, limit)
        needed: list[int] = []
        while len(needed) < 2 or (len(needed) < 20 and sum(needed) < _PILOT_EVENTS):
            left = self._algorithm.pilot(tape, self._rule, *self._arguments, len(needed))
            if left == OPEN:
                raise OverBudget if limit == recipe.budget else bounds_stay_open(system, limit)
            needed.append(limit - left)
        # Too short a look-back costs a whole new try, and too long a one only a few cheap events.
        fresh = max(needed) * (1 + 0.5 / len(needed))
        if not (self._algorithm is envelope and self._past.ranked):
            # Doubling recovers cheaply, so a long tail is not worth covering. Blocks do not.
            fresh = min(fresh, 2.2 * sum(needed) / len(needed))
        return max(1, min(recipe.budget, round(fresh)))
