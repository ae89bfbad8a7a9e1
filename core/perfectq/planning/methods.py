"""The table of methods: which serve a system, and which of those is fastest."""

from collections.abc import Callable
from typing import NamedTuple

from perfectq.errors import refuse
from perfectq.model.job import Algorithm
from perfectq.model.system import System
from perfectq.planning import costs


class Method(NamedTuple):
    name: str
    """Its file in `samplers`."""
    algorithm: Algorithm
    """The name that users know it by."""
    suits: Callable[[System], bool]
    """Of an algorithm's methods, the first that suits a system serves it."""
    cost: Callable[[System], costs.Cost]
    handicap: float = 1
    """How many times cheaper than the others it must be for `auto` to take it."""


def _sorted_bounds_close(system: System) -> bool:
    """Those of blind probing close at higher loads by index."""
    return system.is_unlabelled and (system.seeks_idle_servers or not system.needs_interval_bounds)


def _has_low_margin(system: System) -> bool:
    return system.margin is not None and system.margin <= 2 * costs.lift(system)


METHODS = (
    Method("sandwich", "sandwich", lambda _: True, costs.sandwich),
    Method("ceiling", "envelope", lambda system: not system.is_plain, costs.ceiling),
    Method("uniform", "envelope", lambda system: system.is_uniform, costs.uniform),
    Method("totals", "envelope", lambda system: system.pools_waiting, costs.totals),
    Method("ranks", "envelope", _sorted_bounds_close, costs.ranks),
    Method("margin", "envelope", _has_low_margin, costs.margin),
    Method("blocks", "envelope", lambda _: True, costs.blocks),
    # Where `empty` does not win clearly, the time saved is microseconds.
    Method("empty", "empty", lambda _: True, costs.empty, handicap=3),
    Method("palm", "palm", lambda _: True, costs.palm),
)
_AUTOMATIC: tuple[Algorithm, ...] = ("sandwich", "envelope", "empty")


def objection(system: System, algorithm: Algorithm) -> str | None:
    """Why the algorithm is not exact for the system, or None if it is."""
    policy = system.policy
    if not system.is_plain and algorithm != "envelope":
        return "it needs two or more identical one-slot servers with no limit"
    if algorithm == "sandwich" and not system.acts_on_ranks:
        return (
            "it holds only for UR, and for JSQ and JSQ(d) on the complete graph, with no stealing"
        )
    if algorithm == "envelope":
        if policy.stealing and policy.stealing.when == "always":
            return "stealing at every completion escapes its bounds"
        for rule in policy.user_rules:
            if not rule.monotone:
                return f"the rule {rule} is not declared monotone"
    return None


def method_of(system: System, algorithm: Algorithm) -> Method:
    return next(m for m in METHODS if m.algorithm == algorithm and m.suits(system))


def fastest(system: System) -> Method:
    exact = [method_of(system, name) for name in _AUTOMATIC if objection(system, name) is None]
    return min(exact, key=lambda method: method.cost(system).seconds * method.handicap)


def choose(system: System, wanted: Algorithm | None) -> Method:
    if wanted is None:
        return fastest(system)
    if reason := objection(system, wanted):
        raise refuse(
            "algorithm",
            f"{wanted} is not exact for {system.policy.name}: {reason}. "
            f"Use {fastest(system).algorithm}, or auto",
        )
    return method_of(system, wanted)
