"""Percentiles of a time whose law is a mixture, weighted by the classes that tasks join."""

import math
from collections.abc import Callable
from functools import cache, cached_property

import numpy as np

from perfectq.estimation.delays import Delays
from perfectq.estimation.groups import Groups
from perfectq.estimation.intervals import Estimates
from perfectq.estimation.sums import Floats

_ROUNDING = 1e-12
"""Two formulas for one chance differ by less. That is no sighting of a late task."""


class Percentiles:
    def __init__(
        self, groups: Groups, joins: Floats, unseen: Floats, episode: float, slowest: float
    ) -> None:
        """`joins` is [group, segment, class], and `unseen` is the share of tasks that may also join
        each class. A tail never seen is taken to decay at `slowest`."""
        self._groups, self._joins, self._episode, self._slowest = groups, joins, episode, slowest
        self._unseen = unseen
        self._admitted = joins.sum(axis=2, keepdims=True)
        self._survival = cache(lambda delays, law: delays.mixed(self._laws[law]))
        self._of_unseen = cache(lambda delays: delays.mixed(unseen))

    @cached_property
    def _laws(self) -> list[Floats]:
        """Of the class joined: as seen, and corrected by the controls."""
        found = self._groups.plain_mean(self._joins), self._groups.controlled_mean(self._joins)
        return [law / (law.sum() or 1) for law in found]

    def at(self, delays: Delays, level: float) -> Estimates:
        beyond, time = 1 - level / 100, 1.0
        for law in range(len(self._laws)):
            survival = self._survival(delays, law)
            time = _solve(survival, beyond, time)
            # The luckiest task's chance is known. What others add to it may be rare.
            chances = delays.by_class(time)
            alone = min(delays.luckiest(time), float(chances.min()))
            added = np.where(chances - alone > _ROUNDING, chances - alone, 0)
            late = (self._joins * added).sum(axis=2, keepdims=True)
            if not self._groups.has_controls or self._groups.is_rare(late)[0]:
                break
        if self._groups.is_rare(self._admitted)[0]:
            return self._between_extremes(delays, beyond, time)
        share = self._groups.ratio(late, self._admitted, self._episode)
        # Near `time` the tail decays at this rate, which turns its error into one for the time.
        step = 1e-3 * (time or 1 / self._slowest * 1e-3)
        here, later = survival(time), survival(time + step)
        rate = math.log(here / later) / step if here > later > 0 else self._slowest
        if share.rare[0] or time == 0:
            middle = alone + float(share.estimate[0]) if time else beyond
            ends = [math.log(max(alone + float(e[0]), 1e-300) / middle) for e in share[1:3]]
        else:
            ends = [float(end[0] - share.estimate[0]) / beyond for end in share[1:3]]
        low, high = (time + end / rate for end in ends)
        if time:
            # Servers of very different speeds give the tail a ledge, so the ends follow its curve.
            low, high = (
                _solve(survival, beyond * math.exp(-max(-50, min(end, 50))), time) for end in ends
            )
        if self._unseen.any():
            extra = self._of_unseen(delays)
            high = max(high, _solve(lambda time: survival(time) + extra(time), beyond, time))
        luckiest = _solve(delays.luckiest, beyond, time) if share.rare[0] else 0
        low, high = min(time, max(low, luckiest)), max(time, high)
        found = share.scaled(1 / beyond / rate if high > 0 else 0.0)
        return found._replace(estimate=np.array([time]), low=np.array([low]), high=np.array([high]))

    def _between_extremes(self, delays: Delays, beyond: float, time: float) -> Estimates:
        """Looks hardly ever found room for a task, so it may join any class."""
        low = _solve(delays.luckiest, beyond, time)
        high = _solve(lambda time: float(delays.by_class(time).max()), beyond, time)
        ends = np.array([[min(max(time, low), high)], [low], [high], [(high - low) / 2]])
        values = np.full((self._groups.count, 1), ends[0])
        return Estimates(ends[0], ends[1], ends[2], ends[3], values, ends[3], np.ones(1, bool))


def _solve(survival: Callable[[float], float], beyond: float, guess: float) -> float:
    """The least time with that chance beyond it, by the Illinois method on the logarithm."""

    def excess(time: float) -> float:
        return math.log(max(survival(time), 1e-300) / beyond)

    early, over = 0.0, excess(0.0)
    if over <= 0:
        return 0.0
    late = 1.01 * guess or 1.0
    while (under := excess(late)) > 0:
        early, over, late = late, under, 2 * late
    side = 0
    for _ in range(200):
        time = (early * under - late * over) / (under - over)
        found = excess(time)
        if abs(found) < 1e-13 or late - early < 1e-14 * late:
            break
        if found > 0:
            early, over, under, side = time, found, under / (2 if side > 0 else 1), 1
        else:
            late, under, over, side = time, found, over / (2 if side < 0 else 1), -1
    return time
