"""What the embedded service adds to a job's time, and how it shares its workers."""

import json
import tempfile

from benchmarks.common import header, load_kernels, row, short, spread, timed
from perfectq import estimate
from perfectq_cli import Client
from tests.support.jobs import ENDLESS, TINY
from tests.support.processes import Cluster, perfectq
from tests.support.waiting import eventually


def sized(seconds: float, threads: int) -> dict[str, object]:
    rate = 1000 / timed(estimate, ENDLESS | {"draws": 1000}, threads)
    return ENDLESS | {"draws": int(seconds * rate)}


def main() -> None:
    load_kernels()
    header("measure", "median (range)")
    with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as two:
        with Cluster(one) as small, Cluster(two) as large:
            single, api = small.serve(1), large.serve(2)
            eventually(lambda: len(single.workers()) == 1 and len(api.workers()) == 2)
            client, text = Client(api.url), json.dumps(sized(30, 2))

            def command(name: str) -> float:
                return timed(
                    lambda: perfectq(name, "-", stdin=text, url=api.url).check_returncode()
                )

            ratios = (command("submit") / command("run") for _ in range(3))
            row("a 30 s job: `submit` over `run`", spread(ratios))
            job, alone = sized(20, 1), Client(single.url)
            gains = (timed(alone.estimate, job) / timed(client.estimate, job) for _ in range(3))
            row("two workers over one", spread(gains))
            times = (timed(client.estimate, TINY) for _ in range(21))
            row("a tiny job on an idle service", spread(times, short))
            job, endless = sized(1, 1), client.submit(ENDLESS)
            api.when(endless, lambda found: found["progress"]["draws_done"] > 10_000)
            times = (timed(client.estimate, job) for _ in range(9))
            row("a 1 s job behind one of hours", spread(times, short))
            single.stop()
            api.stop()


if __name__ == "__main__":
    main()
