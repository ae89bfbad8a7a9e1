"""From one row's sums to its metrics."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from perfectq.estimation.intervals import Estimates, Floats, Groups, as_figures
from perfectq.estimation.percentiles import response_percentile
from perfectq.estimation.sums import Sums
from perfectq.model.system import System
from perfectq.reporting.fields import Figure, Metrics

_SHORTEST_LIST = 8
_CERTAIN = Figure(estimate=1, low=1, high=1, std_error=0)


class Observed:
    """One row's draws as group means. Times are in mean service times until `metrics`."""

    def __init__(self, system: System, sums: Sums, events: int, confidence: float) -> None:
        self._system, self._sums = system, sums
        draws = sums.draws[:, None].astype(np.float64)
        self._looks = draws * (events + 1)
        # The lists end with a level that was never reached, for its upper bound.
        spare = max(1, _SHORTEST_LIST - sums.area.shape[1])
        area = np.pad(sums.area, ((0, 0), (0, spare)))
        self._tail: Floats = area / (self._looks * system.servers)
        self._excess: Floats = np.cumsum(self._tail[:, ::-1], axis=1)[:, ::-1] - self._tail
        self._plain = Groups(draws, confidence)
        busy = self._tail[:, 1:2] - system.load
        self.groups = replace(self._plain, control=busy) if events else self._plain
        # An excursion to an unseen level is taken to be no heavier than an M/M/1 busy period,
        # which holds 1 / (1 − ρ)² task-times. A draw with no horizon sees it whole, or not at all.
        self._episodes = events / system.event_rate * (1 - system.load) ** 2
        self._share_episode = 1 / (1 + system.servers * self._episodes)
        self._excess_episode = self._share_episode / (1 - system.load)

    @cached_property
    def busy(self) -> Estimates:
        """The busy share, uncorrected: its true value is the load, which makes it a check."""
        return self._plain.share(self._tail[:, 1:2], self._share_episode)

    @cached_property
    def waiting(self) -> Estimates:
        """By Little's law on the tasks that wait. Adding the known mean service is then exact."""
        load = self._system.load
        return self.groups.estimate(self._excess[:, 1:2] / load, self._excess_episode / load)

    @property
    def relative_half_width(self) -> float:
        """Of the mean response time. A skewed interval counts by its longer side."""
        estimate, low, high = (float(column[0]) for column in self.waiting[:3])
        return max(high - estimate, estimate - low) / (1 + estimate)

    def metrics(self, service_rate: float) -> Metrics:
        system, unit = self._system, 1 / service_rate
        excess = self.groups.estimate(self._excess, self._excess_episode)
        per_queue, in_all = excess.figures(), excess.figures(system.servers)
        if self.groups.control is not None:
            # The control makes the busy share the load, so only the waiting tasks are estimated.
            per_queue[0] = self.waiting.figures(system.load, system.load)[0]
            in_all[0] = self.waiting.figures(*[system.load * system.servers] * 2)[0]
        joins = self._sums.joins.astype(np.float64)
        waiters, arrivals = (part.sum(axis=1, keepdims=True) for part in (joins[:, 1:], joins))
        waits = self.groups.ratio(waiters, arrivals, self._share_episode)
        percentiles = {
            f"response_time_p{level}": response_percentile(
                self.groups, joins, level / 100, self._share_episode
            ).figures(unit)[0]
            for level in (() if system.policy.stealing else (50, 95, 99))
        }
        tail = self.groups.share(self._tail[:, 2:], self._share_episode)
        longest = self._sums.longest[:, None] / self._looks
        return Metrics(
            mean_queue_length=per_queue[0],
            max_queue_length=self.groups.estimate(longest, 1 / (1 + self._episodes)).figures()[0],
            mean_response_time=self.waiting.figures(unit, unit)[0],
            mean_waiting_time=self.waiting.figures(unit)[0],
            wait_probability=waits.figures()[0],
            queue_tail=[_CERTAIN, *self.busy.figures(), *tail.figures()],
            excess_tasks=in_all,
            queue_means=self._queue_means() or None,
            **percentiles,
        )

    def _queue_means(self) -> list[Figure]:
        """From each queue's sum and sum of squares: groups for every queue would be too large."""
        draws = int(self._sums.draws.sum())
        mean, square = self._sums.moments / draws
        error = np.sqrt(np.maximum(square - mean**2, 0) / (draws - 1))
        error = np.where(error > 0, error, 2 / (1 - self._system.load) / draws)
        reach = stdtrit(draws - 1, 0.5 + self.groups.confidence / 2) * error
        return as_figures(mean, np.maximum(mean - reach, 0), mean + reach, error)
