"""The arguments that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

File = Annotated[
    str | None,
    typer.Argument(
        metavar="FILE", help="A job in YAML, JSON or TOML; - reads stdin. Options override it."
    ),
]
Servers = Annotated[list[str] | None, typer.Option(help="Repeat it to sweep.", metavar="N")]
Load = Annotated[
    list[str] | None, typer.Option(help="0.9 or 90%. Repeat it to sweep.", metavar="RHO")
]
Policy = Annotated[
    list[str] | None,
    typer.Option(
        help="Such as jsq_d:2, iqf or uniform+probe. Repeat it to compare.", metavar="NAME"
    ),
]
Topology = Annotated[
    str | None,
    typer.Option(help="A kind, such as ring, or an edge list or GraphML file.", metavar="KIND"),
]
Algorithm = Annotated[str | None, typer.Option(help="Default: auto.", metavar="NAME")]
Draws = Annotated[str | None, typer.Option(help="A fixed number of exact draws.", metavar="N")]
Precision = Annotated[
    str | None,
    typer.Option(help="Relative half-width of the mean response time.", metavar="FRACTION"),
]
Horizon = Annotated[
    str | None, typer.Option(help="Time averaged over after a draw.", metavar="TIME")
]
Seed = Annotated[str | None, typer.Option(help="Default: chosen and reported.", metavar="N")]

Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Csv = Annotated[bool, typer.Option("--csv", help="Print CSV, one figure a row.")]
Plot = Annotated[
    Path | None, typer.Option("--plot", help="Also save charts as .png, .svg or .pdf.")
]

Threads = Annotated[int | None, typer.Option(min=1, help="Default: every core.")]
JobId = Annotated[str, typer.Argument(metavar="ID", help="As `submit` and `jobs` print it.")]
Url = Annotated[
    str, typer.Option(envvar="PERFECTQ_URL", help="The service. Its key is PERFECTQ_API_KEY.")
]
DEFAULT_URL = "http://127.0.0.1:8000"


def job_flags(arguments: dict[str, Any]) -> dict[str, Any]:
    """Those of a command's arguments that describe the job, under the job's own keys."""
    keys = ("servers", "load", "topology", "algorithm", "draws", "precision", "horizon", "seed")
    return {"policies": arguments["policy"], **{key: arguments.get(key) for key in keys}}
