"""A report for reading: a table rounded to its precision, then remarks."""

import math
from html import escape
from typing import NamedTuple

from perfectq.reporting.fields import Figure, Findings, Result

_VAGUE = 5
"""A figure that may be this many times its estimate shows as a bound."""
_METRICS = {
    "mean_response_time": "mean response",
    "mean_waiting_time": "mean wait",
    "response_time_p99": "p99 response",
    "wait_probability": "P(wait)",
    "drop_probability": "P(drop)",
    "mean_queue_length": "mean queue",
    "max_queue_length": "longest queue",
}
_OF_GROUPS = {
    "task_share": "share of tasks",
    "utilisation": "utilisation",
    "mean_queue_length": "mean queue",
    "mean_response_time": "mean response",
}


class Section(NamedTuple):
    """One number of servers and one load: a line per policy, and what is said about them."""

    title: str
    header: list[str]
    lines: list[list[str]]
    remarks: list[str]


def rounded(figure: Figure | None) -> str:
    """`3.312 ± 0.011`: the half-width to two digits, and the estimate to the same place."""
    if figure is None:
        return "n/a"
    above, below = figure.high - figure.estimate, figure.estimate - figure.low
    reach = max(above, below)
    if reach == 0:
        return f"{figure.estimate:g}"
    if figure.low >= 0 and figure.high > _VAGUE * figure.estimate:
        return f"< {figure.high:.2g}"
    places = max(0, 1 - math.floor(math.log10(reach)))
    if abs(above - below) > 0.2 * reach:
        return f"{figure.estimate:.{places}f} [{figure.low:.{places}f}, {figure.high:.{places}f}]"
    return f"{figure.estimate:.{places}f} ± {reach:.{places}f}"


def sections(report: Findings) -> list[Section]:
    points: dict[tuple[int, float], list[Result]] = {}
    for result in report.results:
        points.setdefault((result.servers, result.load), []).append(result)
    found = ((_section(report, results), *_by_group(results)) for results in points.values())
    return [section for pair in found for section in pair]


def _by_group(results: list[Result]) -> list[Section]:
    lines = [
        [
            row.policy,
            f"{group.name} ({group.count:,})",
            *(rounded(getattr(group, n)) for n in _OF_GROUPS),
        ]
        for row in results
        for group in row.groups or ()
    ]
    return (
        [Section("By group", ["policy", "group", *_OF_GROUPS.values()], lines, [])] if lines else []
    )


def _section(report: Findings, results: list[Result]) -> Section:
    point = results[0]
    names = [n for n in _METRICS if n != "drop_probability" or point.metrics.drop_probability]
    lines = [
        [
            row.policy,
            *(rounded(getattr(row.metrics, name)) for name in names),
            f"{row.guarantee} ({row.algorithm})",
        ]
        for row in results
    ]
    means = {theory.name: theory.mean_response_time for row in results for theory in row.theory}
    remarks = [
        comparison.verdict
        for comparison in report.comparisons
        if (comparison.servers, comparison.load) == (point.servers, point.load)
    ]
    listed = ", ".join(f"{name} {mean:.5g}" for name, mean in means.items())
    remarks += [f"Mean response in theory: {listed}."] * bool(listed)
    remarks += point.graph.in_words() if point.graph else []
    title = (
        f"{point.servers:,} servers, load {point.load:.6g}: {point.draws:,} draws, "
        f"horizon {point.horizon:.4g}"
    )
    return Section(
        title, ["policy", *(_METRICS[name] for name in names), "guarantee"], lines, remarks
    )


def warning_lines(report: Findings) -> list[str]:
    return [f"{row}." for row in report.unstable] + [f"Warning: {w}" for w in report.warnings]


def footnotes(report: Findings) -> list[str]:
    notes = dict.fromkeys(note for result in report.results for note in result.notes)
    origin = (
        f"{report.confidence * 100:g}% intervals. Seed {report.seed}, perfectq {report.version}."
    )
    return [*notes, origin]


def as_text(report: Findings) -> str:
    parts = [report.name] if report.name else []
    for section in sections(report):
        table = [section.header, *section.lines]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ("  ".join(map(str.ljust, line, widths)).rstrip() for line in table)
        parts.append("\n".join([section.title, *lines, *section.remarks]))
    return "\n\n".join([*parts, "\n".join(warning_lines(report) + footnotes(report))])


def as_html(report: Findings) -> str:
    def tagged(tag: str, texts: list[str]) -> str:
        return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)

    html = tagged("h3", [report.name] if report.name else [])
    for section in sections(report):
        body = "".join(f"<tr>{tagged('td', line)}</tr>" for line in section.lines)
        html += (
            f"<table>{tagged('caption', [section.title])}"
            f"<thead><tr>{tagged('th', section.header)}</tr></thead><tbody>{body}</tbody></table>"
            f"<ul>{tagged('li', section.remarks)}</ul>"
        )
    return html + tagged("p", warning_lines(report) + footnotes(report))
