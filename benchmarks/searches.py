"""How often searches go wrong against Erlang's formulas, and what they cost."""

from collections import Counter

import perfectq
from benchmarks.common import cpu_of, header, load_kernels, row, short, spread
from tests.support.checks import erlang_wait
from tests.support.staffing import CALL_CENTRE, erlang_b, loss_search, waiting_search

SEEDS = 200
# Each target is 0.2% below one size's true figure, where a wrong verdict is likeliest.
HARD = {
    "Erlang C: mean wait, offered load 10": waiting_search(10, 0.998 * erlang_wait(14, 10 / 14)[1]),
    "Erlang B: drops, offered load 10": loss_search(10, 0.998 * erlang_b(15, 10)),
}
LARGE = [
    {"arrival_rate": rate, "policies": [policy], "target": {"response_time_p99": limit}}
    for policy, limit in (("JSQ(2)", 8), ("IQF", 5), ("round_robin", 10))
    for rate in (7, 70, 700)
]


def main() -> None:
    load_kernels()
    runs = [cpu_of(CALL_CENTRE | {"seed": seed}) for seed in range(5)]
    answers = {report.answers[0].servers for _, report in runs}
    print(f"The call centre: {answers} servers, in {spread((cpu for cpu, _ in runs), short)}.")

    header("policy", "arrival rate", "answer", "rows", "CPU", "over its final row")
    for job in LARGE:
        seconds, report = cpu_of(job | {"find": "servers", "seed": 1})
        servers = report.answers[0].servers
        final = next(result for result in report.results if result.servers == servers)
        again = {"servers": servers, "draws": final.draws, "horizon": final.horizon, "seed": 1}
        alone = cpu_of(job | again | {"algorithm": final.algorithm})[0]
        row(
            final.policy,
            job["arrival_rate"],
            servers,
            len(report.results),
            short(seconds),
            f"{seconds / alone:.1f}",
        )

    header("search", "right and clear", "not clear", "wrong and clear")
    for name, (job, truth) in HARD.items():
        found = (perfectq.estimate(job | {"seed": seed}, 1).answers[0] for seed in range(SEEDS))
        kinds = Counter(answer.servers == truth if answer.clear else None for answer in found)
        row(name, kinds[True], kinds[None], kinds[False])


if __name__ == "__main__":
    main()
