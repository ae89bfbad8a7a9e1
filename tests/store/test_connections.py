"""Databases as other people set them up."""

import os

import pytest
from sqlalchemy import text

from perfectq import JobError
from perfectq_store import jobs, results, upkeep
from perfectq_store.database import Database
from perfectq_store.errors import StoreError, StoreUnwritable
from perfectq_store.migrate import migrate
from tests.support.jobs import TINY
from tests.support.processes import Process
from tests.support.storing import at_once, create, finish, record
from tests.support.tools import tool
from tests.support.waiting import free_port


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("postgres://me:my@hunter@127.0.0.1/db", "%40"),
        ("postgres://me:my@hunter/x?a=b@127.0.0.1/db", "%40"),
        ("postgres://me:hunter/db", "not a URL"),
        ("postgres://127.0.0.1/db?hunter=1", "does not know"),
        ("mysql://me:hunter@127.0.0.1/db", "must be postgresql"),
        ("sqlite://hunter/jobs.db", "three slashes"),
    ],
)
def test_a_bad_url_is_refused_without_being_quoted(url, words):
    with pytest.raises(StoreError, match=words) as caught:
        Database(url)
    assert "hun" not in str(caught.value)


@pytest.mark.parametrize("user", ["me:hunter2", "me@site:hun/ter", "me:hun%40ter"])
def test_an_outage_keeps_the_password_out(user):
    with pytest.raises(StoreError, match=r"unavailable.*127\.0\.0\.1") as caught:
        jobs.counts(Database(f"postgres://{user}@127.0.0.1:{free_port()}/db?application_name=a@b"))
    assert "hun" not in str(caught.value)


def test_a_job_runs_through_pgbouncer(postgres, cluster):
    port, config = free_port(), postgres.folder / "pgbouncer.ini"
    config.write_text(
        f"[databases]\n* = host=127.0.0.1 port={postgres.port} user=postgres\n"
        f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
        "auth_type = any\npool_mode = transaction\ndefault_pool_size = 2\n"
    )
    user = ["--user", "nobody"] if os.geteuid() == 0 else []
    cluster.add(Process, [tool("pgbouncer"), *user, config]).wait_for("process up")
    database = Database(postgres.new_database().replace(f":{postgres.port}/", f":{port}/"))
    migrate(database)

    def run():
        plan, job_id, tasks = create(database, TINY)
        finish(database, plan, tasks)
        return record(database, job_id).status

    assert at_once(run) == ["succeeded"] * 8
    with database.transaction() as connection:
        assert connection.scalar(text("SHOW idle_in_transaction_session_timeout")) == "10s"
    database.close()


@pytest.mark.parametrize("encoding", ["LATIN1", "SQL_ASCII"])
def test_a_new_database_must_be_utf8(postgres, encoding):
    database = Database(postgres.new_database(f"ENCODING '{encoding}' TEMPLATE template0"))
    with pytest.raises(StoreError, match=f"encoding is {encoding}, and it must be UTF8"):
        migrate(database)
    database.close()


def test_a_database_of_another_encoding_that_is_in_use_goes_on(postgres, monkeypatch):
    database = Database(postgres.new_database("ENCODING 'LATIN1' TEMPLATE template0"))
    with monkeypatch.context() as earlier:
        earlier.setattr("perfectq_store.migrate.require_utf8", lambda _: None)
        migrate(database)
    migrate(database)
    with pytest.raises(JobError, match=r"^name: has a character"):
        create(database, TINY | {"name": "ρ"})
    job_id = create(database, TINY | {"name": "é"})[1]
    results.store_failure(database, job_id, "ρ is high")
    job = record(database, job_id)
    assert (job.name, job.error) == ("é", r"\u03c1 is high")
    database.close()


def test_a_read_only_postgres_is_not_ready(postgres):
    url = postgres.new_database()
    migrate(writable := Database(url))
    standby = Database(f"{url}?options=-c default_transaction_read_only%3Don")
    with pytest.raises(StoreUnwritable, match=r"read-only or failing: Postgres at 127\.0\.0\.1"):
        upkeep.check_writable(standby)
    for database in (writable, standby):
        database.close()
