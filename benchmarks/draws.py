"""The cost of an exact draw and of averaging, beside the C baseline, at load 0.9."""

from benchmarks.common import c_baseline, cpu_of, header, load_kernels, row, short, spread

CASES = [
    ("complete", "JSQ(2)", 1),
    ("complete", "IQF", 5),
    ("complete", "IOF", 5),
    ("complete", "M/M/c", 25),
    *((graph, policy, 25) for graph in ("ring", "torus") for policy in ("JSQ", "JSQ(2)", "IQF")),
]
ROUNDS = 3


def main() -> None:
    load_kernels()
    with c_baseline(__doc__) as baseline:
        header("topology", "policy", "target", "100 servers", "ratio", "1,000 servers", "ratio")
        for topology, policy, target in CASES:
            cells = []
            for servers in (100, 1000):
                draws = (200_000 if topology == "complete" else 30_000) // servers
                job = {"servers": servers, "load": 0.9, "topology": topology, "policies": [policy]}
                times, ratios = [], []
                for seed in range(ROUNDS):
                    times.append(
                        cpu_of(job | {"draws": draws, "horizon": 0, "seed": seed})[0] / draws
                    )
                    ratios.append(times[-1] / baseline(servers).draw_seconds)
                cells += [short(sorted(times)[ROUNDS // 2]), spread(ratios)]
            row(topology, policy, f"≤ {target}", *cells)

        job = {"servers": 100, "load": 0.9, "policies": ["JSQ(2)"], "draws": 2, "horizon": 150_000}
        pairs = [(cpu_of(job)[0] / (2 * 150_000 * 190), baseline(100)) for _ in range(9)]
        header("JSQ(2) on 100 servers", "median (range)")
        row("baseline, per draw", spread((base.draw_seconds for _, base in pairs), short))
        row("baseline, per forward event", spread((base.event_seconds for _, base in pairs), short))
        row("averaging, per event", spread((ours for ours, _ in pairs), short))
        row("ratio (target ≤ 1.5)", spread(ours / base.event_seconds for ours, base in pairs))


if __name__ == "__main__":
    main()
