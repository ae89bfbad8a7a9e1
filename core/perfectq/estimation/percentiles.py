"""Response-time percentiles, without stealing.

A task that joins n others stays for n + 1 exponential services, so the response time is a mixture
of Erlang laws, weighted by the lengths that arrivals join.
"""

import math

import numpy as np
from scipy.special import gammaincc

from perfectq.estimation.intervals import Estimates, Floats, Groups


def response_percentile(groups: Groups, joins: Floats, level: float, episode: float) -> Estimates:
    """`joins` is [group, n]: each group's arrivals that joined a queue of length n."""
    stages = np.arange(1, joins.shape[1] + 1)
    law = joins.sum(axis=0) / joins.sum()

    def survival(time: float) -> float:
        return float((law * gammaincc(stages, time)).sum())

    early, late = 0.0, 2.0 * len(stages) + 20
    while late - early > 1e-7 * late:
        middle = (early + late) / 2
        early, late = (middle, late) if survival(middle) > 1 - level else (early, middle)
    time = late
    # P(response > time) is e^−time, which is known, plus a part due to waiting, which may be rare.
    alone = math.exp(-time)
    by_length = np.maximum(gammaincc(stages, time) - alone, 0) * (stages > 1)
    late_arrivals = (joins * by_length).sum(axis=1, keepdims=True)
    delayed = groups.ratio(late_arrivals, joins.sum(axis=1, keepdims=True), episode)
    # Near `time` the tail decays at this rate, which turns its interval into one for the time.
    rate = math.log(survival(0.999 * time) / survival(1.001 * time)) / (0.002 * time)

    def when(share: Floats) -> Floats:
        shift = math.log(max(alone + float(share[0]), 1e-300) / (1 - level)) / rate
        return np.array([max(time + shift, -math.log(1 - level))])

    estimate, error = when(delayed.estimate), delayed.std_error / (1 - level) / rate
    if delayed.rare[0]:
        return delayed._replace(
            estimate=estimate, low=when(delayed.low), high=when(delayed.high), std_error=error
        )
    # Long waits come in bursts, so a sample that lacks them has a low estimate and a low error
    # together. The first term of the Edgeworth expansion raises the upper end to allow for that.
    z = groups.quantile
    shift = min(z / 2, max(0, groups.skewness(delayed.values) * (2 * z * z + 1) / 6))
    low, high = np.maximum(estimate - z * error, 0), estimate + (z + shift) * error
    return delayed._replace(estimate=estimate, low=low, high=high, std_error=error)
