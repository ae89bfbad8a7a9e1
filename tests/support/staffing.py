"""Searches whose answers follow from Erlang's formulas."""

import math
from itertools import count

from tests.support.checks import erlang_wait

# From pyworkforce's tests: 100 calls in 30 minutes, of 3 minutes each. The answer is 14.
CALL_CENTRE = {
    "arrival_rate": 100 / 30,
    "service_rate": 1 / 3,
    "policies": ["M/M/c"],
    "target": {"waiting_time_p80": 0.33},
    "find": "servers",
}


def erlang_b(servers, offered):
    blocking = 1.0
    for n in range(1, servers + 1):
        blocking = offered * blocking / (n + offered * blocking)
    return blocking


def waiting_search(offered, limit):
    """The job, and the fewest servers that keep M/M/c's mean wait within the limit."""
    job = {"arrival_rate": offered, "policies": ["M/M/c"], "target": {"mean_waiting_time": limit}}
    sizes = count(math.floor(offered) + 1)
    return job | {"find": "servers"}, next(
        c for c in sizes if erlang_wait(c, offered / c)[1] <= limit
    )


def loss_search(offered, limit):
    """The same for drops, on servers that hold one task each."""
    job = {"arrival_rate": offered, "limit": 1, "policies": ["jsq"], "find": "servers"}
    answer = next(c for c in count(1) if erlang_b(c, offered) <= limit)
    return job | {"target": {"drop_probability": limit}}, answer
