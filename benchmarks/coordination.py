"""How many batches a second Redis and Postgres coordinate, when batches take no time to compute."""

import sys
import tempfile
import time
from typing import Any

import numpy as np
import psutil

from benchmarks.common import header, load_kernels, row, short, timed
from perfectq import Job
from perfectq.planning.plan import make_plan
from perfectq.version import version
from perfectq_store import results, workers
from perfectq_store.database import Database
from tests.support.jobs import ENDLESS
from tests.support.postgres import Postgres
from tests.support.processes import Api, Cluster
from tests.support.storing import create, heartbeat, sums_of
from tests.support.waiting import eventually

# A worker that computes one full batch, and returns its sums for every other.
HOLLOW = [
    sys.executable,
    "-c",
    "import perfectq_workers.runner as r; real, kept = r.run_batch, []; "
    "r.run_batch = lambda *a: kept[0] if kept else kept.append(real(*a[:2], 99, a[3])) or kept[0]; "
    "import perfectq_cli.__main__",
]
JOB = ENDLESS | {"draws": 10**8}
DRAWS_PER_BATCH = make_plan(Job(**JOB)).points[0].batches.full
SECONDS = 20


def cpu_of_family(pid: int) -> float:
    parent = psutil.Process(pid)
    return sum(sum(p.cpu_times()[:4]) for p in (parent, *parent.children(recursive=True)))


def growth(api: Api, database: Database) -> None:
    """Two jobs take turns, so that both meet the same machine and the same tables."""
    plans = {total: create(database, JOB) for total in (500, 5000)}
    sums = sums_of(plans[500][0], plans[500][2][0])

    def store(total: int) -> None:
        plan, _, tasks = plans[total]
        tasks += results.store_batch(database, plan, tasks.pop(0), sums).tasks

    for total in plans:
        for _ in range(total):
            store(total)
    times = [[(timed(store, n), timed(api.job, plans[n][1])) for n in plans] for _ in range(100)]
    header("batches stored so far", "storing one", "a status request")
    for total, medians in zip(plans, np.median(times, axis=0), strict=True):
        row(f"{total:,}", *map(short, medians))
        api.http.delete(f"/v1/jobs/{plans[total][1]}")


def throughput(api: Api, database: Database, processes: dict[str, int], fleet: int) -> None:
    """Heartbeats stand in for all but four of the fleet, which sets the batches in a task."""

    def pretend(seconds: int) -> Any:
        for _ in range(seconds // 5):
            start = time.monotonic()
            for number in range(fleet - 4):
                workers.beat(database, heartbeat(str(number), version()))
            time.sleep(max(0, start + 5 - time.monotonic()))
        done = api.job(job_id)["progress"]["draws_done"] / DRAWS_PER_BATCH
        return done, time.monotonic(), *(cpu_of_family(pid) for pid in processes.values())

    job_id = api.submit(JOB)
    before = np.array(pretend(10))
    batches, seconds, *cpu = np.array(pretend(SECONDS)) - before
    row(fleet, f"{batches / seconds:.0f}", *(short(used / batches) for used in cpu))
    api.http.delete(f"/v1/jobs/{job_id}")


def main() -> None:
    load_kernels()
    with Postgres() as postgres, tempfile.TemporaryDirectory() as folder:
        url = postgres.new_database()
        with Cluster(folder, database_url=url) as cluster:
            broker, api = cluster.broker(), cluster.serve()
            database = Database(url)
            growth(api, database)
            worker = cluster.worker(4, program=HOLLOW)
            eventually(lambda: len(api.workers()) == 4)
            pids = {
                "Postgres": postgres.process.pid,
                "Redis": broker.child.pid,
                "worker": worker.child.pid,
            }
            header("fleet", "batches a second", *(f"{name} CPU per batch" for name in pids))
            for fleet in (4, 500):
                throughput(api, database, pids, fleet)


if __name__ == "__main__":
    main()
