"""Why a kernel gave up, in words that a user can act on."""

from collections.abc import Iterator
from contextlib import contextmanager

from perfectq.errors import DrawError
from perfectq.model.system import System
from perfectq.planning.costs import draw_cost
from perfectq.planning.recipe import Recipe, duration
from perfectq.samplers.rule import Rule
from perfectq.samplers.signals import OrderBroken, OverBudget, RuleBroken, TooLong
from perfectq.samplers.user_code import RAISED


@contextmanager
def explained(recipe: Recipe, rule: Rule) -> Iterator[None]:
    system = recipe.system
    try:
        yield
    except OverBudget:
        raise DrawError(
            f"a draw of {system} by {recipe.algorithm} went over its budget of {recipe.budget:,} "
            "events. Dropping it would bias the results, so the job ends here. Raise "
            "max_events_per_draw, or use fewer servers, a lower load or another algorithm"
        ) from None
    except TooLong:
        raise DrawError(f"a queue of {system} grew past any length expected of it") from None
    except RuleBroken:
        raise DrawError(_breach(system, *map(int, rule.fault))) from None
    except OrderBroken:
        names = " or ".join(map(str, system.policy.user_rules))
        raise DrawError(
            f"the rule {names} is declared monotone but is not: one event reversed the order of "
            "two networks. Drop monotone=True, and it runs under empty"
        ) from None


def bounds_stay_open(system: System, events: int) -> DrawError:
    seconds = draw_cost(system, "empty").seconds
    by_empty = f", or algorithm empty, at about {duration(seconds)} a draw" * (seconds < 10)
    return DrawError(
        f"the bounds on {system} did not close in {events:,} events, so there is no exact draw. "
        f"Stealing keeps them apart at high loads: try a lower load or fewer servers{by_empty}"
    )


def _breach(system: System, arrival: int, j: int, answer: int, own: int, other: int) -> str:
    policy = system.policy
    rule = policy.routing if arrival or not policy.stealing else policy.stealing.victim
    if answer == RAISED:
        return f"the rule {rule} raised an error at queue {j}, such as an index out of range"
    if other < 0:
        return f"the rule {rule} chose {answer}, which is neither queue {j} nor a neighbour of it"
    if arrival:
        return (
            f"the rule {rule} breaks Rule 2: it sent a task from queue {j} (length {own}) to the "
            f"longer queue {answer} (length {other})"
        )
    return (
        f"the rule {rule} breaks Rule 4: queue {j} (length {own}) stole from the shorter queue "
        f"{answer} (length {other})"
    )
