"""Default jobs at load 0.9 where exact draws may be out of reach: their CPU and guarantee."""

from collections.abc import Iterator
from typing import Any

from benchmarks.common import c_baseline, cpu_of, header, load_kernels, row, short
from perfectq import DrawError

VICTIMS = ("probe", "any", "longest")


def cases() -> Iterator[tuple[str, list[dict[str, Any]]]]:
    for topology in ("complete", "ring", "torus"):
        for when in ("idle", "always"):
            policies = (
                {"routing": "uniform", "stealing": {"victim": v, "when": when}} for v in VICTIMS
            )
            yield (
                f"UR, stealing `{when}`, {topology}",
                [{"policies": [p], "topology": topology} for p in policies],
            )
    for policy in ("JSQ", "JSQ(2)", "IQF", "round_robin"):
        yield policy, [{"policies": [policy], "service_time": {"scv": scv}} for scv in (0.1, 4, 10)]


def main() -> None:
    load_kernels()
    print(
        f"Cells are for the victims {' / '.join(VICTIMS)}, or for scv 0.1 / 4 / 10. A * is exact."
    )
    with c_baseline(__doc__) as baseline:
        header("policy", "100 servers, in baseline draws", "1,000 servers")
        for name, jobs in cases():
            cells = []
            for servers in (100, 1000):
                found, unit = [], baseline(100).draw_seconds
                for job in jobs:
                    try:
                        seconds, report = cpu_of(job | {"servers": servers, "load": 0.9, "seed": 1})
                    except DrawError:
                        found.append("no answer")
                        continue
                    cost = f"{seconds / unit:,.0f}" if servers == 100 else short(seconds)
                    found.append(cost + "*" * (report.results[0].guarantee == "exact"))
                cells.append(" / ".join(found))
            row(name, *cells)


if __name__ == "__main__":
    main()
