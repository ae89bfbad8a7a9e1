"""`perfectq serve` on its own: what it starts, and that all of it ends."""

import shlex
import shutil
import signal
import socket
import stat
import threading
from pathlib import Path

import psutil
import pytest

from perfectq_cli import Client
from tests.support.jobs import ENDLESS, HELD, TINY, VARIED, results_of
from tests.support.processes import PERFECTQ, is_running, perfectq
from tests.support.waiting import eventually


def broker_of(server):
    return next(process for process in server.family() if process.name().startswith("valkey"))


@pytest.mark.slow
def test_one_worker_gives_the_same_results_though_it_and_the_broker_are_killed(cluster):
    server = cluster.serve(1, lease_seconds=2)
    assert server.results(server.submit(VARIED)) == results_of(VARIED)
    job_id = cluster.hold(server, workers=1)
    psutil.Process(*cluster.gate.holding(1)).kill()
    broker_of(server).kill()
    cluster.gate.open()
    assert server.results(job_id) == results_of(HELD)

    broker = broker_of(server)
    assert broker.net_connections("inet") == []
    path = Path(next(c.laddr for c in broker.net_connections("unix") if c.laddr))
    assert [stat.S_IMODE(p.stat().st_mode) for p in (path, path.parent)] == [0o700] * 2
    shutil.rmtree(path.parent)
    eventually(lambda: path.exists() and not is_running(broker))
    assert stat.S_IMODE(path.parent.stat().st_mode) == 0o700
    assert server.results(server.submit(TINY)) == results_of(TINY)
    server.stop()
    assert not path.parent.exists()


@pytest.mark.parametrize(
    "number",
    [
        signal.SIGINT,
        *(pytest.param(n, marks=pytest.mark.slow) for n in (signal.SIGTERM, signal.SIGKILL)),
    ],
)
def test_it_leaves_no_process_behind(cluster, number):
    server = cluster.serve(2)
    server.under_way(server.submit(ENDLESS))
    eventually(lambda: len(server.workers()) == 2)
    family = server.family()
    assert len(family) == 5
    server.child.send_signal(number)
    assert server.child.wait(90) == (-number if number == signal.SIGKILL else 0)
    eventually(lambda: not any(map(is_running, family)))
    assert "Traceback" not in server.log


@pytest.mark.slow
def test_a_waiting_client_rides_out_a_restart(cluster):
    server = cluster.serve(2, lease_seconds=2)
    client, done = Client(server.url), server.submit(TINY)
    job_id, restarts = cluster.hold(server, workers=2), []

    def restart(job):
        if job["progress"]["draws_done"] and not restarts:
            server.kill()
            cluster.gate.open()
            restarts.append(threading.Timer(1, server.start))
            restarts[0].start()

    assert client.wait(job_id, restart).to_dict()["results"] == results_of(HELD)
    restarts[0].join()
    assert server.results(done) == results_of(TINY)
    server.stop()


@pytest.mark.slow
def test_a_worker_can_join_as_serve_says(cluster):
    server = cluster.serve(0)
    line = server.wait_for(r"(PERFECTQ_DATABASE_URL=.*) perfectq worker")[1]
    cluster.worker(program=["env", *shlex.split(line), *PERFECTQ])
    assert server.results(server.submit(TINY)) == results_of(TINY)
    server.stop()


@pytest.mark.slow
def test_what_cannot_start_says_why_in_a_line(cluster, tmp_path):
    (tmp_path / "perfectq.db").write_text("not a database, " * 100)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        for run, words in (
            (perfectq("serve", "--port", port, "--data-dir", tmp_path), "cannot listen"),
            (perfectq("migrate", "--data-dir", tmp_path), "not a database"),
            (perfectq("worker"), "PERFECTQ_BROKER_URL is not set"),
            (
                perfectq("migrate", "--data-dir", tmp_path, lease_seconds="soon"),
                "PERFECTQ_LEASE_SECONDS",
            ),
        ):
            assert (run.returncode, run.stderr.count("\n")) == (3, 1), run.stderr
            assert words in run.stderr
