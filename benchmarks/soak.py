"""Run jobs under random faults, and count those lost or changed. Exits with 1 if there are any.

The time to recover runs from the moment a fault's cause is removed until every job that was then
active has ended.
"""

import argparse
import random
import signal
import sys
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from itertools import cycle
from typing import Any

from benchmarks.common import header, load_kernels, row, short
from perfectq.version import version
from perfectq_store.schedule import Task
from perfectq_workers.broker import Broker
from tests.support.jobs import HELD, in_batches, results_of
from tests.support.postgres import Postgres
from tests.support.processes import Cluster
from tests.support.waiting import eventually

JOBS_PER_FAULT = 8
SHAPES = [
    in_batches({"servers": 50, "load": 0.9, "policies": ["JSQ(2)", "IQF"]}, 12),
    {"servers": [9, 16], "load": 0.8, "topology": "torus", "policies": ["JSQ"], "precision": 0.004},
    in_batches({"servers": 20, "load": 0.8, "policies": ["uniform+any"], "horizon": 0}, 12),
]
"""The jobs, without their seeds. They take turns, so any that is added here is run."""


class Faults:
    """Each public method causes a fault while `ids` are active, and then removes its cause."""

    def __init__(self, cluster: Cluster, postgres: Postgres, chance: random.Random) -> None:
        self._postgres, self._chance, self._broker = postgres, chance, cluster.broker()
        self._workers, self.apis = (
            [cluster.worker(), cluster.worker()],
            [cluster.serve(), cluster.serve()],
        )
        self.gate = cluster.gate
        self.ids: list[str] = []

    def worker_killed(self, _submit: Callable[[], None]) -> None:
        worker = self._chance.choice(self._workers)
        worker.kill()
        worker.start()

    def worker_frozen(self, _submit: Callable[[], None]) -> None:
        worker = self._chance.choice(self._workers)
        worker.signal(signal.SIGSTOP)
        time.sleep(12)
        worker.signal(signal.SIGCONT)

    def api_killed(self, _submit: Callable[[], None]) -> None:
        api = self._chance.choice(self.apis)
        api.kill()
        api.start()

    def everything_killed(self, _submit: Callable[[], None]) -> None:
        everything = [self._broker, *self._workers, *self.apis]
        for process in everything:
            process.kill()
        self._postgres.stop()
        for process in (self._postgres, *everything):
            process.start()

    def broker_down_then_empty(self, submit: Callable[[], None]) -> None:
        self._broker.kill()
        submit()
        time.sleep(self._chance.uniform(0, 6))
        self._broker.start()

    def postgres_down(self, _submit: Callable[[], None]) -> None:
        self._postgres.stop()
        time.sleep(self._chance.uniform(1, 12))
        self._postgres.start()

    def tasks_repeated(self, _submit: Callable[[], None]) -> None:
        tasks = (Task(job_id, 0, batch, version(), 0) for job_id in self.ids for batch in range(20))
        Broker(self._broker.url).publish(tasks)


def soak(
    faults: Faults, count: int, chance: random.Random
) -> tuple[dict[str, Any], dict[str, list[float]]]:
    submitted: dict[str, Any] = {}
    recoveries, names, shapes = defaultdict(list), [], cycle(SHAPES)

    def submit(shape: dict[str, Any] | None = None) -> None:
        job = (shape or next(shapes)) | {"seed": len(submitted)}
        faults.ids.append(chance.choice(faults.apis).submit(job))
        submitted[faults.ids[-1]] = job

    def is_idle() -> bool:
        answers = (faults.apis[0].http.get(f"/v1/jobs?status={s}") for s in ("queued", "running"))
        return all(answer.json().get("jobs") == [] for answer in answers)

    while len(submitted) < count:
        faults.ids.clear()
        for _ in range(JOBS_PER_FAULT - 1):
            submit()
        # However quick the others are, this job is active until after the fault has begun.
        faults.gate.shut()
        submit(HELD)
        time.sleep(chance.uniform(0, 1.5))
        opening = threading.Timer(chance.uniform(0.1, 1), faults.gate.open)
        opening.start()
        every = [name for name in vars(Faults) if not name.startswith("_")]
        names = names or chance.sample(every, len(every))
        name = names.pop()
        getattr(faults, name)(submit)
        opening.join()
        start = time.monotonic()
        with suppress(AssertionError):  # What has not ended by then counts as lost.
            eventually(is_idle, 120, pause=0.25)
        recoveries[name].append(time.monotonic() - start)
    return submitted, recoveries


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    chance = random.Random(arguments.seed)
    load_kernels()
    with Postgres() as postgres, tempfile.TemporaryDirectory() as folder:
        with Cluster(folder, database_url=postgres.new_database()) as cluster:
            faults = Faults(cluster, postgres, chance)
            submitted, recoveries = soak(faults, arguments.jobs, chance)
            ended = {job_id: faults.apis[0].job(job_id) for job_id in submitted}
    done = {job_id: job for job_id, job in ended.items() if job.get("status") == "succeeded"}
    changed = sum(job["report"]["results"] != results_of(submitted[i]) for i, job in done.items())
    header("fault", "times", "longest time to recover (target ≤ 30 s)")
    for name, times in sorted(recoveries.items()):
        row(name.replace("_", " "), len(times), short(max(times)))
    print(f"\n{len(submitted)} jobs, {len(submitted) - len(done)} lost, {changed} changed.")
    return int(len(done) < len(submitted) or changed > 0)


if __name__ == "__main__":
    sys.exit(main())
