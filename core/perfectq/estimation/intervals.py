"""Intervals from the means of independent groups of draws.

Only elementwise operations and sums are used here. A matrix product would go through BLAS, whose
last bit depends on the processor.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv, stdtrit

from perfectq.reporting.fields import Figure

Floats = NDArray[np.float64]

_FEWEST_TO_FIT = 20
"""With fewer groups, fitting the control's slope adds more noise than it removes."""
_RARE = 50
"""A figure that is nonzero in fewer groups than this gets a skewed interval."""
_BARELY_SEEN = 5
"""With fewer, the episodes seen say little about the size of the next one."""


class Estimates(NamedTuple):
    """Several figures at once, one per column."""

    estimate: Floats
    low: Floats
    high: Floats
    std_error: Floats
    values: Floats
    """[group, column]: what was averaged. Paired comparisons start from these."""
    unseen: Floats
    """The part of the standard error that stands for episodes not yet seen."""
    rare: NDArray[np.bool_]

    def figures(self, scale: float = 1.0, shift: float = 0.0) -> list[Figure]:
        points = (column * scale + shift for column in (self.estimate, self.low, self.high))
        return as_figures(*points, self.std_error * scale)


def as_figures(*columns: Floats) -> list[Figure]:
    return [
        Figure(estimate=estimate, low=low, high=high, std_error=error)
        for estimate, low, high, error in zip(*columns, strict=True)
    ]


@dataclass(frozen=True)
class Groups:
    draws: Floats
    """[group, 1]: how many draws each holds."""
    confidence: float
    control: Floats | None = None
    """[group, 1]: a figure whose true mean is 0."""

    @property
    def quantile(self) -> float:
        return float(stdtrit(len(self.draws) - 1, 0.5 + self.confidence / 2))

    def mean(self, values: Floats) -> Floats:
        mean: Floats = (self.draws * values).sum(axis=0) / self.draws.sum()
        return mean

    def std_error(self, values: Floats) -> Floats:
        spread = self.mean((values - self.mean(values)) ** 2) / (len(self.draws) - 1)
        return np.sqrt(spread)

    def skewness(self, values: Floats) -> float:
        """Of the mean of one column: a single group's, over the root of their number."""
        terms = self.draws * (values - self.mean(values))
        square = float((terms * terms).sum())
        return (
            float((terms * terms * terms).sum()) / (square * math.sqrt(square)) if square else 0.0
        )

    def controlled(self, values: Floats) -> Floats:
        """Remove the part that the control explains.

        Each group's slope is fitted on the other groups. It is then independent of that group's
        control, so the correction has mean exactly 0 and no draw is spent on a pilot.
        """
        if self.control is None or len(self.draws) < _FEWEST_TO_FIT:
            return values

        def others(terms: Floats | float) -> Floats:
            weighted: Floats = self.draws * terms
            total: Floats = weighted.sum(axis=0)
            return total - weighted

        z, y = self.control - self.mean(self.control), values - self.mean(values)
        spread = others(z * z) - others(z) ** 2 / others(1.0)
        together = others(z * y) - others(z) * others(y) / others(1.0)
        usable = spread > 1e-6 * (self.draws * z * z).sum()
        slopes: Floats = usable * together / np.where(usable, spread, 1)
        return values - slopes * self.control

    def estimate(self, values: Floats, episode: float) -> Estimates:
        """Means of nonnegative figures, shape (groups, columns).

        `episode` is the most that one rare excursion adds to a draw's value. A figure that is
        seldom nonzero is a sum of a few such episodes, and gets the gamma interval of Fay and
        Feuer (1997). One that is always 0 gets that interval's Poisson upper bound.
        """
        seen = np.count_nonzero(values, axis=0)
        rare = seen < min(_RARE, len(values))
        values = np.where(rare, values, self.controlled(values))
        mean, error = np.maximum(self.mean(values), 0), self.std_error(values)
        total = self.draws.sum()
        unseen = np.where(
            (rare & (seen < _BARELY_SEEN)) | (error <= 1e-12 * mean), episode / total, 0
        )
        widened = np.hypot(error, unseen)
        low, high = np.maximum(mean - self.quantile * widened, 0), mean + self.quantile * widened
        largest = np.maximum(unseen, (self.draws * values).max(axis=0) / total)[rare]
        tail = 0.5 - self.confidence / 2
        low[rare] = _gamma_quantile(mean[rare], error[rare], tail)
        high[rare] = _gamma_quantile(mean[rare] + largest, np.hypot(error[rare], largest), 1 - tail)
        return Estimates(
            mean, np.minimum(low, mean), np.maximum(high, mean), widened, values, unseen, rare
        )

    def share(self, values: Floats, episode: float) -> Estimates:
        """As `estimate`, for figures in [0, 1]. These can be rarely below 1, as well as above 0."""
        flip = self.mean(values) > 0.5
        near = self.estimate(np.where(flip, 1 - values, values), episode)
        high = np.minimum(near.high, 1)
        return near._replace(
            estimate=np.where(flip, 1 - near.estimate, near.estimate),
            low=np.where(flip, 1 - high, near.low),
            high=np.where(flip, 1 - near.low, high),
            values=np.where(flip, 1 - near.values, near.values),
        )

    def ratio(self, part: Floats, whole: Floats, episode: float) -> Estimates:
        """The share that one total makes of another, both random. Shapes (groups, 1)."""
        share = part.sum() / whole.sum()
        scale = self.draws * whole.sum() / self.draws.sum()
        # Where the share is rarely off 0 or 1, the noise in `whole` is nothing beside that.
        if np.count_nonzero(part) < min(_RARE, len(part)) and share <= 0.5:
            return self.share(part / scale, episode)
        if np.count_nonzero(whole - part) < min(_RARE, len(part)) and share > 0.5:
            return self.share(1 - (whole - part) / scale, episode)
        # Each group's first-order effect on the ratio has the right mean and the right spread.
        return self.share(share + (part - share * whole) / scale, episode)


def _gamma_quantile(mean: Floats, deviation: Floats, probability: float) -> Floats:
    known = (mean > 0) & (deviation > 0)
    shape = np.where(known, mean / np.where(known, deviation, 1), 1) ** 2
    return np.where(known, gammaincinv(shape, probability) * mean / shape, mean)
