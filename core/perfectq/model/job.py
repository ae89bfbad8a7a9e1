"""A job: the networks and policies to study, and how precisely."""

import math
import secrets
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, ValidationError, model_validator

from perfectq.model import fields
from perfectq.model.fields import Count, Fraction, Seed, Text, one_or_many, within
from perfectq.model.figures import figure_name, percentile_named
from perfectq.model.fleet import (
    MOST_GROUPS,
    MOST_SERVERS,
    FleetGroup,
    Group,
    Tasks,
    counted_servers,
    groups_of,
)
from perfectq.model.policy import Policy
from perfectq.model.service_time import ServiceTime
from perfectq.model.spec import FieldError, Spec, job_error
from perfectq.model.system import System
from perfectq.model.topology import Topology

Algorithm = Literal["palm", "empty", "sandwich", "envelope", "coupled"]
_DEFAULT_PRECISION = 0.01
_rate = within(fields.real, 1e-12, 1e12)


def _horizon(value: Any) -> Any:
    if isinstance(value, str) and value.strip().lower() == "auto":
        return "auto"
    try:
        return within(fields.real, 0, 10**15)(value)
    except ValueError as error:
        raise ValueError(f"{error} (or 'auto')") from None


def _as_tuple(value: Any) -> tuple[Any, ...]:
    return value if isinstance(value, tuple) else (value,)


