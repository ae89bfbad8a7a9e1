"""Status requests under load: 10,000 stored jobs, 50 pollers and two busy workers."""

import random
import tempfile
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection

import numpy as np
from sqlalchemy import insert, select

from benchmarks.common import header, load_kernels, row, short
from perfectq_store.database import Database
from perfectq_store.schema import documents, jobs
from tests.support.jobs import ENDLESS
from tests.support.postgres import Postgres
from tests.support.processes import Cluster

STORED, POLLERS, SECONDS, PERIOD = 10_000, 50, 20, 0.25


def copy_job(url: str) -> list[str]:
    """Store many copies of the database's one finished job."""
    ids = [uuid.uuid4().hex for _ in range(STORED)]
    with Database(url).transaction() as connection:
        for table, key in ((jobs, "id"), (documents, "job_id")):
            model = dict(connection.execute(select(table)).mappings().one())
            model.pop("number", None)
            connection.execute(insert(table), [model | {key: job_id} for job_id in ids])
    return ids


def latencies(address: str, ids: list[str], query: str) -> list[float]:
    """With no ETag to shorten the answers. A wait runs from when the request was due."""

    def poller(job_id: str) -> list[float]:
        connection, found = HTTPConnection(address), []
        due = time.perf_counter() + random.uniform(0, PERIOD)
        for _ in range(int(SECONDS / PERIOD)):
            time.sleep(max(0, due - time.perf_counter()))
            connection.request("GET", f"/v1/jobs/{job_id}{query}")
            assert connection.getresponse().read().startswith(b'{"id"')
            found.append(time.perf_counter() - due)
            due += PERIOD
        return found

    with ThreadPoolExecutor(POLLERS) as pool:
        return [latency for found in pool.map(poller, ids) for latency in found]


def main() -> None:
    load_kernels()
    header("database", "answer", "median", "p99")
    with Postgres() as postgres, tempfile.TemporaryDirectory() as folder:
        for name, url in (
            ("SQLite", f"sqlite:///{folder}/jobs.db"),
            ("Postgres", postgres.new_database()),
        ):
            with Cluster(folder, database_url=url) as cluster:
                api = cluster.serve(2)
                api.results(api.submit(ENDLESS | {"draws": 100}))
                stored, running = copy_job(url), api.submit(ENDLESS)
                api.under_way(running)
                ids = [running] * (POLLERS // 2) + random.sample(stored, POLLERS // 2)
                for form, query in (("brief", "?brief=true"), ("whole", "")):
                    found = latencies(api.url.removeprefix("http://"), ids, query)
                    row(name, form, *map(short, np.percentile(found, [50, 99])))
                api.stop()


if __name__ == "__main__":
    main()
