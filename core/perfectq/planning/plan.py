"""A job cut into points and batches. Everything here is a function of the job alone."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist

from perfectq.errors import refuse
from perfectq.model.job import DEFAULT_PRECISION, Job
from perfectq.model.system import System
from perfectq.planning.batches import Batches
from perfectq.planning.costs import event_seconds
from perfectq.planning.recipe import Recipe, duration, make_recipe

FIRST_LOOK = 200
"""Under `precision`, the fewest draws whose spread may stop a run."""

_DEFAULT_CAP_SECONDS = 3600
_MOST_SECONDS = 365 * 86_400
_MOST_ROWS = 10_000
_MOST_HORIZON_EVENTS = 10**10


@dataclass(frozen=True)
class Point:
    """One number of servers and one load. Its rows share their draws' randomness and number."""

    index: int
    recipes: tuple[Recipe, ...]
    horizon_events: int
    seconds_per_draw: float
    """Expected CPU time, over all of its rows and with the horizon."""
    first_draws: int
    most_draws: int

    @property
    def system(self) -> System:
        """Any of its systems: they differ in policy alone."""
        return self.recipes[0].system

    @cached_property
    def batches(self) -> Batches:
        return Batches.sized_for(self.seconds_per_draw, self.most_draws)


@dataclass(frozen=True)
class Plan:
    job: Job
    seed: int
    points: tuple[Point, ...]

    @property
    def precision(self) -> float | None:
        return _precision(self.job)

    @property
    def labels(self) -> list[str]:
        """The policies' names, made distinct."""
        seen: Counter[str] = Counter()
        labels: list[str] = []
        for policy in self.job.policies:
            label = policy.name
            while label in labels:
                seen[policy.name] += 1
                label = f"{policy.name} #{seen[policy.name] + 1}"
            labels.append(label)
        return labels

    @property
    def least_seconds(self) -> float:
        return sum(point.first_draws * point.seconds_per_draw for point in self.points)

    @property
    def most_seconds(self) -> float:
        return sum(point.most_draws * point.seconds_per_draw for point in self.points)

    def horizon(self, point: Point) -> float:
        """In the job's unit of time."""
        if self.job.horizon != "auto":
            return self.job.horizon
        return point.horizon_events / point.system.event_rate / self.job.service_rate


def make_plan(job: Job, *, states_only: bool = False) -> Plan:
    """Raises JobError if the job cannot finish. With `states_only`, nothing is averaged."""
    job = job.with_seed()
    if job.row_count > _MOST_ROWS:
        raise refuse("policies", f"the sweep has {job.row_count:,} rows, above {_MOST_ROWS:,}")
    for field in ("draws", "max_draws"):
        if getattr(job, field) == 1 and not states_only:
            raise refuse(field, "an interval needs at least 2 draws")
    pairs = [(servers, load) for servers in job.server_counts for load in job.loads_at(servers)]
    points = (_point(job, index, *pair, states_only) for index, pair in enumerate(pairs))
    plan = Plan(job, job.seed or 0, tuple(points))
    if plan.least_seconds > _MOST_SECONDS:
        raise refuse(
            "draws",
            f"the job needs about {duration(plan.least_seconds)} of CPU. Try fewer draws, a "
            "shorter horizon, fewer servers or a lower load",
        )
    return plan


def _precision(job: Job) -> float | None:
    return None if job.draws else job.precision or DEFAULT_PRECISION


def _point(job: Job, index: int, servers: int, load: float, states_only: bool) -> Point:
    wanted = None if job.algorithm == "auto" else job.algorithm
    recipes = tuple(
        make_recipe(System(servers, load, policy, job.topology), wanted, job.max_events_per_draw)
        for policy in job.policies
    )
    drawing = sum(recipe.cost.seconds for recipe in recipes)
    per_event = sum(
        1.3 * event_seconds(recipe.system, by_rank=recipe.system.is_unlabelled)
        for recipe in recipes
    )
    events = 0 if states_only else _horizon_events(job, recipes[0].system, drawing / per_event)
    seconds = drawing + events * per_event
    if job.draws:
        return Point(index, recipes, events, seconds, job.draws, job.draws)
    share = _DEFAULT_CAP_SECONDS * len(recipes) / job.row_count
    most = job.max_draws or max(FIRST_LOOK, int(share / seconds))
    return Point(index, recipes, events, seconds, min(FIRST_LOOK, most), most)


def _horizon_events(job: Job, system: System, as_costly_as_a_draw: float) -> int:
    if job.horizon != "auto":
        events = math.ceil(job.horizon * job.service_rate * system.event_rate)
        if events > _MOST_HORIZON_EVENTS:
            message = f"spans {events:.1e} events, above {_MOST_HORIZON_EVENTS:.0e}. Add draws"
            raise refuse("horizon", message + " instead")
        return events
    # Averaging takes four fifths of the time, and outlasts the network's memory even when a
    # draw is nearly free.
    load = system.load
    memory = 4 / (1 - load) + 4 / (system.servers * (1 - load) ** 2)
    longest = max(4 * as_costly_as_a_draw, 10 * memory * system.event_rate)
    if precision := _precision(job):
        # Don't average past the goal in the first look alone. UR, whose relative variance per
        # queue and unit of time is this, stands in for the policy: it is the slowest to average.
        variance = 2 * (1 + load) / (load * (1 - load) ** 2)
        z = NormalDist().inv_cdf(0.5 + job.confidence / 2)
        time = variance / system.servers * (z / max(precision, 1e-9)) ** 2 / FIRST_LOOK
        longest = min(longest, max(time * system.event_rate, longest / 16))
    return min(math.ceil(longest), _MOST_HORIZON_EVENTS)
