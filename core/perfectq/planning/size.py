"""How large a plan's report will be."""

import math

from perfectq.model.system import System
from perfectq.planning.plan import Plan

_SINGLE = 8
_LISTS_BY_LEVEL = 2
_LISTS_BY_QUEUE = 1
_PER_COMPARISON = 2
_TAIL_DEPTH = 16
"""A run sees lengths down to a probability of about e^−16."""
_MOST_POOLED = 32


def figure_count(plan: Plan) -> int:
    """An estimate, since the lists by level end at the longest queue that a run happens to see."""
    return sum(
        sum(_in_row(recipe.system) for recipe in point.recipes)
        + _PER_COMPARISON * math.comb(len(point.recipes), 2)
        for point in plan.points
    )


def _in_row(system: System) -> int:
    # A lone queue's tail falls by the load at each level. Balanced queues fall together, faster.
    pooled = 1 if system.is_uniform else min(system.servers, _MOST_POOLED)
    levels = 8 + math.ceil(_TAIL_DEPTH / max(1 - system.load, 1e-3) / pooled)
    queues = 0 if system.topology.kind == "complete" else system.servers
    return _SINGLE + _LISTS_BY_LEVEL * levels + _LISTS_BY_QUEUE * queues
