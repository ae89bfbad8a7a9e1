"""Worker processes, as they report themselves."""

from typing import NamedTuple

from sqlalchemy import delete, insert, select, update

from perfectq_store.database import NOW, Database
from perfectq_store.schema import workers

HEARTBEAT_SECONDS = 2.0
IS_ALIVE = workers.c.heartbeat_at > NOW - 5 * HEARTBEAT_SECONDS
_FORGOTTEN_SECONDS = 600


class Heartbeat(NamedTuple):
    id: str
    host: str
    pid: int
    version: str
    job_id: str | None
    batches: int
    draws: int
    draws_per_second: float


class WorkerRecord(NamedTuple):
    heartbeat: Heartbeat
    started_at: float
    heartbeat_at: float
    alive: bool


def beat(database: Database, heartbeat: Heartbeat) -> None:
    values = {**heartbeat._asdict(), "heartbeat_at": NOW}
    with database.autocommit() as connection:
        known = update(workers).where(workers.c.id == heartbeat.id).values(values)
        if not connection.execute(known).rowcount:
            connection.execute(insert(workers).values(started_at=NOW, **values))
            forgotten = workers.c.heartbeat_at < NOW - _FORGOTTEN_SECONDS
            connection.execute(delete(workers).where(forgotten))


def leave(database: Database, worker_id: str) -> None:
    with database.autocommit() as connection:
        connection.execute(delete(workers).where(workers.c.id == worker_id))


def recent(database: Database) -> list[WorkerRecord]:
    """Those heard from in the last ten minutes, oldest first."""
    times = workers.c.started_at, workers.c.heartbeat_at, IS_ALIVE
    query = select(*(workers.c[name] for name in Heartbeat._fields), *times)
    query = query.where(workers.c.heartbeat_at > NOW - _FORGOTTEN_SECONDS)
    with database.autocommit() as connection:
        rows = connection.execute(query.order_by(workers.c.started_at)).all()
    return [WorkerRecord(Heartbeat(*row[:-3]), *row[-3:]) for row in rows]


def is_alive_on(database: Database, host: str) -> bool:
    return any(worker.alive and worker.heartbeat.host == host for worker in recent(database))
