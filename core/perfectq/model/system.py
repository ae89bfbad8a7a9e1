"""One network at one load under one policy: what a row of a report is about."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from perfectq.model.phases import Phases, phases_of
from perfectq.model.policy import Policy
from perfectq.model.service_time import ServiceTime
from perfectq.model.topology import Topology


class Group(NamedTuple):
    """Servers that are alike."""

    count: int  # type: ignore[assignment]
    slots: int = 1
    capacity: float = 1.0
    limit: int | None = None


@dataclass(frozen=True)
class System:
    servers: int
    load: float
    policy: Policy
    topology: Topology

    def __str__(self) -> str:
        return f"{self.policy.name} on {self.servers:,} servers at load {self.load:g}"

    @property
    def groups(self) -> tuple[Group, ...]:
        return (Group(self.servers),)

    @property
    def phases(self) -> Phases:
        return phases_of(ServiceTime())

    @property
    def kinds(self) -> int:
        """A server's kind is its group × the number of phases + its phase."""
        return len(self.groups) * len(self.phases.rate)

    @property
    def arrival_rate(self) -> float:
        """Per mean service time."""
        return self.servers * self.load

    @property
    def slack(self) -> float:
        return 1 - self.load

    @property
    def pooled_slack(self) -> float:
        return 1 - self.load

    def by_server(self, value: Callable[[Group], float]) -> NDArray[Any]:
        return np.repeat(list(map(value, self.groups)), [group.count for group in self.groups])

    @property
    def has_percentiles(self) -> bool:
        return not self.policy.stealing

    @property
    def event_rate(self) -> float:
        """Arrivals and potential services per mean service time."""
        return self.servers * (1 + self.load)

    @property
    def routes_blindly(self) -> bool:
        return self.policy.routing == "uniform" or self.policy.d == 1

    @property
    def is_uniform(self) -> bool:
        """Whether this is the dominating network itself: independent M/M/1 queues."""
        return self.routes_blindly and not self.policy.stealing

    @property
    def is_unlabelled(self) -> bool:
        """Whether neither the policy nor the report can tell two queues apart."""
        return self.topology.kind == "complete" and not self.policy.user_rules

    @property
    def is_exchangeable(self) -> bool:
        """Whether the sorted queue lengths are a Markov chain of their own."""
        return self.is_uniform or self.is_unlabelled

    @property
    def acts_on_ranks(self) -> bool:
        """Whether a decision needs the queues' ranks alone. The update then preserves ≼."""
        by_rank = self.policy.routing in ("uniform", "jsq", "jsq_d")
        return self.is_exchangeable and by_rank and not self.policy.stealing

    @property
    def margin(self) -> int | None:
        """A t such that no queue ever exceeds its uniformly routed twin by more than t."""
        if self.policy.user_rules:
            return None
        if self.routes_blindly:
            return 1 if self.policy.stealing else 0
        return self.policy.cutoff

    @property
    def sees_every_queue(self) -> bool:
        """Whether this is JSQ on the complete graph, under any of its names."""
        policy = self.policy
        everyone = policy.routing == "jsq_d" and policy.choices >= self.servers
        jsq = policy.routing == "jsq" or (everyone and not policy.replacement)
        return jsq and self.topology.kind == "complete"

    @property
    def seeks_idle_servers(self) -> bool:
        """Whether a task that arrives goes to an idle server if there is any."""
        return self.sees_every_queue or self.policy.cutoff is not None

    @property
    def conserves_work(self) -> bool:
        """Whether no idle server ever has a neighbour with a task waiting."""
        policy = self.policy
        if not policy.stealing or policy.stealing.victim not in ("any", "longest"):
            return False
        if self.topology.kind == "complete":
            return self.seeks_idle_servers
        return policy.cutoff == 1 and not self.topology.directed

    @property
    def pools_waiting(self) -> bool:
        """Whether any idle thief finds any waiting task, though arrivals may miss idle servers."""
        finds = self.policy.stealing and self.policy.stealing.victim in ("any", "longest")
        return bool(finds) and self.is_unlabelled and not self.conserves_work

    @property
    def needs_interval_bounds(self) -> bool:
        """Whether stealing can swap the order of two copies, with no better way round that."""
        return bool(self.policy.stealing) and not (self.conserves_work or self.pools_waiting)

    def in_words(self) -> str:
        return (
            f"{self.servers:,} first-come-first-served queues on "
            f"{self.topology.in_words(self.servers)}, with Poisson arrivals and exponential "
            f"services. {self.policy.in_words()} Lengths count the task in service, and ties are "
            "broken uniformly."
        )
