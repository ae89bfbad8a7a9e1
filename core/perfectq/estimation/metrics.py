"""From one row's sums to its figures."""

import math
from functools import cache, cached_property

import numpy as np

from perfectq.estimation.delays import survival_by_class
from perfectq.estimation.groups import Groups
from perfectq.estimation.intervals import Estimates
from perfectq.estimation.percentiles import Percentiles
from perfectq.estimation.queues import from_moments
from perfectq.estimation.sums import Floats, Sums
from perfectq.model.figures import USUAL_LEVELS, percentile_named
from perfectq.model.job import Job
from perfectq.model.system import System
from perfectq.planning import costs
from perfectq.planning.horizon import Horizon, lengths_with_controls
from perfectq.reporting.fields import Figure, Metrics

_SHORTEST_LIST = 8
_CERTAIN = Figure(estimate=1, low=1, high=1, std_error=0)
_RUNS_PER_CONTROL = 5


class Observed:
    """Times are in mean service times until `named` gives them the job's unit."""

    def __init__(self, job: Job, system: System, horizon: Horizon, sums: Sums) -> None:
        self._job, self._system, self._sums = job, system, sums
        self._looks = np.maximum(sums.draws, 1)[:, None, None] * horizon.looks
        self._scalars = sums.scalars / self._looks
        time = horizon.events / system.event_rate
        self.memories = sums.draws.sum() * (1 + time / costs.pooled_memory(system))
        # Stretches of a run that are far enough apart count as so many runs, in fitting slopes.
        runs = np.count_nonzero(sums.draws) * min(
            horizon.segments, 1 + 2 * time / costs.memory(system)
        )
        controls = self._scalars[:, :, 2 : 2 + int(runs / _RUNS_PER_CONTROL)]
        # Each event's kind is drawn to within 2^−32, and figures are this sensitive to the load.
        resolution = 2.0**-32 * (1 / system.load + 1 / system.slack)
        if system.is_uniform:  # The controls leave nothing but what lies past their tables.
            depth = lengths_with_controls(system) * system.slack
            resolution += depth * math.exp(-depth)
        self.groups = Groups(sums.draws, job.confidence, controls, resolution)
        self._plain = Groups(sums.draws, job.confidence, None, resolution)
        # An excursion to an unseen level is taken to be no heavier than an M/M/1 busy period,
        # which holds 1 / (1 − ρ)² task-times. A draw with no horizon sees it whole, or not at all.
        self._episodes = min(time * system.slack**2, horizon.all_looks - 1)
        self._look_episode = 1 / (1 + self._episodes)
        self._share_episode = 1 / (1 + system.servers * self._episodes)
        self._excess_episode = self._share_episode / system.slack
        self.named = cache(self._named)

    @cached_property
    def _tail(self) -> Floats:
        area = self._sums.area.sum(axis=3)
        area = np.pad(area, ((0, 0), (0, 0), (0, _SHORTEST_LIST + 1)))
        tail: Floats = _from_the_top(area) / (self._looks * self._system.servers)
        return tail

    @cached_property
    def _joins(self) -> Floats:
        joins: Floats = self._sums.joins.reshape(*self._sums.joins.shape[:2], -1) / self._looks
        return joins

    @cached_property
    def busy(self) -> Estimates:
        """The busy share, uncorrected: its true value is the load, which makes it a check."""
        return self._plain.share(self._tail[:, :, 1:2], self._share_episode)

    @cached_property
    def waiting(self) -> Estimates:
        """By Little's law on the tasks that wait. Adding the known mean service is then exact."""
        load, waiting = self._system.load, self._tail[:, :, 2:].sum(axis=2, keepdims=True)
        return self.groups.estimate(waiting / load, self._excess_episode / load)

    @cached_property
    def _percentiles(self) -> Percentiles:
        return Percentiles(self.groups, self._joins, self._look_episode, self._system.slack)

    def _named(self, name: str) -> Estimates:
        """One figure, by a name of `model.figures`."""
        system, unit = self._system, 1 / self._job.service_rate
        if percentile := percentile_named(name):
            by_class = survival_by_class(system, self._sums.joins.shape[2], percentile.of)
            return self._percentiles.at(by_class, percentile.level).scaled(unit)
        if name == "mean_response_time":
            return self.waiting.scaled(unit, unit)
        if name == "mean_waiting_time":
            return self.waiting.scaled(unit)
        if name == "max_queue_length":
            return self.groups.near_whole(self._scalars[:, :, :1], self._look_episode)
        if name == "wait_probability":
            waits = self._joins[:, :, 1:].sum(axis=2, keepdims=True)
            return self.groups.fraction(waits, self._joins[:, :, :1], self._look_episode)
        if self.groups.has_controls:
            # The controls make the busy share the load, so only the waiting tasks are estimated.
            return self.waiting.scaled(system.load, system.load)
        tasks = self._tail[:, :, 1:].sum(axis=2, keepdims=True)
        return self.groups.estimate(tasks, self._excess_episode)

    def relative_half_width(self, name: str) -> float:
        """A skewed interval counts by its longer side."""
        estimate, low, high = (float(column[0]) for column in self.named(name)[:3])
        reach = max(high - estimate, estimate - low)
        return reach / estimate if estimate else np.inf if reach else 0.0

    def metrics(self) -> Metrics:
        system = self._system
        names = ["mean_queue_length", "max_queue_length", "wait_probability"]
        names += ["mean_response_time", "mean_waiting_time"]
        names += [f"response_time_p{p:g}" for p in USUAL_LEVELS if system.has_percentiles]
        # The lists end with a level that was never reached, for its upper bound.
        reached = np.flatnonzero(self._tail[self._sums.draws > 0].any(axis=(0, 1)))[-1]
        end = max(_SHORTEST_LIST, reached + 2)
        tail = self.groups.share(self._tail[:, :, 2:end], self._share_episode)
        excess = _from_the_top(self._tail)[:, :, 2 : end + 1]
        excess_tasks = [
            *self.named("mean_queue_length").scaled(system.servers).figures(),
            *self.groups.estimate(excess, self._excess_episode).scaled(system.servers).figures(),
        ]
        return Metrics(
            queue_tail=[_CERTAIN, *self.busy.figures(), *tail.figures()],
            excess_tasks=excess_tasks,
            queue_means=self._by_server(is_share=False),
            **{name: self.named(name).figures()[0] for name in names},
        )

    def _by_server(self, *, is_share: bool) -> list[Figure] | None:
        """Each server's mean length, or the share of its slots in use."""
        sums, groups = self._sums, self.groups
        episode = self._look_episode / (1 if is_share else self._system.slack)
        if sums.moments.size:
            moments = sums.moments[:, int(is_share)]
            return from_moments(
                moments, groups.draws, self._job.confidence, episode, is_share
            ).figures()
        if not sums.queues.size:
            return None
        cells = sums.queues[:, :, int(is_share)] / self._looks
        return (groups.share if is_share else groups.estimate)(cells, episode).figures()


def _from_the_top(cells: Floats) -> Floats:
    """Entry n sums the entries from n on."""
    return np.cumsum(cells[:, :, ::-1], axis=2)[:, :, ::-1]
