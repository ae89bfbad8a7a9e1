"""What starting empty does to coverage, for M/M/c on 100 servers at load 0.99.

Each experiment is 30 independent runs and a t interval on their mean queue length.
"""

from concurrent.futures import ProcessPoolExecutor
from functools import reduce
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy.stats import t

from benchmarks.common import header, row
from perfectq import Job
from perfectq.compiled.signals import StopFlag
from perfectq.estimation.batch import run_batch
from perfectq.estimation.sums import Sums, merge
from perfectq.planning.plan import make_plan
from perfectq.samplers.sampler import sampler_for
from tests.support.checks import erlang_wait

SERVERS, LOAD, RUNS, TIME, EXPERIMENTS = 100, 0.99, 30, 500, 200
STARTS = ("exact", "empty", "empty, with the first fifth dropped")


def sums_of(job: dict[str, Any]) -> Sums:
    """With 256 draws or fewer, each has a row of its own."""
    plan = make_plan(Job(**job))
    (point,) = plan.points
    batches = range(point.batches.covering(point.most_draws))
    return reduce(merge, (run_batch(point, plan.seed, n, StopFlag())[0] for n in batches))


def experiment(seed: int) -> list[Any]:
    def totals(time: float) -> Any:
        job = {"servers": SERVERS, "load": LOAD, "policies": ["M/M/c"], "draws": RUNS, "seed": seed}
        area = sums_of(job | {"horizon": time}).area
        return np.array([area[:, 1:].sum(axis=1), area[:, 0]])

    exact = totals(TIME)
    with patch.object(sampler_for, "draw", lambda *a: np.zeros((a[-1], SERVERS), np.int32)):
        empty, warm_up = totals(TIME), totals(TIME / 5)
    return [tasks / looks for tasks, looks in (exact, empty, empty - warm_up)]


def main() -> None:
    truth = LOAD * (1 + erlang_wait(SERVERS, LOAD)[1])
    with ProcessPoolExecutor() as pool:
        means = np.array(list(pool.map(experiment, range(EXPERIMENTS))))
    reach = t.ppf(0.975, RUNS - 1) * means.std(axis=2, ddof=1) / RUNS**0.5
    covered = (abs(means.mean(axis=2) - truth) <= reach).mean(axis=0)
    header("start", "bias", "95% intervals that hold the truth")
    for start, mean, share in zip(STARTS, means.mean(axis=(0, 2)), covered, strict=True):
        row(start, f"{100 * (mean / truth - 1):+.1f}%", f"{100 * share:.0f}%")


if __name__ == "__main__":
    main()
