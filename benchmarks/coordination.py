"""How many batches a second Redis and Postgres coordinate, when batches take no time to compute."""

import sys
import tempfile
import time
from statistics import median
from typing import Any

import psutil

from benchmarks.common import header, load_kernels, row, short, timed
from perfectq_store import results
from perfectq_store.database import Database
from tests.support.jobs import ENDLESS
from tests.support.postgres import Postgres
from tests.support.processes import Api, Cluster
from tests.support.storing import create, sums_of
from tests.support.waiting import eventually

# A worker that computes one batch, and returns its sums for every other.
HOLLOW = [
    sys.executable,
    "-c",
    "import perfectq_workers.runner as r; real, kept = r.run_batch, []; "
    "r.run_batch = lambda *a: kept[0] if kept else kept.append(real(*a)) or kept[0]; "
    "import perfectq_cli.__main__",
]
JOB = ENDLESS | {"draws": 10**8}
SECONDS = 20


def cpu_of_family(pid: int) -> float:
    parent = psutil.Process(pid)
    return sum(sum(p.cpu_times()[:4]) for p in (parent, *parent.children(recursive=True)))


def growth(api: Api, url: str) -> None:
    database = Database(url)
    plan, job_id, tasks = create(database, JOB)
    sums, stores = sums_of(plan, tasks[0]), []
    header("batches stored so far", "storing one", "a status request")
    for total in (500, 5000):
        while len(stores) < total:
            start = time.perf_counter()
            stored = results.store_batch(database, plan, tasks.pop(0), sums)
            stores.append(time.perf_counter() - start)
            tasks += stored.tasks
        polls = [timed(api.job, job_id) for _ in range(200)]
        row(f"{total:,}", short(median(stores[-200:])), short(median(polls)))
    api.http.delete(f"/v1/jobs/{job_id}")


def throughput(api: Api, processes: dict[str, int]) -> None:
    def snapshot() -> Any:
        done = sum(worker["batches"] for worker in api.workers())
        return done, [cpu_of_family(pid) for pid in processes.values()]

    for _ in range(4):
        api.submit(JOB)
    eventually(lambda: snapshot()[0] > 1000)
    before = snapshot()
    time.sleep(SECONDS)
    after = snapshot()
    batches = after[0] - before[0]
    header(
        "batches a second, all on this machine", *(f"{name} CPU per batch" for name in processes)
    )
    each = (short((end - start) / batches) for start, end in zip(before[1], after[1], strict=True))
    row(f"{batches / SECONDS:.0f}", *each)


def main() -> None:
    load_kernels()
    with Postgres() as postgres, tempfile.TemporaryDirectory() as folder:
        url = postgres.new_database()
        with Cluster(folder, database_url=url) as cluster:
            broker, api = cluster.broker(), cluster.serve()
            growth(api, url)
            worker = cluster.worker(4, program=HOLLOW)
            eventually(lambda: len(api.workers()) == 4)
            pids = {
                "Postgres": postgres.process.pid,
                "Redis": broker.child.pid,
                "worker": worker.child.pid,
            }
            throughput(api, pids)


if __name__ == "__main__":
    main()
