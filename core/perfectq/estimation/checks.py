"""Reasons to distrust a row."""

from collections.abc import Iterator

from perfectq.estimation.metrics import Observed
from perfectq.estimation.theory import erlang_c
from perfectq.model.system import System

_FEWEST_DRAWS = 30
_ALARM = 6
"""Standard errors from a known value. An exact sampler does not get there by chance."""


def doubts(system: System, row: Observed) -> Iterator[str]:
    groups, waiting = row.groups, row.waiting
    draws = int(groups.draws.sum())
    if draws < _FEWEST_DRAWS:
        yield f"{draws} draws are too few to trust the intervals; use 100 or more."
        return
    # Cochran's rule: a normal interval needs about 25 × skewness² observations.
    if not waiting.rare[0] and 25 * groups.skewness(waiting.values) ** 2 > 1:
        yield f"{draws:,} draws are too few to trust intervals on such skewed figures; use more."
        return
    load, servers = system.load, system.servers
    if not row.busy.rare[0] and abs(row.busy.estimate[0] - load) > _ALARM * row.busy.std_error[0]:
        yield f"the busy share is {row.busy.estimate[0]:.6g}, though it must equal the load."
    least, most = erlang_c(servers, load) / (servers * (1 - load)), load / (1 - load)
    slack = _ALARM * waiting.std_error[0]
    if not waiting.rare[0] and not least - slack <= waiting.estimate[0] <= most + slack:
        yield "the mean wait is not between those of M/M/c and UR, though it must be."
