"""Full and read-only disks, under the embedded service."""

import signal
import subprocess
import sys
import time

import pytest

import perfectq
from tests.support.disk import Disk
from tests.support.jobs import HELD, MILLION_FIGURES, TINY, results_of
from tests.support.processes import PERFECTQ, environment
from tests.support.waiting import eventually

pytestmark = pytest.mark.slow


def serve_on(disk, cluster, workers, **settings):
    program = [*disk.inside(), *PERFECTQ]
    return cluster.serve(workers, "--data-dir", disk.folder, program=program, **settings)


def fill_between_writes(disk, server):
    """In the middle of a write, its journal would later leave some room."""
    server.signal(signal.SIGSTOP)
    disk.fill()
    is_between = not (disk.from_outside / "perfectq.db-journal").exists()
    server.signal(signal.SIGCONT)
    return is_between


def test_a_full_disk_is_named_and_costs_no_attempt(disk, cluster):
    server = serve_on(disk, cluster, 2, lease_seconds=4, max_attempts=1)
    done = server.ended(server.submit(TINY))
    job_id = cluster.hold(server, workers=2)
    eventually(lambda: fill_between_writes(disk, server))
    assert server.http.post("/v1/jobs", json=TINY).status_code == 503
    cluster.gate.open()
    server.wait_for(f"job {job_id} waits: the database's disk is full: {disk.folder}/perfectq.db")
    for answer in (server.http.get("/readyz"), server.http.delete(f"/v1/jobs/{done['id']}")):
        assert (answer.status_code, answer.json()["detail"]) == (503, "the database's disk is full")
    assert server.job(done["id"]) == done
    time.sleep(6)  # Past every lease, which nobody can renew.
    disk.free()
    assert server.results(job_id) == results_of(HELD)
    eventually(lambda: server.http.get("/readyz").is_success)
    assert "Traceback" not in server.log


def test_a_report_that_does_not_fit_waits_even_through_a_restart(disk, cluster):
    job = MILLION_FIGURES | {"servers": 60_000, "load": 0.5, "draws": 2, "horizon": 5}
    server = serve_on(disk, cluster, 1, max_attempts=1)
    disk.fill(leaving=600_000)
    job_id = server.submit(job)
    waiting = server.when(job_id, lambda job: job["obstacle"])
    assert (waiting["status"], waiting["obstacle"]) == ("running", "the database's disk is full")
    assert server.http.get("/readyz").status_code == 503
    assert server.stop() == 0
    assert "succeeded" not in server.log
    disk.free()
    server.start()
    assert server.results(job_id) == results_of(job)
    assert server.brief(job_id)["obstacle"] is None


def test_a_read_only_disk_still_serves_its_jobs(disk, cluster):
    server = serve_on(disk, cluster, 0)
    job_id = server.submit(TINY)
    server.stop()
    disk.make_read_only()
    server.start()
    assert server.job(job_id)["spec"]["seed"] == TINY["seed"]
    for answer in (server.http.get("/readyz"), server.http.post("/v1/jobs", json=TINY)):
        assert answer.status_code == 503
        assert "read-only" in answer.json()["detail"]
    assert f"read-only or failing: {disk.folder}/perfectq.db" in server.log


@pytest.mark.parametrize("spoil", [Disk.fill, Disk.make_read_only])
def test_kernels_run_though_their_cache_cannot_be_written(disk, spoil):
    spoil(disk)
    code = "import perfectq; print(perfectq.uniform(0.5, 1))"
    env = environment(cache_dir=disk.folder)
    command = [*disk.inside(), sys.executable, "-c", code]
    run = subprocess.run(command, env=env, capture_output=True, text=True)
    assert (run.returncode, run.stdout) == (0, f"{perfectq.uniform(0.5, 1)}\n"), run.stderr
    assert run.stderr.count(f"cannot be kept in {disk.folder}") == 1
