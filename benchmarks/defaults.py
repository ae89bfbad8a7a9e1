"""The CPU of a default job, pilots included, and how many of its own draws that would buy."""

from benchmarks.common import cpu_of, draw_seconds, header, load_kernels, row, short
from perfectq import Job
from perfectq.planning.plan import make_plan

SIZES = (100, 1000, 10_000)
CASES = [
    *((policy, "complete", load) for policy in ("JSQ(2)", "IQF") for load in (0.9, 0.97, 0.99)),
    ("JSQ", "ring", 0.9),
    ("JSQ", "ring", 0.97),
    ("JSQ", "torus", 0.9),
]
MOST_SECONDS = 15


def cell(job: dict[str, object]) -> str:
    if (planned := make_plan(Job(**job)).least_seconds) > MOST_SECONDS:
        return f"not run (planned at {short(planned)})"
    seconds = cpu_of(job)[0]
    return f"{short(seconds)}: {seconds / draw_seconds(job, seconds / 4):.0f}"


def main() -> None:
    load_kernels()
    header("policy", "graph", "load", *(f"{servers:,} servers" for servers in SIZES))
    for policy, topology, load in CASES:
        job = {"load": load, "topology": topology, "policies": [policy], "seed": 1}
        row(policy, topology, load, *(cell(job | {"servers": servers}) for servers in SIZES))


if __name__ == "__main__":
    main()
