"""The cost of an exact draw, beside the C baseline, at load 0.9."""

from benchmarks.common import (
    c_baseline,
    cpu_of,
    draw_seconds,
    header,
    load_kernels,
    row,
    short,
    spread,
)

CASES = [
    *(("complete", policy) for policy in ("JSQ(2)", "IQF", "M/M/c")),
    *((graph, policy) for graph in ("ring", "torus") for policy in ("JSQ", "JSQ(2)", "IQF")),
    *(("5% at speed 0.25", policy) for policy in ("JSQ(2)", "JSQ")),
]
ROUNDS = 3


def job_of(network: str, policy: str, servers: int) -> dict[str, object]:
    job = {"servers": servers, "load": 0.9, "policies": [policy]}
    if "%" in network:
        return job | {"fleet": [{"count": servers // 20, "speed": 0.25}, {}]}
    return job | {"topology": network}


def main() -> None:
    load_kernels()
    with c_baseline(__doc__) as baseline:
        header("network", "policy", "100 servers", "ratio", "1,000 servers", "ratio")
        for network, policy in CASES:
            cells = []
            for servers in (100, 1000):
                times, ratios = [], []
                for seed in range(ROUNDS):
                    times.append(draw_seconds(job_of(network, policy, servers), 0.5, seed))
                    ratios.append(times[-1] / baseline(servers).draw_seconds)
                cells += [short(sorted(times)[ROUNDS // 2]), spread(ratios)]
            row(network, policy, *cells)

        header("a default job on 100 servers", "in baseline draws")
        for network, policy in CASES[-2:]:
            jobs = (job_of(network, policy, 100) | {"seed": seed} for seed in range(ROUNDS))
            ratios = [cpu_of(job)[0] / baseline(100).draw_seconds for job in jobs]
            row(f"{policy}, {network}", spread(ratios, "{:,.0f}".format))

        job = {"servers": 100, "load": 0.9, "policies": ["JSQ(2)"], "draws": 40, "horizon": 8000}
        pairs = [(cpu_of(job)[0] / (40 * 8000 * 190), baseline(100)) for _ in range(5)]
        header("JSQ(2) on 100 servers", "median (range)")
        row("baseline, per draw", spread((base.draw_seconds for _, base in pairs), short))
        row("baseline, per forward event", spread((base.event_seconds for _, base in pairs), short))
        row(
            "a horizon with its looks and pilots, per event",
            spread((ours for ours, _ in pairs), short),
        )


if __name__ == "__main__":
    main()
