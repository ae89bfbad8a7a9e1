"""A worker's temporary claim on a batch."""

import uuid
from typing import Any, NamedTuple

from sqlalchemy import and_, bindparam, select, update

from perfectq.version import version
from perfectq_store.database import NOW, Database
from perfectq_store.encoding import storable
from perfectq_store.schedule import Task
from perfectq_store.schema import QUEUED, RUNNING, batches, documents, jobs


class Lease(NamedTuple):
    task: Task
    token: str
    batches: range


IS_WAITING = and_(batches.c.lease.is_(None), batches.c.sums.is_(None))
IS_TASK = and_(
    batches.c.job_id == bindparam("job"),
    batches.c.point == bindparam("at"),
    batches.c.batch == bindparam("number"),
)
_IS_HELD = and_(IS_TASK, batches.c.lease == bindparam("token"))
_TAKE = (
    update(batches)
    .where(IS_TASK, IS_WAITING, batches.c.version == bindparam("mine"))
    .where(batches.c.attempts < bindparam("most"))
    .values(
        lease=bindparam("token"),
        lease_until=NOW + bindparam("seconds"),
        attempts=batches.c.attempts + 1,
    )
    .returning(batches.c.span)
)


def naming(task: Task) -> dict[str, Any]:
    """The parameters of IS_TASK."""
    return {"job": task.job_id, "at": task.point, "number": task.batch}


def _held(lease: Lease) -> dict[str, Any]:
    return {**naming(lease.task), "token": lease.token}


def take(database: Database, task: Task, seconds: float, most_attempts: int) -> Lease | None:
    """None if the batch is done, leased, gone, out of attempts, or for another version."""
    token = uuid.uuid4().hex
    values = {"token": token, "mine": version(), "seconds": seconds, "most": most_attempts}
    with database.autocommit() as connection:
        spans = connection.execute(_TAKE, naming(task) | values).scalars().all()
    return Lease(task, token, range(task.batch, task.batch + spans[0])) if spans else None


def is_held(database: Database, lease: Lease) -> bool:
    with database.autocommit() as connection:
        held = select(batches.c.lease).where(_IS_HELD)
        return connection.execute(held, _held(lease)).first() is not None


def renew(database: Database, lease: Lease, seconds: float) -> bool:
    with database.autocommit() as connection:
        later = update(batches).where(_IS_HELD).values(lease_until=NOW + seconds)
        return bool(connection.execute(later, _held(lease)).rowcount)


def release(database: Database, lease: Lease, error: str | None) -> bool:
    """Give the batch back. With no error it is not the batch's fault, and costs no attempt."""
    with database.autocommit() as connection:
        refund = {"attempts": batches.c.attempts - 1}
        blame = {"last_error": storable(connection, error)} if error else refund
        free = update(batches).where(_IS_HELD).values(lease=None, lease_until=None, **blame)
        return bool(connection.execute(free, _held(lease)).rowcount)


def begin_work(database: Database, job_id: str) -> str | None:
    """Mark the job as running, and return its spec."""
    with database.autocommit() as connection:
        connection.execute(
            update(jobs)
            .where(jobs.c.id == job_id, jobs.c.status == QUEUED)
            .values(status=RUNNING, started_at=NOW, updated_at=NOW, revision=jobs.c.revision + 1)
        )
        spec = select(documents.c.spec).where(documents.c.job_id == job_id)
        return connection.execute(spec).scalar()
