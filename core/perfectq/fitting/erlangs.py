"""Maximum likelihood for mixtures of Erlang laws with given stages, by EM.

Times are in units of their mean. Arrays have the shape (mixtures, branches), so that many
mixtures are improved at once.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from perfectq.model.service_time import MOST_BRANCH_STAGES, MOST_RATE_RATIO, MOST_SCV

Array = NDArray[np.float64]

_MARGIN = 0.99
"""Keeps a fit within the limits once its numbers are rounded."""
_LEAST_SHARE = 1e-9
_LOG_FACTORIALS = np.cumsum(np.log(np.arange(MOST_BRANCH_STAGES).clip(1)))


class Groups(NamedTuple):
    """Nearly equal times, taken together. These are all that an Erlang likelihood needs."""

    weight: Array
    mean: Array
    mean_log: Array


class Mixtures(NamedTuple):
    share: Array
    stages: Array
    rate: Array

    def moment(self, order: int) -> Array:
        rising = np.prod([self.stages + n for n in range(order)], axis=0)
        return np.asarray((self.share * rising / self.rate**order).sum(axis=1))


def grouped(times: Array) -> Groups:
    """`times` are sorted and above 0. Groups are narrow both in share and on a log scale."""
    by_share = np.linspace(0, len(times), 50, endpoint=False).astype(int)
    by_size = np.searchsorted(times, np.geomspace(times[0], times[-1], 70)[1:-1])
    starts = np.union1d(by_share, by_size[by_size < len(times)])
    counts = np.diff(starts, append=len(times))
    sums = np.add.reduceat(times, starts), np.add.reduceat(np.log(times), starts)
    return Groups(counts / len(times), sums[0] / counts, sums[1] / counts)


def improved(mixtures: Mixtures, groups: Groups, steps: int) -> Mixtures:
    """After `steps` of EM, within the limits, and with a mean of 1."""
    for _ in range(steps):
        belonging = _expectation(mixtures, groups)[0] * groups.weight
        share = belonging.sum(axis=2) + _LEAST_SHARE
        rate = mixtures.stages * share / ((belonging * groups.mean).sum(axis=2) + _LEAST_SHARE)
        fastest = _MARGIN * MOST_RATE_RATIO * rate.min(axis=1, keepdims=True)
        mixtures = Mixtures(share, mixtures.stages, np.minimum(rate, fastest))
    return _tamed(mixtures)


def log_likelihood(mixtures: Mixtures, groups: Groups) -> Array:
    """Of one time, on average."""
    return np.asarray((_expectation(mixtures, groups)[1] * groups.weight).sum(axis=1))


def _expectation(mixtures: Mixtures, groups: Groups) -> tuple[Array, Array]:
    """The chance that each group comes from each branch, and each group's log density."""
    share, stages, rate = (array[:, :, None] for array in mixtures)
    constant = np.log(share) + stages * np.log(rate) - _LOG_FACTORIALS[stages.astype(int) - 1]
    logs = constant + (stages - 1) * groups.mean_log - rate * groups.mean
    top = logs.max(axis=1, keepdims=True)
    terms = np.exp(np.maximum(logs - top, -100))
    total = terms.sum(axis=1, keepdims=True)
    return terms / total, (top + np.log(total))[:, 0]


def _tamed(mixtures: Mixtures) -> Mixtures:
    """While the scv is over its limit, the longest branch gets shorter and as much more common."""
    while True:
        share = mixtures.share / mixtures.share.sum(axis=1, keepdims=True)
        mixtures = mixtures._replace(share=share)
        mixtures = mixtures._replace(rate=mixtures.rate * mixtures.moment(1)[:, None])
        is_over = mixtures.moment(2)[:, None] - 1 > _MARGIN * MOST_SCV
        if not is_over.any():
            return mixtures
        is_slowest = mixtures.rate == mixtures.rate.min(axis=1, keepdims=True)
        factor = np.where(is_over & is_slowest, 1.05, 1)
        mixtures = Mixtures(share * factor, mixtures.stages, mixtures.rate * factor)
