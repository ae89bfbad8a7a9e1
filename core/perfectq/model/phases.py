"""A service time as a chain of exponential phases."""

import math
from functools import lru_cache
from typing import NamedTuple

from perfectq.model.service_time import ServiceTime

DONE = -1


class Phases(NamedTuple):
    """By phase, for a service of mean 1. Branches of one rate share a chain, entered part-way."""

    rate: tuple[float, ...]
    start: tuple[float, ...]
    """The chance that a service begins in it."""
    after: tuple[int, ...]
    """The phase that follows it, or DONE."""
    left: tuple[float, ...]
    """The mean time from it to the end."""


@lru_cache(maxsize=32)
def phases_of(service: ServiceTime) -> Phases:
    branches = service.branches
    rows: list[tuple[float, float, int, float]] = []
    for rate in sorted({branch.rate for branch in branches}, reverse=True):
        chain = [branch for branch in branches if branch.rate == rate]
        for stages in range(1, 1 + max(branch.stages for branch in chain)):
            start = math.fsum(branch.share for branch in chain if branch.stages == stages)
            rows.append((rate, start, DONE if stages == 1 else len(rows) - 1, stages / rate))
    return Phases(*zip(*rows, strict=True))
