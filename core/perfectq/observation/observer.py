"""The arrays that observing a system needs."""

import numpy as np

from perfectq.compiled.jit import Floats
from perfectq.compiled.signals import StopFlag
from perfectq.dynamics.engine import new_census
from perfectq.dynamics.engines import new_engine, room_for
from perfectq.dynamics.events import new_events
from perfectq.dynamics.faults import explained
from perfectq.dynamics.starts import Starts
from perfectq.model.system import System
from perfectq.observation.basis import Basis
from perfectq.observation.looks import AT_CONTROLS, Sheet, observe
from perfectq.planning.horizon import Horizon

_FEW_SERVERS = 64
"""Up to this many, each server's figures are kept by cell, so that controls apply to them too."""


class Observer:
    """Adds up the draws in `draws`, which it is given in order."""

    def __init__(
        self, system: System, horizon: Horizon, basis: Basis, draws: range, stop: StopFlag
    ) -> None:
        servers, levels = system.servers, room_for(system)
        self._system, self._horizon, self._basis, self._origin = system, horizon, basis, draws.start
        self._net, self._events = new_engine(system), new_events(servers, system.load, stop)
        self._census = new_census(servers, levels * system.kinds)
        cells = min(horizon.groups, len(draws)) * horizon.segments
        named = 0 if system.topology.kind == "complete" else servers
        by_cell = named if named <= _FEW_SERVERS else 0
        self._moments = np.zeros((3, 2, named - by_cell))
        self.sheet = Sheet(
            area=np.zeros((cells, levels, len(system.groups))),
            joins=np.zeros((cells, levels, system.kinds)),
            scalars=np.zeros((cells, AT_CONTROLS + basis.width)),
            queues=np.zeros((cells, 2, by_cell)),
            slots=system.by_server(lambda group: group.slots).astype(np.int32),
            tasks=np.zeros(0),
            width=np.ones(1, np.int64),
            totals=np.zeros((3, basis.table.shape[3])),
        )

    def watch(self, starts: Starts, seed: int) -> None:
        sheet, first, named = self.sheet, -1, self._moments.shape[2]
        if named:
            first = int(starts.draws[0])
            sheet = sheet._replace(queues=np.zeros((starts.draws[-1] - first + 1, 2, named)))
        tools = self._net, self._events, self._census, self._basis, self._horizon
        with explained(self._system, self._net.rule.fault):
            observe(*tools, sheet, starts, seed, self._origin, first)
        if named:
            means = sheet.queues / self._horizon.all_looks
            for power, terms in enumerate((means, means * means, means * means * means)):
                self._moments[power] += terms.sum(axis=0)

    def totals(self) -> list[Floats]:
        """The fields of `Sums` from `area` to `moments`."""
        sheet, width = self.sheet, int(self.sheet.width[0])
        columns = [*range(AT_CONTROLS), *(AT_CONTROLS + column for column in self._basis.order)]
        by_cell = (
            sheet.area[:, :width],
            sheet.joins[:, :width],
            sheet.scalars[:, columns],
            sheet.queues,
        )
        groups = len(sheet.area) // self._horizon.segments
        shaped = [a.reshape(groups, self._horizon.segments, *a.shape[1:]).copy() for a in by_cell]
        return [*shaped, self._moments]
