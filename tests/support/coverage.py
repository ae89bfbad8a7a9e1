"""How often intervals hold the exact value. The test and the benchmark differ in size."""

import math
from collections import Counter
from functools import cache

import perfectq
from tests.support.checks import erlang_wait
from tests.support.generator import Law, neighbours_of

TWO = {"routing": "jsq_d", "d": 2, "replacement": True}
TAIL_LEVEL = {0.5: 3, 0.95: 20}


@cache
def truth(load):
    """For JSQ(2) with replacement against M/M/c, on 2 servers."""
    law = Law(load, TWO, neighbours_of(2), math.ceil(math.log(2e-8) / math.log(load)) + 5)
    response = law.mean_queue_length / load
    return {
        "mean queue": law.mean_queue_length,
        "mean response": response,
        "tail": law.tail(TAIL_LEVEL[load]),
        "p99": law.response_percentile(0.99),
        "difference": response - 1 - erlang_wait(2, load)[1],
    }


def covered(load, options, seeds):
    hits = Counter()
    for seed in seeds:
        job = {"servers": 2, "load": load, "policies": [TWO, "m/m/c"], "seed": seed}
        report = perfectq.estimate(job | options, threads=1)
        metrics = report.results[0].metrics
        figures = {
            "mean queue": metrics.mean_queue_length,
            "mean response": metrics.mean_response_time,
            "tail": metrics.queue_tail[TAIL_LEVEL[load]],
            "p99": metrics.response_time_p99,
            "difference": report.comparisons[0].difference,
        }
        hits.update(
            {name: int(f.low <= truth(load)[name] <= f.high) for name, f in figures.items()}
        )
    return hits
