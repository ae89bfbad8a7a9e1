"""The choice of branches and stages: a descent from the exponential law, with nothing random."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from perfectq.fitting.erlangs import Array, Mixtures, grouped, improved, log_likelihood
from perfectq.model.service_time import (
    MOST_BRANCH_STAGES,
    MOST_BRANCHES,
    MOST_SCV,
    MOST_STAGES,
    Branch,
)

Law = tuple[Branch, ...]

_MOST_EVIDENCE = 20_000
"""More times than this count as this many, or a large file would always buy every stage."""
_STAGE_COST, _SPEED_COST = 0.5, 2.0
"""In log likelihood, for a stage and for a factor of e in the fastest rate."""
_DOUBLING_EVIDENCE = 4_000
"""Those costs grow with the evidence, since a gain too small to matter can still be certain."""
_SECOND_MOMENT_TOLERANCE = 0.02, 0.05
"""The least and the most, relative to the moment. Between them it is the standard error."""
_TRIAL_STEPS, _FINAL_STEPS, _FINALISTS = 40, 400, 3


def best_law(times: Array) -> Law:
    """`times` are sorted and above 0, with a mean of 1."""
    search = _Search(times)
    cost, law = search.best([(Branch(1, 1, 1),)])
    while (found := search.best(list(_neighbours(law))))[0] < cost - 0.1:
        cost, law = found
    return law


def second_moment_error(times: Array) -> float:
    """The standard error of the mean square, relative to it, for times scaled to a mean of 1."""
    squares = times**2
    return float(np.std(squares / squares.mean() - 2 * times) / math.sqrt(len(times)))


class _Search:
    def __init__(self, times: Array) -> None:
        self._groups, self._evidence = grouped(times), min(len(times), _MOST_EVIDENCE)
        self._second_moment = min(float(np.mean(times**2)), 1 + MOST_SCV)
        self._tolerance = np.clip(second_moment_error(times), *_SECOND_MOMENT_TOLERANCE)

    def best(self, laws: list[Law]) -> tuple[float, Law]:
        """The least cost that EM reaches from any of `laws`, and its law."""
        results = []
        for size in sorted(set(map(len, laws))):
            alike = np.array([law for law in laws if len(law) == size], float)
            tried = improved(Mixtures(*alike.transpose(2, 0, 1)), self._groups, _TRIAL_STEPS)
            leaders = np.argsort(self._costs(tried), kind="stable")[:_FINALISTS]
            final = improved(Mixtures(*(a[leaders] for a in tried)), self._groups, _FINAL_STEPS)
            for cost, *columns in zip(self._costs(final), *final, strict=True):
                law = (Branch(float(p), int(k), float(r)) for p, k, r in zip(*columns, strict=True))
                results.append((float(cost), tuple(law)))
        return min(results)

    def _costs(self, mixtures: Mixtures) -> Array:
        """Schwarz's criterion, plus what simulation pays for and any miss of the second moment.

        Waiting times grow with the second moment, which the likelihood alone barely notices.
        """
        misfit = -self._evidence * log_likelihood(mixtures, self._groups)
        miss = np.log(mixtures.moment(2) / self._second_moment) / self._tolerance
        stages, fastest = mixtures.stages.sum(axis=1), mixtures.rate.max(axis=1)
        simulation = _STAGE_COST * stages + _SPEED_COST * np.log(fastest)
        return np.asarray(
            misfit
            + miss**2 / 2
            + 1.5 * math.log(self._evidence) * mixtures.share.shape[1]
            + (1 + self._evidence / _DOUBLING_EVIDENCE) * simulation
        )


def _neighbours(law: Law) -> Iterator[Law]:
    """One branch dropped, given other stages or split in two, or two branches merged."""
    for a, b in combinations(range(len(law)), 2):
        rest = tuple(branch for place, branch in enumerate(law) if place not in (a, b))
        yield (*rest, _merged(law[a], law[b]))
    for place, (share, stages, rate) in enumerate(law):
        others, mean = law[:place] + law[place + 1 :], stages / rate
        room = MOST_STAGES - sum(branch.stages for branch in others)
        if others:
            yield others
        for k in sorted({1, stages // 2, stages - 1, stages, stages + 1, stages + 3, 2 * stages}):
            if (k := min(k, room, MOST_BRANCH_STAGES)) >= 1:
                yield (*others, Branch(share, k, k / mean))
        if len(law) == MOST_BRANCHES:
            continue
        counts = sorted({min(k, MOST_BRANCH_STAGES) for k in (1, stages, 2 * stages + 1, 8)})
        for short, long in ((a, b) for a in counts for b in counts if a + b <= room):
            for rare, shorter, longer in ((0.5, 0.6, 1.4), (0.05, 0.85, 4), (0.95, 0.2, 1.05)):
                yield (
                    *others,
                    Branch(share * (1 - rare), short, short / (mean * shorter)),
                    Branch(share * rare, long, long / (mean * longer)),
                )


def _merged(*branches: Branch) -> Branch:
    """One branch with their mean, and as nearly their variance as it can have."""
    share = sum(branch.share for branch in branches)
    mean = sum(p * k / rate for p, k, rate in branches) / share
    scv = sum(p * k * (k + 1) / rate**2 for p, k, rate in branches) / share / mean**2 - 1
    stages = max(1, min(round(1 / scv), max(branch.stages for branch in branches)))
    return Branch(share, stages, stages / mean)
