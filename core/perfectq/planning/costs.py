"""What a draw is expected to cost, from the system's parameters alone.

These formulas size batches and horizons, and refuse hopeless jobs. They never read a clock, so
they give the same plan on every machine. `benchmarks/scaling.py` sets them beside measurements.
"""

import math
from typing import NamedTuple

from perfectq.model.job import Algorithm
from perfectq.model.system import System

_HUGE_LOG = 690.0
"""The logarithm of nearly the largest float. Costs saturate there."""


class Cost(NamedTuple):
    events: float
    seconds: float


def lift(system: System) -> int:
    """The h at which Y's longest queue is often within h of its mean one."""
    load = system.load
    return max(1, round((math.log(system.servers) + 1) / -math.log(load) - load / (1 - load)))


def uses_ranks(system: System) -> bool:
    """Whether the bounds are sorted vectors. Those of blind probing close further by index."""
    finds_idle_servers = system.sees_every_queue or system.policy.cutoff
    return system.is_exchangeable and (bool(finds_idle_servers) or not system.needs_interval_bounds)


def uses_blocks(system: System) -> bool:
    """Whether `envelope` on a graph must tighten, for want of a margin worth having."""
    return system.margin is None or system.margin > 2 * lift(system)


def lone_queue_time(system: System) -> float:
    """Mean service times until each of c independent M/M/1 queues has been empty."""
    load = system.load
    return (1 + math.log(system.servers)) * (1 + load) / (1 - load) ** 2 + 2


def _coalescence_time(system: System, algorithm: Algorithm) -> float:
    """In mean service times: the upper bound drains at rate 1 − ρ, then the bounds close."""
    servers, load, spread = system.servers, system.load, math.log(system.servers)
    if system.is_uniform:
        return 1.0 if algorithm == "envelope" else lone_queue_time(system)
    pooled = 8 / (servers * (1 - load) ** 2) + 2 * spread / math.sqrt(1 - load)
    if uses_ranks(system):
        is_low = algorithm == "sandwich" or system.margin is not None or system.pools_waiting
        height = 1 if is_low else 2
        return (height * load / (1 - load) + spread) / (1 - load) + pooled
    if uses_blocks(system):
        return (2 * spread + 3) / (1 - load) / -math.log(load) + pooled
    return 0.7 * lone_queue_time(system) + pooled


def event_seconds(system: System, *, by_rank: bool) -> float:
    """The CPU time of one event in one copy of the network."""
    policy, servers = system.policy, system.servers
    picks = 0 if policy.routing != "jsq_d" or system.sees_every_queue else policy.choices - 1
    if by_rank:
        return 1e-9 * (8 + 3 * max(0, picks - 1) + 8 * bool(policy.cutoff or policy.stealing))
    degree = system.topology.link_count(servers) / servers
    degree = servers - 1 if system.topology.kind == "complete" else degree
    scanned = picks if policy.routing == "jsq_d" else 0 if system.routes_blindly else degree
    if policy.stealing and policy.stealing.victim != "probe":
        scanned += 0.5 * degree
    return 1e-9 * (18 + 2.5 * scanned + 20 * len(policy.user_rules))


def draw_cost(system: System, algorithm: Algorithm) -> Cost:
    overhead = 3e-7 + 3e-8 * system.servers
    if algorithm in ("sandwich", "envelope"):
        events = _coalescence_time(system, algorithm) * system.event_rate
        events *= 2 if system.needs_interval_bounds else 1
        each = event_seconds(system, by_rank=uses_ranks(system))
        each += 1e-10 * system.servers * system.pools_waiting
        return Cost(events, overhead + 1.8 * events * each)
    # Y is empty with probability (1 − ρ)^c, in spells of about 1 + 1/ρ events.
    load = system.load
    rarity = math.expm1(min(_HUGE_LOG, -system.servers * math.log1p(-load)))
    events = min(1e300, rarity * (1 + 1 / load) * (1 + 2 / (system.servers * (1 - load))))
    if algorithm == "palm":
        # Its mean is infinite. This is the mean over a large job, up to the budget.
        return Cost(20 * events, overhead + 20 * events * 1e-8)
    return Cost(events, overhead + events * (1e-8 + event_seconds(system, by_rank=False)))
