"""The names of single figures, by which a job sets its goals."""

import re
from typing import Any, NamedTuple

from perfectq.model.fields import shown, suggestion

MEANS = (
    "mean_response_time",
    "mean_waiting_time",
    "mean_queue_length",
    "max_queue_length",
    "wait_probability",
    "drop_probability",
)
USUAL_LEVELS = (50.0, 95.0, 99.0)
_PERCENTILE = re.compile(r"(response|waiting)_time_p(\d{1,2}(?:\.\d{1,4})?)")


class Percentile(NamedTuple):
    of: str
    """`response` or `waiting`."""
    level: float
    """In percent."""

    def __str__(self) -> str:
        return f"{self.of}_time_p{self.level:g}"


def percentile_named(name: str) -> Percentile | None:
    match = _PERCENTILE.fullmatch(name)
    return Percentile(match[1], float(match[2])) if match and float(match[2]) else None


def figure_name(value: Any) -> str:
    name = value.strip().lower().replace("-", "_") if isinstance(value, str) else ""
    if percentile := percentile_named(name):
        return str(percentile)
    if name not in MEANS:
        hint = suggestion(name, [*MEANS, "response_time_p99", "waiting_time_p99"])
        raise ValueError(f"unknown figure {shown(value)}; {hint}")
    return name
