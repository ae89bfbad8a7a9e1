"""Looking after the database's disk."""

import shutil
import uuid
from contextlib import suppress
from pathlib import Path
from time import monotonic

from sqlalchemy import insert, select

from perfectq_store.database import NOW, Database
from perfectq_store.errors import StoreUnwritable
from perfectq_store.jobs import remove
from perfectq_store.schema import jobs, workers

_REMEMBERED_SECONDS = 5
_LEAST_FREE_BYTES = 2**20
_REMOVED_AT_ONCE = 20
_SPARE_PAGES = 64
_PAGES_AT_ONCE = 2048


def check_writable(database: Database) -> None:
    """Raises StoreUnavailable if a job could not be stored just now."""
    if (refusal := database.last_refusal) and monotonic() < refusal[0] + _REMEMBERED_SECONDS:
        raise refusal[1].with_traceback(None)  # A small write may pass where a real one did not.
    if database.is_sqlite:
        with suppress(OSError):  # The write below then says what is wrong.
            if (free := shutil.disk_usage(Path(database.where).parent).free) < _LEAST_FREE_BYTES:
                raise StoreUnwritable(
                    full=True, where=database.where, cause=f"{free:,} bytes are left"
                )
    texts = dict.fromkeys(("id", "host", "version"), uuid.uuid4().hex)
    numbers = dict.fromkeys(("pid", "batches", "draws", "draws_per_second"), 0)
    with database.transaction() as connection:
        connection.execute(
            insert(workers).values(started_at=NOW, heartbeat_at=NOW, **texts, **numbers)
        )
        connection.rollback()


def remove_old(database: Database, seconds: float) -> list[str]:
    """Delete some of the jobs that ended longer ago than that, and return their ids."""
    with database.autocommit() as connection:
        now = connection.execute(select(NOW)).scalar_one()  # Only a constant can use the index.
        old = select(jobs.c.id).where(jobs.c.finished_at < now - seconds)
        ids = connection.scalars(old.limit(_REMOVED_AT_ONCE)).all()
    return [job_id for job_id in ids if remove(database, job_id)]


def allow_shrinking(database: Database) -> None:
    """An SQLite file that was made without this is rewritten, once."""
    if database.is_sqlite and not _pragma(database, "auto_vacuum"):
        _run_script(database, "PRAGMA auto_vacuum = INCREMENTAL; VACUUM")


def shrink(database: Database) -> None:
    """Give some of SQLite's unused pages back to the disk. Postgres vacuums by itself."""
    if database.is_sqlite and _pragma(database, "freelist_count") > _SPARE_PAGES:
        _run_script(database, f"PRAGMA incremental_vacuum({_PAGES_AT_ONCE})")


def _pragma(database: Database, name: str) -> int:
    with database.autocommit() as connection:
        return int(connection.exec_driver_sql(f"PRAGMA {name}").scalar_one())


def _run_script(database: Database, script: str) -> None:
    """An ordinary statement would stop after the vacuum's first page."""
    with database.autocommit() as connection:
        connection.connection.executescript(script)
