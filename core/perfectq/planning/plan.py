"""A job cut into points and batches. Everything here is a function of the job alone."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from perfectq.errors import JobError, Problem, refuse
from perfectq.model.job import Job
from perfectq.model.system import System
from perfectq.planning.batches import Batches
from perfectq.planning.horizon import Horizon, seconds_per_event, size_run
from perfectq.planning.recipe import Recipe, check_range, duration, make_recipe
from perfectq.planning.unstable import Unstable, unstable_row

_DEFAULT_CAP_SECONDS = 3600
_MOST_SECONDS = 365 * 86_400
_MOST_ROWS = 10_000


@dataclass(frozen=True)
class Point:
    """One number of servers and one load. Its rows share their draws' randomness and number."""

    index: int
    recipes: tuple[Recipe, ...]
    labels: tuple[str, ...]
    horizon: Horizon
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
    unstable: tuple[Unstable, ...]

    @property
    def precision(self) -> float | None:
        return self.job.goal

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
        return point.horizon.events / point.system.event_rate / self.job.service_rate


def make_plan(job: Job, *, states_only: bool = False) -> Plan:
    """Raises JobError if the job cannot finish. With `states_only`, nothing is averaged."""
    job = job.with_seed()
    if job.row_count > _MOST_ROWS:
        raise refuse("policies", f"the sweep has {job.row_count:,} rows, above {_MOST_ROWS:,}")
    for field in ("draws", "max_draws"):
        if getattr(job, field) == 1 and not states_only:
            raise refuse(field, "an interval needs at least 2 draws")
    points: list[Point] = []
    unstable: list[Unstable] = []
    for servers in job.server_counts:
        for load in job.loads_at(servers):
            rows = {}
            for label, policy in zip(labels_of(job), job.policies, strict=True):
                check_range(system := job.system(servers, load, policy))
                if system.stability == "unstable":
                    unstable.append(unstable_row(system, label))
                else:
                    rows[label] = system
            if rows:
                points.append(make_point(job, len(points), rows, states_only))
    if not points:
        raise JobError(*(Problem("load", str(row)) for row in unstable[:10]))
    plan = Plan(job, job.seed or 0, tuple(points), tuple(unstable))
    if plan.least_seconds > _MOST_SECONDS:
        raise refuse(
            "draws",
            f"the job needs about {duration(plan.least_seconds)} of CPU. Try fewer draws, a "
            "shorter horizon, fewer servers or a lower load",
        )
    return plan


def labels_of(job: Job) -> list[str]:
    """The policies' names, made distinct."""
    seen: Counter[str] = Counter()
    labels: list[str] = []
    for policy in job.policies:
        label = policy.name
        while label in labels:
            seen[policy.name] += 1
            label = f"{policy.name} #{seen[policy.name] + 1}"
        labels.append(label)
    return labels


def make_point(job: Job, index: int, rows: dict[str, System], states_only: bool = False) -> Point:
    wanted = None if job.algorithm == "auto" else job.algorithm
    recipes = tuple(
        make_recipe(system, wanted, job.max_events_per_draw, must_be_exact=states_only)
        for system in rows.values()
    )
    horizon, first = size_run(job, recipes, states_only)
    seconds = sum(r.cost.seconds + horizon.events * seconds_per_event(r) for r in recipes)
    share = _DEFAULT_CAP_SECONDS * len(recipes) / job.row_count
    most = job.draws or job.max_draws or max(first, int(share / seconds))
    return Point(index, recipes, tuple(rows), horizon, seconds, min(first, most), most)
