"""Wall time of the commands: starting up, two threads against one, and each example."""

from pathlib import Path

from benchmarks.common import header, load_kernels, row, short, spread, timed
from perfectq import estimate
from tests.support.processes import perfectq

TINY = ["--servers", 2, "--load", 0.5, "--policy", "jsq", "--draws", 100]


def command(*arguments: object) -> None:
    perfectq(*arguments).check_returncode()


def main() -> None:
    load_kernels()
    header("measure", "median (range)")
    row("`--help`", spread((timed(command, "--help") for _ in range(9)), short))
    row("a tiny `run`", spread((timed(command, "run", *TINY) for _ in range(9)), short))
    job = {"servers": 100, "load": 0.9, "policies": ["JSQ(2)"], "draws": 15_000, "horizon": 0}
    gains = (timed(estimate, job, 1) / timed(estimate, job, 2) for _ in range(5))
    row("two threads over one", spread(gains))
    for path in sorted(Path(__file__).parents[1].glob("examples/*.yaml")):
        row(f"`{path.name}`", short(timed(command, "run", path)))


if __name__ == "__main__":
    main()
