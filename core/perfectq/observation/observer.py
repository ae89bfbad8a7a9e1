"""The arrays that observing a system needs, and the kernel that suits it."""

import numpy as np
from numpy.typing import NDArray

from perfectq.compiled.jit import Ints, Longs
from perfectq.compiled.signals import StopFlag
from perfectq.dynamics.events import new_events
from perfectq.dynamics.faults import explained
from perfectq.dynamics.ladder import levels_for, new_ladder
from perfectq.dynamics.rule import new_rule
from perfectq.model.graph import build_graph
from perfectq.model.system import System
from perfectq.observation.observe import Counts, observe_by_index, observe_by_rank


class Observer:
    def __init__(self, system: System, events: int, groups: int, stop: StopFlag) -> None:
        servers, levels = system.servers, levels_for(system.servers, system.load)
        self._system, self._events, self._rule = system, events, new_rule(system)
        self._run, self._ladder = (
            new_events(servers, system.load, stop),
            new_ladder(servers, levels),
        )
        self._width = 1
        self._counts = Counts(
            area=np.zeros((groups, levels), np.int64),
            joins=np.zeros((groups, levels), np.int64),
            longest=np.zeros(groups, np.int64),
            moments=np.zeros((2, 0 if system.topology.kind == "complete" else servers)),
            queue_area=np.zeros(servers, np.int64),
        )

    def watch(self, states: Ints, seed: int, first: int, offset: int) -> None:
        """Run on from draws `first`, `first` + 1, …, which add to the groups from `offset` on."""
        system = self._system
        rest = self._ladder, self._counts, self._events, seed, first, offset, states
        with explained(system, self._rule.fault):
            if system.is_unlabelled:
                highest = observe_by_rank(self._run, self._rule, *rest)
            else:
                graph = build_graph(system.topology, system.servers)
                highest = observe_by_index(self._run, self._rule, graph, *rest)
        self._width = max(self._width, highest + 1)

    def totals(self) -> tuple[Longs, Longs, Longs, NDArray[np.float64]]:
        """The first four of `Counts`, cut to the lengths seen."""
        area, joins, longest, moments, _ = self._counts
        width = int(area[:, : self._width].any(axis=0).sum())
        return area[:, :width].copy(), joins[:, :width].copy(), longest, moments
