"""A point's running total, and the rule that ends its run."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, Self

from perfectq.estimation.metrics import Observed
from perfectq.estimation.sums import Sums, merge
from perfectq.planning.plan import Plan, Point


class Progress(NamedTuple):
    """Draws count once in each row. Work is in the plan's CPU seconds."""

    draws_done: int
    draws_wanted: int
    work_done: float
    work_wanted: float

    @classmethod
    def over(cls, tallies: "Iterable[Tally]") -> Self:
        """A job's progress, from that of its points."""
        return cls._make(map(sum, zip(*(tally.progress for tally in tallies), strict=True)))


@dataclass(frozen=True)
class Tally:
    """Batches are added strictly in order, so nothing depends on which of them finished first."""

    plan: Plan
    point: Point
    added: int
    wanted: int
    """The batches known to be needed. Under `precision` it grows when they have all been added."""
    sums: tuple[Sums, ...] = ()

    @classmethod
    def start(cls, plan: Plan, point: Point) -> Self:
        return cls(plan, point, 0, point.batches.covering(point.first_draws))

    @property
    def done(self) -> bool:
        return self.added == self.wanted

    @property
    def draws(self) -> int:
        return self.point.batches.start(self.added)

    @property
    def progress(self) -> Progress:
        wanted, rows = self.point.batches.start(self.wanted), len(self.point.recipes)
        seconds = self.point.seconds_per_draw
        return Progress(self.draws * rows, wanted * rows, self.draws * seconds, wanted * seconds)

    def add(self, batch: tuple[Sums, ...]) -> Self:
        """The tally after batch number `added`."""
        merged = partial(merge, most_groups=self.point.horizon.groups)
        sums = tuple(map(merged, self.sums, batch)) if self.sums else batch
        tally = replace(self, added=self.added + 1, sums=sums)
        return replace(tally, wanted=tally._next_look()) if tally.done else tally

    def observed(self) -> list[Observed]:
        return [
            Observed(self.plan.job, recipe.system, self.point.horizon, sums)
            for recipe, sums in zip(self.point.recipes, self.sums, strict=True)
        ]

    def _next_look(self) -> int:
        """Stop, or jump to the draws that the spread so far calls for.

        Looking after every batch would tend to stop on a spread that is small by luck, and lose
        coverage. Aiming a little past the goal keeps the looks to two or three.
        """
        if self.plan.precision is None:
            return self.wanted
        name = self.plan.job.goal_figure
        excess = max(row.relative_half_width(name) for row in self.observed()) / self.plan.precision
        if excess <= 1:
            return self.wanted
        growth = min(1.15 * min(excess, 10) ** 2, 20)
        return self.point.batches.covering(int(self.draws * growth) + 1)
