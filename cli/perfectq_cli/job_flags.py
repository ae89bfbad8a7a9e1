"""The flags that describe a job, declared once for every command that takes one."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any, NamedTuple

import typer


class Flag(NamedTuple):
    """Its value reaches the job as the text that was typed, and the job's own field reads it."""

    spelling: str
    key: str
    """The job's key that it sets, or with a dot, a key within that one."""
    metavar: str | None
    """None for a switch, spelled as `--on/--off`."""
    help: str
    repeats: bool = False
    """Given more than once, it makes a list."""
    always_list: bool = False
    """Given once, it makes a list too."""
    replaces: tuple[str, ...] = ()
    """The keys of a job file that it does away with, since a job cannot have both."""
    estimates_only: bool = False
    """It has no bearing on exact states, so `sample` does not take it."""


FLAGS = (
    Flag("--servers", "servers", "N", "Repeat it to sweep.", repeats=True),
    Flag(
        "--load",
        "load",
        "RHO",
        "0.9 or 90%. Repeat it to sweep.",
        repeats=True,
        replaces=("arrival_rate",),
    ),
    Flag(
        "--policy",
        "policies",
        "NAME",
        "Such as jsq_d:2, iqf or uniform+probe. Repeat it to compare.",
        repeats=True,
        always_list=True,
    ),
    Flag("--topology", "topology", "KIND", "A kind, such as ring, or a graph file."),
    Flag(
        "--directed/--undirected",
        "topology.directed",
        None,
        "Whether a graph file's edges go one way. Default: as it says, or else both ways.",
    ),
    Flag(
        "--graph-format",
        "topology.format",
        "NAME",
        "edge_list, adjacency_list or matrix, for a file that could be either.",
    ),
    Flag("--algorithm", "algorithm", "NAME", "Default: auto."),
    Flag(
        "--draws",
        "draws",
        "N",
        "A fixed number of exact draws.",
        replaces=("precision", "precision_of", "max_draws"),
    ),
    Flag(
        "--precision",
        "precision",
        "FRACTION",
        "The relative half-width to reach.",
        replaces=("draws",),
        estimates_only=True,
    ),
    Flag(
        "--precision-of",
        "precision_of",
        "FIGURE",
        "Such as response_time_p99. Default: mean_response_time.",
        replaces=("draws",),
        estimates_only=True,
    ),
    Flag("--horizon", "horizon", "TIME", "Time averaged over after a draw.", estimates_only=True),
    Flag("--seed", "seed", "N", "Default: chosen and reported."),
)

_File = Annotated[
    str | None,
    typer.Argument(
        metavar="FILE", help="A job in YAML, JSON or TOML; - reads stdin. Options override it."
    ),
]
_Command = Callable[..., None]


class JobArguments(NamedTuple):
    """What a command line says of the job: a file, and the flags given with their values."""

    file: str | None
    flags: dict[Flag, Any]


def takes_job(*, estimates: bool = True) -> Callable[[_Command], _Command]:
    """Show typer a file and the flags in place of a command's first parameter, a JobArguments."""
    flags = {
        flag.key.replace(".", "_"): flag for flag in FLAGS if estimates or not flag.estimates_only
    }

    def decorate(command: _Command) -> _Command:
        @wraps(command)
        def with_flags(file: str | None, **arguments: Any) -> None:
            values = {flag: _value(flag, arguments.pop(name)) for name, flag in flags.items()}
            given = {flag: value for flag, value in values.items() if value is not None}
            command(JobArguments(file, given), **arguments)

        parameters = [
            _parameter("file", _File),
            *(_parameter(name, _annotation(flag)) for name, flag in flags.items()),
            *list(inspect.signature(command).parameters.values())[1:],
        ]
        with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        with_flags.__annotations__ = {each.name: each.annotation for each in parameters}
        return with_flags

    return decorate


def _parameter(name: str, annotation: Any) -> inspect.Parameter:
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    return inspect.Parameter(name, kind, default=None, annotation=annotation)


def _annotation(flag: Flag) -> Any:
    kind: Any = list[str] if flag.repeats else str if flag.metavar else bool
    return Annotated[kind | None, typer.Option(flag.spelling, metavar=flag.metavar, help=flag.help)]


def _value(flag: Flag, typed: Any) -> Any:
    if not typed and typed is not False:
        return None
    return typed[0] if flag.repeats and len(typed) == 1 and not flag.always_list else typed
