"""Large reports: the limit on them, and the memory that they take."""

import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import perfectq
from perfectq.planning.plan import make_plan
from perfectq.planning.size import figure_count
from perfectq_api.admission import admit
from perfectq_api.settings import ApiSettings
from tests.support.jobs import MILLION_FIGURES, TINY
from tests.support.processes import peak_megabytes
from tests.support.waiting import eventually


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"servers": [100, 300], "topology": "ring", "policies": ["ur", "jsq"], "horizon": 1},
        {"servers": 20, "load": 0.98, "policies": ["ur"], "horizon": 0},
    ],
)
def test_the_count_of_figures_is_near_the_truth(change):
    job = perfectq.Job(**TINY | change)
    assert 0.5 < figure_count(make_plan(job)) / len(perfectq.estimate(job).to_rows()) < 3


def test_the_default_limit():
    assert admit(perfectq.Job(**MILLION_FIGURES), ApiSettings())
    with pytest.raises(perfectq.JobError, match="PERFECTQ_MAX_FIGURES"):
        admit(perfectq.Job(**MILLION_FIGURES | {"servers": 100_000}), ApiSettings())


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_million_figures_take_under_512_mb_in_each_process(cluster):
    server = cluster.serve(2)
    job_id = server.submit(MILLION_FIGURES)
    eventually(lambda: server.brief(job_id)["finished_at"], 300)

    def count(path, mark):
        with server.http.stream("GET", path) as answer:
            return sum(chunk.count(mark) for chunk in answer.raise_for_status().iter_bytes())

    paths = [f"/v1/jobs/{job_id}/results.csv", f"/dashboard/jobs/{job_id}"]
    with ThreadPoolExecutor(6) as pool:
        csv, shown, *polls = pool.map(
            count, paths + [f"/v1/jobs/{job_id}"] * 4, [b"\n", *[b"{"] * 5]
        )
    assert min(csv, *polls) > 10**6
    assert shown > 100
    peaks = [peak_megabytes(process) for process in server.family()]
    assert max(peaks) < 512, peaks
