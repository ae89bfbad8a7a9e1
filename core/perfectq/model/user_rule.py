"""Users' own routing and stealing rules, and those installed through entry points."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from importlib.metadata import entry_points
from typing import Any, Literal, overload

ENTRY_POINT_GROUP = "perfectq.rules"

Role = Literal["routing", "stealing"]
Decision = Callable[[Any, int, Any, float], int]


@dataclass(frozen=True)
class UserRule:
    """A function `(lengths, j, neighbours, u) -> queue`, with what its author says of it."""

    role: Role
    name: str
    function: Decision
    monotone: bool

    def __str__(self) -> str:
        return self.name


class _Marker:
    def __init__(self, role: Role, doc: str) -> None:
        self._role, self.__doc__ = role, doc

    @overload
    def __call__(self, function: Decision, /) -> UserRule: ...
    @overload
    def __call__(self, /, *, monotone: bool = ...) -> Callable[[Decision], UserRule]: ...
    def __call__(self, function: Decision | None = None, /, *, monotone: bool = False) -> Any:
        def mark(function: Decision) -> UserRule:
            return UserRule(self._role, function.__name__, function, monotone)

        return mark(function) if function else mark


routing_rule = _Marker(
    "routing",
    """Mark `f(lengths, j, neighbours, u)` as a routing rule.

    It returns the queue that a task landing on `j` joins: `j`, or a neighbour that is not longer.
    `u` is uniform on [0, 1) and is the rule's only source of randomness. `monotone=True` claims
    that the update keeps two networks ordered queue by queue, which unlocks `envelope`.
    """,
)
stealing_rule = _Marker(
    "stealing",
    """Mark `f(lengths, j, neighbours, u)` as a stealing rule.

    It returns the queue that loses a task as `j` completes a service: `j` (no theft), or a
    neighbour that is not shorter. `monotone=True` claims that the update keeps two networks
    ordered queue by queue whenever `j` is busy in both.
    """,
)


@cache
def installed_rule_names() -> list[str]:
    return sorted(entry_points(group=ENTRY_POINT_GROUP).names)


def installed_rule(name: str) -> UserRule | None:
    return _load(name) if name in installed_rule_names() else None


@cache
def _load(name: str) -> UserRule:
    try:
        rule = entry_points(group=ENTRY_POINT_GROUP)[name].load()
    except Exception as error:
        raise ValueError(f"the installed rule {name!r} fails to load: {error}") from error
    if not isinstance(rule, UserRule):
        raise ValueError(f"the installed rule {name!r} lacks @routing_rule or @stealing_rule")
    return replace(rule, name=name)
