"""A job: the networks and policies to study, and how precisely."""

import secrets
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, ValidationError, model_validator

from perfectq.model import fields
from perfectq.model.fields import Count, Fraction, Seed, Text, one_or_many, within
from perfectq.model.figures import figure_name, percentile_named
from perfectq.model.policy import Policy
from perfectq.model.spec import FieldError, Spec, job_error
from perfectq.model.topology import Topology

Algorithm = Literal["palm", "empty", "sandwich", "envelope"]
_DEFAULT_PRECISION = 0.01
_MOST_SERVERS = 1_000_000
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
        int | tuple[int, ...], BeforeValidator(one_or_many(within(fields.whole, 2, _MOST_SERVERS)))
    ]
    """2 or more. A list sweeps."""
    load: Annotated[
        float | tuple[float, ...] | None, BeforeValidator(one_or_many(fields.fraction))
    ] = None
    """arrival_rate / (servers × service_rate), above 0 and below 1. A list sweeps."""
    arrival_rate: Annotated[
        float | tuple[float, ...] | None, BeforeValidator(one_or_many(_rate))
    ] = None
    """Tasks per unit of time over the whole network, in place of load. A list sweeps."""
    service_rate: Annotated[float, BeforeValidator(_rate)] = 1.0
    """Tasks a busy server completes per unit of time. All times are in that unit."""
    topology: Topology = Topology()
    policies: Annotated[tuple[Policy, ...], Field(min_length=1, max_length=50, fail_fast=True)]
    algorithm: Annotated[
        Literal["auto", Algorithm], fields.keyword("auto", *get_args(Algorithm))
    ] = "auto"
    """auto takes the fastest algorithm that is exact for each row."""
    draws: Count | None = None
    """A fixed number of exact draws per row."""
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
        return {**data, "servers": len(names)} if isinstance(names, list | tuple) else data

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
        if self.arrival_rate is not None:
            servers = min(self.server_counts)
            load = max(self.loads_at(servers))
            if load >= 1:
                message = f"gives load {load:g} on {servers} servers; it must be below 1"
                raise FieldError(message, "arrival_rate")
        if percentile_named(self.precision_of or "") and any(p.stealing for p in self.policies):
            raise FieldError("with stealing there are no percentiles", "precision_of")
        # An edge list that fits the smallest network fits them all.
        self.topology.check_edges(min(self.server_counts))
        for servers in self.server_counts:
            self.topology.check(servers)
        return self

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
        return tuple(rate / (servers * self.service_rate) for rate in _as_tuple(self.arrival_rate))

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