class Job(Spec):
    """One row of results is computed for each number of servers, load and policy."""

    name: Text | None = None
    servers: Annotated[
        int | tuple[int, ...], BeforeValidator(one_or_many(within(fields.whole, 1, MOST_SERVERS)))
    ]
    """1 or more. A list sweeps."""
    slots: Tasks | None = None
    """Tasks that a server serves at once, each at its full speed. Default 1."""
    limit: Tasks | None = None
    """The most tasks that a server holds, those in service included. Default: no limit."""
    fleet: (
        Annotated[
            tuple[FleetGroup, ...], Field(min_length=1, max_length=MOST_GROUPS, fail_fast=True)
        ]
        | None
    ) = None
    """Groups of servers with their own speed, slots or limit."""
    load: Annotated[
        float | tuple[float, ...] | None, BeforeValidator(one_or_many(fields.positive))
    ] = None
    """arrival_rate over the rate of all slots together. Below 1 without limits. A list sweeps."""
    arrival_rate: Annotated[
        float | tuple[float, ...] | None, BeforeValidator(one_or_many(_rate))
    ] = None
    """Tasks per unit of time over the whole network, in place of load. A list sweeps."""
    service_rate: Annotated[float, BeforeValidator(_rate)] = 1.0
    """Tasks a busy server completes per unit of time. All times are in that unit."""
    service_time: ServiceTime | None = None
    """The shape of a service time, whose mean stays 1 / service_rate. Default: exponential."""
    topology: Topology = Topology()
    policies: Annotated[tuple[Policy, ...], Field(min_length=1, max_length=50, fail_fast=True)]
    algorithm: Annotated[
        Literal["auto", Algorithm], fields.keyword("auto", *get_args(Algorithm))
    ] = "auto"
    """auto takes the fastest exact algorithm for each row, or coupled if none is affordable."""
    draws: Count | None = None
    """A fixed number of draws per row."""
    precision: Fraction | None = None
    """Relative half-width to reach, in place of draws. Default 0.01."""
    precision_of: Annotated[str, BeforeValidator(figure_name)] | None = None
    """The figure that precision is for. Default mean_response_time."""
    max_draws: Count | None = None
    """Cap on the draws per row under precision. Default: about an hour of CPU for the job."""
    horizon: Annotated[float | Literal["auto"], BeforeValidator(_horizon)] = "auto"
    """Time averaged over after each exact draw. 0 uses the draw alone."""
    confidence: Annotated[float, BeforeValidator(within(fields.fraction, 0.5, 0.999999))] = 0.95
    seed: Seed | None = None
    """Chosen and reported if absent."""
    max_events_per_draw: Count | None = None
    """The budget of one exact draw. A draw that needs more fails the job."""

    def __init__(self, /, **data: Any) -> None:
        try:
            super().__init__(**data)
        except ValidationError as error:
            raise job_error(error) from None

    # Tells pydantic that validation need not go through __init__, which only rewords errors.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    @classmethod
    def _expand(cls, data: Any) -> Any:
        if not isinstance(data, Mapping) or data.get("servers") is not None:
            return data
        topology = Topology._expand(data.get("topology"))
        names = topology.get("names") if isinstance(topology, Mapping) else None
        if isinstance(names, list | tuple):
            return {**data, "servers": len(names)}
        counted = counted_servers(data.get("fleet"))
        return data if counted is None else {**data, "servers": counted}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.load is None) == (self.arrival_rate is None):
            raise FieldError("give either load or arrival_rate", "load")
        if self.draws is not None:
            self._only(
                set(),
                {"precision", "precision_of", "max_draws"},
                "a job with a fixed number of draws",
            )
        for servers in self.server_counts:
            if (
                max(g.slots for g in self.groups_at(servers)) > 1
                and not self.service.is_exponential
            ):
                raise FieldError(
                    "must be exponential where a server has several slots", "service_time"
                )
        self._check_loads()
        self._check_policies()
        self._check_figure(self.goal_figure, "precision_of")
        # An edge list that fits the smallest network fits them all.
        self.topology.check_edges(min(self.server_counts))
        for servers in self.server_counts:
            self.topology.check(servers)
        return self

    def _check_loads(self) -> None:
        if self.has_limits:
            return
        servers = min(self.server_counts)
        load, advice = max(self.loads_at(servers)), "it must be below 1 unless servers have a limit"
        if load >= 1 and self.arrival_rate is not None:
            raise FieldError(f"gives load {load:g} on {servers} servers; {advice}", "arrival_rate")
        if load >= 1:
            hint = f" (for a percentage, write {load:g}%)" if 2 <= load < 100 else ""
            raise FieldError(
                f"must be above 0 and below 1, not {load:g}{hint}, unless servers have a limit",
                "load",
            )

    def _check_policies(self) -> None:
        others: dict[str, object] = {
            "fleet": self.fleet,
            "slots": (self.slots or 1) > 1,
            "limit": self.limit,
        }
        others["service_time"] = not self.service.is_exponential
        other = next((key for key, is_set in others.items() if is_set), None)
        for index, policy in enumerate(self.policies):
            if policy.routing == "round_robin" and self.topology.kind != "complete":
                raise FieldError(
                    "round robin needs the complete graph", "policies", index, "routing"
                )
            if other and (policy.stealing or policy.user_rules):
                key = "stealing" if policy.stealing else "routing"
                message = (
                    f"{'stealing' if policy.stealing else 'a rule of your own'} needs identical "
                    f"one-slot exponential servers with no limit, and this job has {other}"
                )
                raise FieldError(message, "policies", index, key)

    def _check_figure(self, name: str, *path: str) -> None:
        if name == "drop_probability" and not self.has_limits:
            raise FieldError("nothing is dropped unless servers have a limit", *path)
        if percentile_named(name) and any(policy.stealing for policy in self.policies):
            raise FieldError("with stealing there are no percentiles", *path)

    @property
    def service(self) -> ServiceTime:
        return self.service_time or ServiceTime()

    @property
    def has_limits(self) -> bool:
        return bool(self.limit or any(group.limit for group in self.fleet or ()))

    def groups_at(self, servers: int) -> tuple[Group, ...]:
        return groups_of(self.fleet, servers, self.slots or 1, self.limit)

    def system(self, servers: int, load: float, policy: Policy) -> System:
        if servers == 1:  # It has no neighbour, so every policy does the same.
            policy = Policy(routing="uniform", label=policy.name)
        return System(servers, load, policy, self.topology, self.groups_at(servers), self.service)

    @property
    def goal(self) -> float | None:
        """The precision to reach, unless the number of draws is fixed."""
        return None if self.draws else self.precision or _DEFAULT_PRECISION

    @property
    def goal_figure(self) -> str:
        return self.precision_of or "mean_response_time"

    @property
    def server_counts(self) -> tuple[int, ...]:
        return _as_tuple(self.servers)

    def loads_at(self, servers: int) -> tuple[float, ...]:
        if self.load is not None:
            return _as_tuple(self.load)
        capacity = math.fsum(group.servers * group.capacity for group in self.groups_at(servers))
        return tuple(rate / (capacity * self.service_rate) for rate in _as_tuple(self.arrival_rate))

    @property
    def row_count(self) -> int:
        loads = _as_tuple(self.load or self.arrival_rate)
        return len(self.server_counts) * len(loads) * len(self.policies)

    def with_seed(self) -> Self:
        """This job, with a random seed if it has none."""
        if self.seed is not None:
            return self
        return self.model_copy(update={"seed": secrets.randbelow(2**53)})

    def to_dict(self) -> dict[str, Any]:
        """The job as plain data, ready for JSON."""
        return self.model_dump(mode="json", exclude_none=True)


def parse_job(data: object) -> Job:
    """Validate a mapping, or raise JobError."""
    try:
        return Job.model_validate(data)
    except ValidationError as error:
        raise job_error(error) from None
