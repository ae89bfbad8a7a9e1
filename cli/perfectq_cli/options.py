"""The arguments that several commands share. Those that describe a job are in `job_flags`."""

from pathlib import Path
from typing import Annotated

import typer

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
