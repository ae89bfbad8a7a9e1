"""What a report's charts show, apart from how they are drawn.

The dashboard draws these with plotly, and `--plot` with matplotlib.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from perfectq.reporting.fields import Figure, Result
from perfectq.reporting.report import Report

_MOST_TAIL_CHARTS = 4
_LEAST_SHARE = 1e-7
_K = TypeVar("_K")


@dataclass
class Series:
    name: str
    x: list[Any]
    y: list[float]
    low: list[float] = field(default_factory=list)
    high: list[float] = field(default_factory=list)
    colour: int | None = None
    """The policy's place in the job. A line from theory has none, and no band."""


@dataclass
class Chart:
    title: str
    x_label: str
    y_label: str
    series: list[Series]
    bars: bool = False
    log_x: bool = False
    log_y: bool = False


def charts(report: Report) -> list[Chart]:
    colours = {name: i for i, name in enumerate(dict.fromkeys(r.policy for r in report.results))}
    points = list(_grouped(report.results, lambda row: (row.servers, row.load)).values())
    means = [_bars(points[0], colours)] if len(points) == 1 else _sweeps(report, colours)
    # The largest networks and loads come last, and have the most to show.
    return [*means, *(_tails(point, colours) for point in points[-_MOST_TAIL_CHARTS:])]


def _grouped(rows: Iterable[Result], key: Callable[[Result], _K]) -> dict[_K, list[Result]]:
    groups: dict[_K, list[Result]] = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return groups


def _measured(name: str, x: Sequence[Any], figures: Sequence[Figure], colour: int) -> Series:
    y, low, high = ([getattr(f, part) for f in figures] for part in ("estimate", "low", "high"))
    return Series(name, list(x), y, low, high, colour)


def _guarantee(rows: Sequence[Result]) -> str:
    """The end of a chart's title."""
    unbiased = dict.fromkeys(row.policy for row in rows if row.guarantee == "unbiased")
    if all(row.guarantee == "unbiased" for row in rows):
        return " (unbiased)"
    return f" (exact; unbiased for {', '.join(unbiased)})" if unbiased else " (exact)"


def _where(row: Result) -> str:
    return f"{row.servers:,} servers, load {row.load:.4g}"


def _bars(rows: list[Result], colours: dict[str, int]) -> Chart:
    series = [
        _measured(row.policy, [row.policy], [row.metrics.mean_response_time], colours[row.policy])
        for row in rows
    ]
    return Chart(
        f"Mean response time: {_where(rows[0])}{_guarantee(rows)}",
        "",
        "mean response time",
        series,
        True,
    )


def _tails(rows: list[Result], colours: dict[str, int]) -> Chart:
    series = []
    for row in rows:
        # A log axis cannot show a level that was never, or all but never, reached.
        seen = [f for f in row.metrics.queue_tail if f.low > 0 and f.estimate > _LEAST_SHARE]
        series.append(_measured(row.policy, range(len(seen)), seen, colours[row.policy]))
    width, floor = max(len(s.x) for s in series), min(min(s.low) for s in series)
    tails: dict[str, list[float]] = {}
    for theory in (theory for row in rows for theory in row.theory):
        tails[theory.name] = max(tails.get(theory.name, []), theory.queue_tail or [], key=len)
    for name, tail in tails.items():
        if shown := [share for share in tail[:width] if share > floor / 10]:
            series.append(Series(f"{name} (theory)", list(range(len(shown))), shown))
    title, y_label = f"Queue tails: {_where(rows[0])}{_guarantee(rows)}", "P(queue length ≥ n)"
    return Chart(title, "n", y_label, series, log_y=True)


def _rounded(key: str, row: Result) -> float:
    return float(f"{getattr(row, key):.9g}")


def _sweeps(report: Report, colours: dict[str, int]) -> list[Chart]:
    """Mean response time along the sweep's longer axis, a chart for each value of the other."""
    by_servers = _grouped(report.results, lambda row: row.servers)
    lines = {
        (f"at {key.replace('_', ' ')} {value:.4g}", "servers"): rows
        for key in ("load", "arrival_rate")
        for value, rows in _grouped(report.results, partial(_rounded, key)).items()
        if len({row.servers for row in rows}) == len(by_servers) > 1
    }
    if len(by_servers) < len(lines) or not lines:
        lines = {(f"on {servers:,} servers", "load"): rows for servers, rows in by_servers.items()}
    return [_sweep(where, axis, rows, colours) for (where, axis), rows in lines.items()]


def _sweep(where: str, axis: str, rows: list[Result], colours: dict[str, int]) -> Chart:
    rows = sorted(rows, key=lambda row: getattr(row, axis))
    series = [
        _measured(
            policy,
            [getattr(row, axis) for row in line],
            [row.metrics.mean_response_time for row in line],
            colours[policy],
        )
        for policy, line in _grouped(rows, lambda row: row.policy).items()
    ]
    top = max(max(line.high) for line in series)
    theories: dict[str, dict[float, float]] = {}
    for row in rows:
        for theory in row.theory:
            theories.setdefault(theory.name, {})[getattr(row, axis)] = theory.mean_response_time
    for name, line in theories.items():
        if max(line.values()) < 2 * top:  # UR would otherwise flatten every other line.
            series.append(Series(f"{name} (theory)", list(line), list(line.values())))
    log_x = axis == "servers" and rows[-1].servers >= 10 * rows[0].servers
    return Chart(
        f"Mean response time {where}{_guarantee(rows)}",
        axis,
        "mean response time",
        series,
        log_x=log_x,
    )
