"""Faults in a service of separate processes on Postgres and Redis. None may change a result."""

import re
import signal
import sys
import time
from contextlib import suppress
from types import SimpleNamespace

import pytest

from perfectq.version import version
from perfectq_store.schedule import Task
from perfectq_workers.broker import TASK_NAME, Broker, make_app, queue_of
from tests.support.jobs import ENDLESS, SECONDS_LONG, TINY, VARIED, results_of
from tests.support.postgres import Postgres
from tests.support.processes import Cluster
from tests.support.waiting import eventually

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("faults")]


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    settings = {"lease_seconds": 2, "max_attempts": 3, "log_level": "debug"}
    with Postgres() as postgres, Cluster(tmp_path_factory.mktemp("faults"), **settings) as cluster:
        cluster.settings["database_url"] = postgres.new_database()
        broker, workers = cluster.broker(), [cluster.worker(), cluster.worker()]
        yield SimpleNamespace(
            cluster=cluster, postgres=postgres, broker=broker, workers=workers, api=cluster.serve()
        )


@pytest.fixture
def service(started):
    """Both workers are up, whatever the last test did to them."""
    for worker in started.workers:
        if worker.child.poll() is not None:
            worker.start()
    eventually(lambda: all(computing(started, worker) for worker in started.workers))
    return started


def computing(service, worker):
    """The worker's forked process, once it has reported in."""
    pids = {found["pid"] for found in service.api.workers()}
    return next((process for process in worker.family() if process.pid in pids), None)


@pytest.fixture
def running(service):
    """A job that is under way when the test starts, and must end as an undisturbed one does."""
    job_id = service.api.submit(SECONDS_LONG)
    service.api.under_way(job_id)
    return SimpleNamespace(
        id=job_id, is_unharmed=lambda: service.api.results(job_id) == results_of(SECONDS_LONG)
    )


def freeze_holding_a_lease(service, worker, job_id):
    for _ in range(20):
        worker.signal(signal.SIGSTOP)
        with suppress(AssertionError):
            return eventually(
                lambda: re.search(f"job {job_id} .* lease ran out", service.api.log), 4
            )
        worker.signal(signal.SIGCONT)  # It was between two batches.
        time.sleep(0.02)
    raise AssertionError("it never held a lease")


def test_two_workers_undisturbed(service):
    assert service.api.results(service.api.submit(VARIED)) == results_of(VARIED)
    assert all(": stored" in worker.log for worker in service.workers)


def test_a_worker_frozen_past_its_lease(service, running):
    freeze_holding_a_lease(service, service.workers[0], running.id)
    service.workers[0].signal(signal.SIGCONT)
    assert running.is_unharmed()


def test_a_worker_killed_mid_batch(service, running):
    service.workers[0].kill()
    assert running.is_unharmed()


def test_a_worker_stopped_gracefully_hands_its_batch_back(service, running):
    pid = computing(service, service.workers[0]).pid
    assert service.workers[0].stop() == 0
    assert pid not in {worker["pid"] for worker in service.api.workers()}
    assert running.is_unharmed()
    assert not re.search(f"job {running.id} .* lease ran out", service.api.log)


def test_every_process_killed_and_restarted(service, running):
    everything = [service.broker, *service.workers, service.api]
    for process in everything:
        process.kill()
    service.postgres.stop()
    for process in (service.postgres, *everything):
        process.start()
    assert running.is_unharmed()


def test_the_broker_restarted_empty(service, running):
    service.broker.kill()
    time.sleep(1)  # Long enough for every batch in progress to end with no broker to tell.
    service.broker.start()
    assert running.is_unharmed()


@pytest.mark.parametrize("frozen", [False, True])
def test_the_broker_down_at_submission(service, frozen):
    service.broker.signal(signal.SIGSTOP) if frozen else service.broker.kill()
    job_id = service.api.submit(TINY)
    assert service.api.http.get("/readyz").status_code == 503
    assert service.api.job(job_id)["status"] == "queued"
    service.broker.signal(signal.SIGCONT) if frozen else service.broker.start()
    assert service.api.results(job_id) == results_of(TINY)


def test_postgres_down_for_a_while(service, running):
    service.postgres.stop()
    time.sleep(4)
    statuses = [
        service.api.http.get(path).status_code for path in ("/v1/jobs", "/readyz", "/healthz")
    ]
    assert statuses == [503, 503, 200]
    assert "perfectq_database_up 0.0" in service.api.http.get("/metrics").text
    service.postgres.start()
    assert running.is_unharmed()


def test_tasks_delivered_twice(service, running):
    broker = Broker(service.broker.url)
    while service.api.job(running.id)["status"] == "running":
        broker.publish(Task(running.id, 0, batch, version(), 0) for batch in range(70))
        time.sleep(0.5)
    assert running.is_unharmed()


def test_two_api_processes_at_once(service):
    second, key = service.cluster.serve(), {"Idempotency-Key": "shared"}
    job_id = service.api.submit(SECONDS_LONG, headers=key)
    assert second.submit(SECONDS_LONG, headers=key) == job_id
    second.under_way(job_id)
    computing(service, service.workers[0]).kill()  # Both reconcilers see its lease run out.
    assert second.results(job_id) == service.api.results(job_id) == results_of(SECONDS_LONG)
    second.stop()


def test_a_batch_that_always_crashes_fails_its_job_alone(service):
    doomed = service.api.submit(TINY | {"policies": ["crashes"], "draws": 5})
    assert service.api.results(service.api.submit(VARIED)) == results_of(VARIED)
    job = service.api.ended(doomed)
    assert job["status"] == "failed"
    assert "failed 3 times" in job["error"]
    assert "its worker died" in job["error"]


def test_cancel_frees_the_cpu_in_the_middle_of_a_draw(service):
    job_id = service.api.submit(
        ENDLESS | {"servers": 5000, "load": 0.99, "topology": "ring", "draws": 9}
    )
    eventually(lambda: sum(worker["job_id"] == job_id for worker in service.api.workers()) == 2)
    processes = [computing(service, worker) for worker in service.workers]
    assert service.api.http.post(f"/v1/jobs/{job_id}/cancel").json()["progress"]["draws_done"] == 0
    time.sleep(1.5)
    before = [process.cpu_times().user for process in processes]
    time.sleep(0.5)
    assert all(p.cpu_times().user - used < 0.05 for p, used in zip(processes, before, strict=True))


def test_a_worker_of_another_version_adds_nothing(service):
    code = "import perfectq.version as v; v.RELEASE = '0.0.1'; import perfectq_cli.__main__"
    stranger = service.cluster.worker(program=[sys.executable, "-c", code])
    (other,) = eventually(
        lambda: {worker["version"] for worker in service.api.workers()} - {version()}
    )
    job_id = service.api.submit(SECONDS_LONG)
    Broker(service.broker.url).publish(Task(job_id, 0, batch, other, 0) for batch in range(70))
    assert service.api.results(job_id) == results_of(SECONDS_LONG)
    assert job_id not in stranger.log
    stranger.stop()


def test_only_json_messages_are_read(service):
    app = make_app(service.broker.url)
    app.send_task(
        TASK_NAME, ["0" * 32, 0, 0, version(), 0], queue=queue_of(version()), serializer="pickle"
    )
    eventually(lambda: any("Refusing to deserialize" in worker.log for worker in service.workers))
    assert service.api.results(service.api.submit(TINY)) == results_of(TINY)
