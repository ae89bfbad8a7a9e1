"""Which algorithms are exact for a system, and which of them is fastest."""

from perfectq.errors import refuse
from perfectq.model.job import Algorithm
from perfectq.model.system import System
from perfectq.planning.costs import draw_cost

_CANDIDATES: tuple[Algorithm, ...] = ("sandwich", "envelope", "empty")


def objection(system: System, algorithm: Algorithm) -> str | None:
    """Why the algorithm is not exact for the system, or None if it is."""
    policy = system.policy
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


def fastest(system: System) -> Algorithm:
    """`empty` must win clearly: where it does not, the time saved is microseconds."""
    exact = [algorithm for algorithm in _CANDIDATES if objection(system, algorithm) is None]
    return min(
        exact, key=lambda name: draw_cost(system, name).seconds * (1 + 2 * (name == "empty"))
    )


def choose(system: System, wanted: Algorithm | None) -> Algorithm:
    if wanted is None:
        return fastest(system)
    if reason := objection(system, wanted):
        raise refuse(
            "algorithm",
            f"{wanted} is not exact for {system.policy.name}: {reason}. "
            f"Use {fastest(system)}, or auto",
        )
    return wanted
