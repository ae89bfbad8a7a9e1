"""The command that turns measured service times into a job's keys."""

import json as json_module
import sys
from typing import TYPE_CHECKING, Annotated

import typer

from perfectq_cli import options

if TYPE_CHECKING:
    from perfectq.files.times import Times
    from perfectq.fitting.fit import Fit


def fit(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="Measured times, in CSV or text; - reads stdin.")
    ],
    column: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Its title, or its number from 1, if there are several."),
    ] = None,
    decimal: Annotated[
        str | None, typer.Option(metavar="MARK", help=". or , if the numbers leave it open.")
    ] = None,
    json: options.Json = False,
) -> None:
    """Fit a law to measured service times, and print it ready to paste into a job."""
    from perfectq.files.job_file import inside
    from perfectq.files.times import read_times
    from perfectq.fitting.fit import fit_times
    from perfectq_cli.job_input import read_argument

    content, name = read_argument(file)
    times = read_times(content, name, column=column, decimal=decimal)
    with inside(name):
        found = fit_times(times.values)
    if json:
        print(json_module.dumps(found.to_dict() | times.source(), indent=2))
    else:
        print(*_keys(found), "", *(f"# {line}" for line in _comparison(found, times)), sep="\n")
    for warning in found.warnings:
        print(f"Warning: {warning}", file=sys.stderr)


def _keys(found: "Fit") -> list[str]:
    rate, law = f"service_rate: {found.service_rate:.10g}", found.service_time
    if law.mixture is None:
        return [rate, f"service_time: {{scv: {law.variability:g}}}"]
    parts = [
        f"    - {{share: {part.share:.12g}, mean: {part.mean:g}, stages: {part.stages}}}"
        for part in law.mixture
    ]
    return [rate, "service_time:", "  mixture:", *parts]


def _comparison(found: "Fit", times: "Times") -> list[str]:
    figures = zip(found.data._fields, found.data, found.fit, strict=True)
    unit = f", in {times.unit}" if times.unit else ""
    return [
        f"{found.times:,} times from the column {times.column!r}{unit}.",
        *times.notes,
        f"{'':4} {'data':>11} {'fit':>11}",
        *(f"{name:4} {data:11.4g} {fitted:11.4g}" for name, data, fitted in figures),
        f"The distribution functions differ by at most {found.distance:.3f}.",
    ]
