"""The names of single figures, by which a job sets its goals."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from perfectq.model.fields import pairs, real, shown, suggestion

MEANS = (
    "mean_response_time",
    "mean_waiting_time",
    "mean_queue_length",
    "max_queue_length",
    "wait_probability",
    "drop_probability",
)
USUAL_LEVELS = (50.0, 95.0, 99.0, 99.9)
_MOST_LEVELS = 20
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
    return Percentile(match[1], float(match[2])) if match and float(match[2]) >= 1 else None


def figure_name(value: Any) -> str:
    name = value.strip().lower().replace("-", "_") if isinstance(value, str) else ""
    if percentile := percentile_named(name):
        return str(percentile)
    if name not in MEANS:
        hint = suggestion(name, [*MEANS, "response_time_p99", "waiting_time_p99"])
        raise ValueError(f"unknown figure {shown(value)}; {hint}")
    return name


def levels(value: Any) -> tuple[float, ...]:
    listed = value if isinstance(value, list | tuple) else [value]
    if len(listed) > _MOST_LEVELS:
        raise ValueError(f"has {len(listed)} levels, and the most is {_MOST_LEVELS}")
    found = tuple(
        real(v.strip().removeprefix("p").removesuffix("%") if isinstance(v, str) else v)
        for v in listed
    )
    for level in found:
        if not 1 <= level < 100 or round(level, 4) != level:
            hint = f" (for a share, write {100 * level:g})" if 0 < level < 1 else ""
            raise ValueError(
                f"must be from 1 to 99.9999, in up to four decimals, not {level!r}{hint}"
            )
    return found


class Target(dict[str, float]):
    """Upper limits, by figure. It is hashable, like the job that holds it."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


def target(value: Any) -> Target:
    """From a mapping, or from texts such as `response_time_p99=0.25`."""
    value = [value] if isinstance(value, str) else value
    if isinstance(value, list | tuple) and all(isinstance(part, str) for part in value):
        value = pairs(",".join(value).replace("<=", "=").replace("<", "="))
    if not isinstance(value, Mapping) or not 0 < len(value) <= _MOST_LEVELS:
        raise ValueError("must give 1 to 20 figures a limit each, such as {response_time_p99: 5}")
    found = Target()
    for key, given in value.items():
        name = figure_name(key)
        found[name] = limit = real(given, percent=name.endswith("probability"))
        # Only a percentile of the wait can be 0.
        if limit < 0 or (limit == 0 and not name.startswith("waiting_time_p")):
            raise ValueError(f"the limit on {name} must be above 0, not {limit:g}")
        if limit >= 1 and name.endswith("probability"):
            raise ValueError(f"the limit on {name} must be below 1, such as 0.01 or 1%")
    return found
