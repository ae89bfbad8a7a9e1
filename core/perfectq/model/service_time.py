"""The shape of the service time: a mixture of Erlang laws, scaled to a mean of 1."""

import math
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BeforeValidator, Field, model_validator

from perfectq.model.fields import pairs, real, whole, within
from perfectq.model.spec import FieldError, Spec

LEAST_SCV, MOST_SCV = 0.05, 100
MOST_BRANCH_STAGES, MOST_BRANCHES, MOST_STAGES = 20, 8, 32
MOST_RATE_RATIO = 1_000
"""The fastest stage's rate over the slowest's. Simulation takes events at the fastest."""

_ROUNDING = 1e-9
_SHARES_TOLERANCE = 0.001
"""How far from 1 the shares may add up, so that 0.333 three times will do."""


class Branch(NamedTuple):
    """A `share` of tasks pass through `stages` exponential stages, each of this `rate`."""

    share: float
    stages: int
    rate: float


def _share(value: object) -> float:
    return real(value, percent=True)


class Part(Spec):
    """One Erlang law of a mixture."""

    share: Annotated[float, BeforeValidator(within(_share, 0, 1))]
    """The fraction of tasks that follow it."""
    mean: Annotated[float, BeforeValidator(within(real, 1e-12, 1e12))]
    """Its mean, relative to the other parts'."""
    stages: Annotated[int, BeforeValidator(within(whole, 1, MOST_BRANCH_STAGES))] = 1
    """More stages make it steadier. One is exponential."""

    @classmethod
    def _expand(cls, data: Any) -> Any:
        return pairs(data) if isinstance(data, str) else data


class ServiceTime(Spec):
    """The law of a service time, up to its scale. With neither key it is exponential."""

    scv: Annotated[float, BeforeValidator(within(real, LEAST_SCV, MOST_SCV))] | None = None
    """Variance over mean squared, from 0.05 to 100. The exponential law has 1."""
    mixture: Annotated[tuple[Part, ...], Field(min_length=1, fail_fast=True)] | None = None
    """Up to 8 Erlang laws, in place of scv."""

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        if self.mixture is None:
            return self
        self._only(set(), {"scv"}, "a mixture, which has its own")
        if (count := len(self.mixture)) > MOST_BRANCHES:
            raise FieldError(f"has {count} parts, and the limit is {MOST_BRANCHES}", "mixture")
        if abs((total := sum(part.share for part in self.mixture)) - 1) > (
            _SHARES_TOLERANCE + _ROUNDING
        ):
            raise FieldError(f"the shares add up to {total:g}, not 1", "mixture")
        if (stages := sum(branch.stages for branch in self.branches)) > MOST_STAGES:
            message = f"has {stages} stages in all, and the limit is {MOST_STAGES}"
            raise FieldError(message, "mixture")
        rates = [branch.rate for branch in self.branches]
        if (ratio := max(rates) / min(rates)) > MOST_RATE_RATIO * (1 + _ROUNDING):
            message = (
                f"its fastest stage is {ratio:,.6g} times as fast as its slowest, and the limit "
                f"is {MOST_RATE_RATIO:,} (a stage's rate is stages / mean)"
            )
            raise FieldError(message, "mixture")
        if self.variability > MOST_SCV * (1 + _ROUNDING):
            message = f"has an scv of {self.variability:.6g}, and the limit is {MOST_SCV}"
            raise FieldError(message, "mixture")
        return self

    @property
    def branches(self) -> tuple[Branch, ...]:
        """Shares are above 0 and add up to 1, the mean is 1, and no two branches are alike."""
        if self.mixture is not None:
            return _mixed(self.mixture)
        scv = self.scv or 1.0
        return _balanced(scv) if scv > 1 + _ROUNDING else _steady(scv)

    @property
    def is_exponential(self) -> bool:
        return [branch.stages for branch in self.branches] == [1]

    @property
    def variability(self) -> float:
        """The law's scv."""
        if self.mixture is None:
            return self.scv or 1.0
        return math.fsum(share * k * (k + 1) / rate**2 for share, k, rate in self.branches) - 1

    def survival(self, t: float) -> float:
        """The chance that a service takes longer than `t` means."""
        return _survival(self.branches, t)

    def quantile(self, level: float) -> float:
        """The time, in means, within which the fraction `level` of services end."""
        if not 0 <= level < 1:
            raise ValueError(f"the level must be at least 0 and below 1, not {level}")
        if level == 0:
            return 0.0
        branches, low, high = self.branches, 0.0, 1.0
        while _survival(branches, high) > 1 - level:
            low, high = high, 2 * high
        while low < (middle := (low + high) / 2) < high:
            low, high = (middle, high) if _survival(branches, middle) > 1 - level else (low, middle)
        return high

    def in_words(self) -> str:
        """A phrase such as `service times with scv 4`."""
        if self.is_exponential:
            return "exponential service times"
        if self.mixture is None:
            return f"service times with scv {self.scv:g}"
        first, *others = self.branches
        if not others:
            return f"Erlang service times of {first.stages} stages"
        count, scv = len(others) + 1, self.variability
        return f"service times from a mixture of {count} Erlang laws with scv {scv:.3g}"


def _balanced(scv: float) -> tuple[Branch, ...]:
    """Two exponentials that each carry half of the mean."""
    rare = (1 - math.sqrt((scv - 1) / (scv + 1))) / 2
    return Branch(1 - rare, 1, 2 * (1 - rare)), Branch(rare, 1, 2 * rare)


def _steady(scv: float) -> tuple[Branch, ...]:
    """Erlang k − 1 and Erlang k at one rate, for 1/k ≤ scv < 1/(k − 1)."""
    k = math.ceil(1 / scv - 2 * _ROUNDING)
    if k * scv < 1 + 2 * _ROUNDING:
        return (Branch(1.0, k, float(k)),)
    short = (k * scv - math.sqrt(k * (1 + scv) - k * k * scv)) / (1 + scv)
    return Branch(short, k - 1, k - short), Branch(1 - short, k, k - short)


def _mixed(parts: tuple[Part, ...]) -> tuple[Branch, ...]:
    shares: dict[tuple[int, float], float] = {}
    for part in parts:
        if part.share > 0:
            shares[part.stages, part.mean] = shares.get((part.stages, part.mean), 0) + part.share
    total = math.fsum(shares.values())
    whole_mean = math.fsum(share / total * mean for (_, mean), share in shares.items())
    return tuple(
        Branch(share / total, stages, stages * (whole_mean / mean))
        for (stages, mean), share in shares.items()
    )


def _survival(branches: tuple[Branch, ...], t: float) -> float:
    """A service outlasts t if fewer than all of its stages, a Poisson count, have ended by then."""
    if t <= 0:
        return 1.0
    total = 0.0
    for share, stages, rate in branches:
        term = share * math.exp(-rate * t)
        for ended in range(stages if term else 0):
            total += term
            term *= rate * t / (ended + 1)
    return min(total, 1.0)
