"""From the points' tallies to the report."""

from collections.abc import Sequence

from perfectq.estimation.checks import doubts
from perfectq.estimation.comparisons import Pair, judge, pairs
from perfectq.estimation.listing import groups_of, metrics_of
from perfectq.estimation.metrics import Observed
from perfectq.estimation.tally import Tally
from perfectq.estimation.theory import theories
from perfectq.model.graph_facts import graph_facts
from perfectq.planning.plan import Plan
from perfectq.planning.recipe import Recipe
from perfectq.reporting.fields import Result
from perfectq.reporting.report import Report
from perfectq.version import version

_NO_PERCENTILES = "With stealing there are no percentiles: they depend on which task is moved."
_UNPROVED = (
    "{} is not proved stable on this fleet. Its coupled copies all met, which a clearly unstable "
    "network's do not, and its figures assume that it has an equilibrium."
)


def make_report(plan: Plan, tallies: Sequence[Tally]) -> Report:
    """Final if every tally is done. Until then, points with under 2 draws are left out."""
    results: list[Result] = []
    found: list[Pair] = []
    for tally in tallies:
        if tally.draws >= 2:
            rows, labels = tally.observed(), tally.point.labels
            for label, recipe, row in zip(labels, tally.point.recipes, rows, strict=True):
                results.append(_result(tally, label, recipe, row))
            found += pairs(tally.point.system, labels, rows)
    return Report(
        name=plan.job.name,
        seed=plan.seed,
        confidence=plan.job.confidence,
        version=version(),
        results=results,
        comparisons=judge(found, plan.job.confidence),
        unstable=list(plan.unstable),
        warnings=[
            f"{result.policy}, {result.servers:,} servers, load {result.load:g}: {warning}"
            for result in results
            for warning in result.warnings
        ],
    )


def _result(tally: Tally, label: str, recipe: Recipe, row: Observed) -> Result:
    plan, system, rate = tally.plan, recipe.system, tally.plan.job.service_rate
    method = (recipe.fallen_back() if row.sums.fell_back[0] else recipe).method
    metrics, warnings = metrics_of(row), list(doubts(system, row))
    reached = row.relative_half_width(plan.job.goal_figure)
    met = None if plan.precision is None else reached <= plan.precision
    if plan.precision and not met and tally.done:
        warnings.append(
            f"the cap of {tally.draws:,} draws ended the run at a precision of "
            f"{reached:.2g}, short of {plan.precision:g}. Raise max_draws."
        )
    return Result(
        servers=system.servers,
        load=system.load,
        policy=label,
        algorithm=method.algorithm,
        guarantee=method.guarantee,
        draws=tally.draws,
        horizon=plan.horizon(tally.point),
        metrics=metrics,
        groups=groups_of(row),
        arrival_rate=system.arrival_rate * rate,
        service_rate=rate,
        precision_met=met,
        model=system.in_words(),
        theory=theories(system, rate, len(metrics.queue_tail)),
        queue_names=list(system.topology.names) if system.topology.names else None,
        graph=graph_facts(system.topology, system.servers),
        notes=[_NO_PERCENTILES] * (not system.has_percentiles)
        + [_UNPROVED.format(label)] * (system.stability == "unproved"),
        warnings=warnings,
    )
