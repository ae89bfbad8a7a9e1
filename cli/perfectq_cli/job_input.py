"""A job from a file and flags. This is the only place that opens the paths they name."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

from perfectq.errors import refuse
from perfectq.files.graph_file import parse_graph
from perfectq.files.job_file import inside, parse_job_file
from perfectq.model.fields import whole
from perfectq.model.topology import KINDS
from perfectq_cli.job_flags import JobArguments


@contextmanager
def job_from(arguments: JobArguments) -> Iterator[dict[str, Any]]:
    """The job's data. Problems raised within the block get the file's name and line."""
    file, flags = arguments
    if file is None and not flags:
        raise refuse("", "give a job file, or --servers, --load and --policy")
    lines: dict[str, int] = {}
    name = "standard input" if file == "-" else str(file)
    data = {}
    if file is not None:
        content = sys.stdin.buffer.read() if file == "-" else _read(Path(file))
        data = parse_job_file(content, name, lines)
    for replaced in {key for flag in flags for key in flag.replaces}:
        data.pop(replaced, None)
    for flag, value in flags.items():
        data[flag.key] = value
        lines = {field: line for field, line in lines.items() if not field.startswith(flag.key)}
    has_topology = any(flag.key == "topology" for flag in flags)
    folder = Path(file).parent if file and not has_topology else Path()
    _read_topology(data, folder)
    with inside(name, lines) if file else nullcontext():
        yield data


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except (OSError, ValueError) as error:
        raise refuse("", f"{path}: cannot be read: {getattr(error, 'strerror', error)}") from None


def _read_topology(data: dict[str, Any], folder: Path) -> None:
    topology = data.get("topology")
    is_word = isinstance(topology, str) and topology.strip().lower().replace("-", "_") in KINDS
    if (
        isinstance(topology, str)
        and not is_word
        and ("." in topology or (folder / topology).is_file())
    ):
        topology = {"file": topology}
    if not isinstance(topology, dict) or "file" not in topology:
        return
    rest, servers = dict(topology), None
    path = folder / str(rest.pop("file"))
    with suppress(ValueError):
        servers = whole(data.get("servers"))
    graph = parse_graph(_read(path), str(path), servers=servers)
    for key in rest.keys() & {"edges", "names"}:
        raise refuse(f"topology.{key}", "cannot be given with file, which supplies it")
    data["topology"] = graph | rest
