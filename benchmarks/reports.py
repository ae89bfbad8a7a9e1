"""Large reports through the embedded service: time, memory, and the longest stall."""

import json
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from benchmarks.common import header, load_kernels, row, short, timed
from tests.support.jobs import MILLION_FIGURES
from tests.support.processes import Api, Cluster, peak_megabytes, perfectq
from tests.support.waiting import eventually

ONE_ROW = MILLION_FIGURES | {"servers": 100_000, "load": 0.5, "draws": 200}


def measure(api: Api, name: str, step: Callable[[], object]) -> None:
    waits = []
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(timed, step)
        while not running.done():
            waits.append(timed(api.http.get, "/healthz"))
            time.sleep(0.02)
    peak = max(map(peak_megabytes, api.family()))
    row(name, short(running.result()), short(max(waits)), f"{peak:.0f} MB")


def download(api: Api, path: str) -> None:
    with api.http.stream("GET", path) as answer:
        for _ in answer.raise_for_status().iter_raw():
            pass


def command(name: str, url: str) -> None:
    perfectq(name, "-", stdin=json.dumps(ONE_ROW), url=url).check_returncode()


def main() -> None:
    load_kernels()
    header("step", "time", "slowest `/healthz`", "largest process so far")
    with tempfile.TemporaryDirectory() as folder, Cluster(folder) as cluster:
        api = cluster.serve(2)
        eventually(lambda: len(api.workers()) == 2)
        job_id = api.submit(MILLION_FIGURES)
        measure(api, "the job", lambda: eventually(lambda: api.brief(job_id)["finished_at"], 600))
        for name, path in (
            ("its JSON", f"/v1/jobs/{job_id}"),
            ("its CSV", f"/v1/jobs/{job_id}/results.csv"),
            ("its page in the dashboard", f"/dashboard/jobs/{job_id}"),
        ):
            measure(api, name, partial(download, api, path))
        for name in ("submit", "run"):
            measure(api, f"one row, by `{name}`", partial(command, name, api.url))
        api.stop()


if __name__ == "__main__":
    main()
