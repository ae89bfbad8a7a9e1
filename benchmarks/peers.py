"""CPU time to ±0.1% on JSQ(2)'s mean response time, beside other simulators. Needs the peers extra.

The peers are too slow to finish. Each is timed per unit of simulated time, and multiplied by the
simulated time that a plain average needs, which is the same for all of them.
"""

import os
from statistics import NormalDist, median

import numpy as np

from benchmarks import empty_start, simulators
from benchmarks.common import c_baseline, cpu_of, header, load_kernels, row, short, spread
from benchmarks.simulators import LOAD, SERVERS

GOAL, Z = 0.001, NormalDist().inv_cdf(0.975)
JOB = {"servers": SERVERS, "load": LOAD, "policies": ["JSQ(2)"]}
PEERS = {
    "LINE": (simulators.with_line, 40_000),
    "SimPy": (simulators.with_simpy, 1500),
    "Ciw": (simulators.with_ciw, 200),
}


def times_needed() -> tuple[float, float]:
    """The simulated time to the goal: averaging the queues over time, and responses over tasks."""
    horizon = 5000
    runs = [
        empty_start.sums_of(JOB | {"draws": 250, "horizon": horizon, "seed": s}) for s in range(4)
    ]
    tasks = np.concatenate([sums.area[:, 1:].sum(axis=1) for sums in runs])
    arrivals = np.concatenate([sums.joins.sum(axis=1) for sums in runs])
    # A run of fixed events lasts a random time, which a simulator that counts tasks would see.
    events = horizon * SERVERS * (1 + LOAD)
    by_time, by_task = (
        (values.var(ddof=1) / values.mean() ** 2) for values in (tasks, tasks / arrivals)
    )
    return by_time * horizon * (Z / GOAL) ** 2, (by_task + 1 / events) * horizon * (Z / GOAL) ** 2


def cpu_seconds() -> float:
    return sum(os.times()[:4])


def main() -> None:
    load_kernels()
    with c_baseline(__doc__) as baseline:
        by_time, by_task = times_needed()
        print(f"A plain average needs {by_time:,.0f} time units, or {by_task:,.0f} over tasks.")
        whole, efficient, plain = [], [], []
        for seed in range(9):
            seconds, report = cpu_of(JOB | {"precision": GOAL, "seed": seed})
            figure = report.results[0].metrics.mean_response_time
            whole.append(seconds)
            efficient.append(seconds * (Z * figure.std_error / figure.estimate / GOAL) ** 2)
            plain.append(baseline(SERVERS).event_seconds * by_time * SERVERS * (1 + LOAD))
    ours = median(efficient), median(whole)
    header("tool", "its estimate", "CPU to ±0.1%", "over variance × CPU", "over the whole run")
    row("perfectq, variance × CPU", "", spread(efficient, short), "1", "")
    row("perfectq, the whole run", f"{figure.estimate:.3f}", spread(whole, short), "", "1")
    row("plain average in C", "", short(median(plain)), *(f"{median(plain) / t:.1f}" for t in ours))
    for name, (simulate, time) in PEERS.items():
        simulate(1)
        start = cpu_seconds()
        simulate(time / 10)  # Taking this off removes the cost of starting up.
        middle = cpu_seconds()
        estimate = simulate(time)
        seconds = (cpu_seconds() - 2 * middle + start) / (0.9 * time) * by_task
        row(name, f"{estimate:.3f}", short(seconds), *(f"{seconds / t:,.0f}" for t in ours))
    empty_start.main()


if __name__ == "__main__":
    main()
