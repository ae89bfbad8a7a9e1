"""The repairs that the reconciler makes. Each is safe to run twice, or from two places at once."""

from sqlalchemy import ColumnElement, func, select, tuple_, update

from perfectq.planning.plan import Plan
from perfectq.version import version
from perfectq_store import jobs as job_store
from perfectq_store.database import NOW, Database
from perfectq_store.leases import IS_WAITING
from perfectq_store.schedule import Task, start_points
from perfectq_store.schema import ACTIVE, batches, documents, jobs, workers
from perfectq_store.workers import IS_ALIVE

_KEY = (batches.c.job_id, batches.c.point, batches.c.batch)


def _touch(database: Database, *conditions: ColumnElement[bool], **values: object) -> list[Task]:
    """Mark the matching batches as published now. Those that a worker has locked are skipped."""
    matching = select(*_KEY).where(*conditions).with_for_update(skip_locked=True).correlate(None)
    with database.autocommit() as connection:
        if not connection.execute(select(*_KEY).where(*conditions).limit(1)).first():
            return []  # Spares SQLite a write lock.
        rows = connection.execute(
            update(batches)
            .where(tuple_(*_KEY).in_(matching))
            .values(published_at=NOW, **values)
            .returning(*(batches.c[name] for name in Task._fields))
        )
        return sorted(Task(*row) for row in rows)


def expire_leases(database: Database, *, blameless: bool = False) -> list[Task]:
    """If they are `blameless`, the leases cost their batches no attempt."""
    attempts = batches.c.attempts - int(blameless)
    expired = batches.c.lease_until < NOW
    return _touch(database, expired, lease=None, lease_until=None, attempts=attempts)


def waiting_counts(database: Database) -> dict[str, int]:
    """The batches that are neither done nor leased, by version."""
    query = select(batches.c.version, func.count()).where(IS_WAITING).group_by(batches.c.version)
    with database.autocommit() as connection:
        return dict(connection.execute(query).all())


def overdue(database: Database, of_version: str, seconds: float) -> list[Task]:
    stale = batches.c.published_at < NOW - seconds
    return _touch(database, IS_WAITING, stale, batches.c.version == of_version)


def fail_exhausted(database: Database, most_attempts: int) -> list[str]:
    """Fail the jobs with a batch that is out of attempts, and return their ids."""
    with database.autocommit() as connection:
        query = select(batches).where(IS_WAITING, batches.c.attempts >= most_attempts)
        exhausted = connection.execute(query).all()
    for row in exhausted:
        cause = row.last_error or "its worker died or froze each time, perhaps for want of memory"
        with database.transaction() as connection:
            message = f"a batch failed {row.attempts} times, so the job was given up: {cause}"
            job_store.fail(connection, row.job_id, message)
    return [row.job_id for row in exhausted]


def stranded(database: Database, seconds: float) -> list[tuple[str, str]]:
    """Ids and specs of the jobs left with no worker of their version, while ours has some."""
    alive = select(workers.c.version).where(IS_ALIVE)
    query = (
        select(jobs.c.id, documents.c.spec)
        .join(documents)
        .where(jobs.c.status.in_(ACTIVE), jobs.c.updated_at < NOW - seconds)
        .where(jobs.c.version.not_in(alive), alive.where(workers.c.version == version()).exists())
    )
    with database.autocommit() as connection:
        return [(job_id, spec) for job_id, spec in connection.execute(query)]


def adopt(database: Database, job_id: str, plan: Plan | str) -> list[Task]:
    """Start a job afresh under this version, or fail it with the reason that there is no plan."""
    with database.transaction() as connection:
        taken = connection.execute(
            update(jobs)
            .where(jobs.c.id == job_id, jobs.c.status.in_(ACTIVE), jobs.c.version != version())
            .values(version=version(), updated_at=NOW, revision=jobs.c.revision + 1)
            .values(busy_seconds=0, obstacle=None)
        )
        if not taken.rowcount:
            return []
        if isinstance(plan, str):
            job_store.fail(connection, job_id, plan)
            return []
        job_store.clear_work(connection, job_id)
        job_store.set_report(connection, job_id, None)
        return start_points(connection, job_id, plan)
