import json
import shutil
import subprocess

import pytest
from alembic import command
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import MetaData, create_engine, text

from perfectq import Job, Report
from perfectq.planning.plan import make_plan
from perfectq_store import jobs, recovery, results
from perfectq_store.database import Database
from perfectq_store.errors import StoreError
from perfectq_store.migrate import _config, is_current, migrate, revisions
from perfectq_store.schema import ACTIVE, metadata
from tests.store.save_database import SAVED
from tests.support.jobs import results_of
from tests.support.processes import PERFECTQ, environment
from tests.support.storing import as_saved, finish, stored_results


def test_migrations_give_the_declared_schema(database):
    with database.autocommit() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


@pytest.mark.slow
def test_processes_can_migrate_at_once(url, unmigrated):
    assert not is_current(unmigrated)
    env = environment(database_url=url)
    started = [subprocess.Popen([*PERFECTQ, "migrate"], env=env) for _ in range(4)]
    assert [process.wait() for process in started] == [0] * 4
    assert is_current(unmigrated)


def test_a_newer_database_is_left_alone(database):
    with database.transaction() as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(StoreError, match="upgrade perfectq"):
        migrate(database)


def restore(revision, url, folder):
    """SQLite gets the saved file itself. Postgres gets its rows, in that revision's tables."""
    path = shutil.copy(SAVED / f"{revision}.sqlite", folder / "test.db")
    database = Database(url)
    if not database.is_sqlite:
        with (
            database.transaction() as target,
            create_engine(f"sqlite:///{path}").connect() as source,
        ):
            config, tables = _config(), MetaData()
            config.attributes["connection"] = target
            command.upgrade(config, revision)
            tables.reflect(target, only=lambda name, _: name != "alembic_version")
            for table in tables.sorted_tables:
                for row in source.execute(text(f"SELECT * FROM {table.name}")).mappings():
                    target.execute(table.insert(), dict(row))
    return database


@pytest.mark.parametrize("revision", revisions())
def test_a_saved_database_of_each_schema_opens_whole(revision, url, tmp_path, monkeypatch):
    database = restore(revision, url, tmp_path)
    migrate(database)
    for module in ("leases", "results", "recovery", "schedule"):
        monkeypatch.setattr(f"perfectq_store.{module}.version", lambda: "a later one")
    for saved in json.loads((SAVED / f"{revision}.json").read_text()):
        job = jobs.full(database, saved["id"])
        assert saved.items() <= as_saved(job).items()
        plan = make_plan(Job(**json.loads(job.spec)))
        if job.report:
            report = Report.model_validate_json(saved["report"])
            assert list(job.report.results()) == report.results
            assert job.report.outline() == report.model_copy(update={"results": []})
            assert report.to_csv().count("\n") > 20
        if job.record.status in ACTIVE:
            assert results.tallies(database, plan, saved["id"]) == []  # Its sums are not read.
            finish(database, plan, recovery.adopt(database, saved["id"], plan))
            assert stored_results(database, saved["id"]) == results_of(json.loads(job.spec))
    database.close()
