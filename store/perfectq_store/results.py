"""Storing what workers compute. Each batch counts once, however often it was computed."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row, and_, bindparam, delete, select, update

from perfectq.estimation.sums import Sums, pack, unpack
from perfectq.estimation.tally import Progress, Tally
from perfectq.planning.plan import Plan
from perfectq.version import version
from perfectq_store import jobs as job_store
from perfectq_store.database import NOW, Database
from perfectq_store.leases import IS_TASK, naming
from perfectq_store.schedule import Task, top_up
from perfectq_store.schema import ACTIVE, SUCCEEDED, batches, jobs, points


class Stored(NamedTuple):
    counted: bool
    tasks: Sequence[Task] = ()
    """The batches that this one made room for."""
    report_due: bool = False
    """Whether the caller should now refresh the provisional report."""


_IS_JOB = jobs.c.id == bindparam("job")
_IS_POINT = and_(points.c.job_id == bindparam("job"), points.c.point == bindparam("at"))
_OF_POINT = and_(batches.c.job_id == bindparam("job"), batches.c.point == bindparam("at"))
_LOCK = select(
    jobs.c.status, jobs.c.version, jobs.c.work_done, jobs.c.report_due_at, NOW.label("now")
)
_LOCK = _LOCK.where(_IS_JOB).with_for_update(key_share=True)
_POINT = select(points).where(_IS_POINT)
_PARK = (
    update(batches).where(IS_TASK, batches.c.sums.is_(None)).values(lease=None, lease_until=None)
)
_PARKED = select(batches.c.sums).where(IS_TASK)
_DROP_ADDED = delete(batches).where(_OF_POINT, batches.c.batch < bindparam("added"))
_SAVE_POINT = update(points).where(_IS_POINT)
_ADVANCE = (
    update(jobs)
    .where(_IS_JOB)
    .values(revision=jobs.c.revision + 1, updated_at=NOW)
    .values({name: jobs.c[name] + bindparam(f"more_{name}") for name in Progress._fields})
)


def _lock(connection: Connection, job_id: str) -> Row[*tuple[Any, ...]] | None:
    """The job, locked, if it is still this version's to work on."""
    job = connection.execute(_LOCK, {"job": job_id}).first()
    return job if job and job.status in ACTIVE and job.version == version() else None


def _tally(plan: Plan, row: Row[*tuple[Any, ...]]) -> Tally:
    sums = unpack(row.sums) if row.sums else ()
    return Tally(plan, plan.points[row.point], row.added, row.wanted, sums)


def store_batch(database: Database, plan: Plan, task: Task, sums: Sequence[Sums]) -> Stored:
    """`sums` has each row of each of the task's batches in turn.

    No lease is needed: whoever computes a batch gets the same sums.
    """
    names = naming(task)
    with database.transaction() as connection:
        if (job := _lock(connection, task.job_id)) is None:
            return Stored(False)
        row = connection.execute(_POINT, names).one()
        if task.batch != row.added:
            if not connection.execute(_PARK, {**names, "sums": pack(sums)}).rowcount:
                return Stored(False)
            return Stored(True, top_up(connection, task.job_id, job.work_done))
        before = _tally(plan, row)
        tally, where = before, {"job": task.job_id, "at": task.point}
        while sums:
            rows = len(tally.point.recipes)
            for first in range(0, len(sums), rows):
                tally = tally.add(tuple(sums[first : first + rows]))
            parked = connection.execute(_PARKED, {**where, "number": tally.added}).scalar()
            sums = unpack(parked) if parked else ()
        connection.execute(_DROP_ADDED, {**where, "added": tally.added})
        totals = {"added": tally.added, "wanted": tally.wanted, "sums": pack(tally.sums)}
        connection.execute(_SAVE_POINT, {**where, **totals})
        gains = zip(Progress._fields, tally.progress, before.progress, strict=True)
        changes = {f"more_{name}": new - old for name, new, old in gains}
        # A report costs some milliseconds a row, which this keeps to about 1% of one core.
        due = not tally.done or len(plan.points) > 1
        due = due and job.now >= job.report_due_at
        next_due = job.now + max(1, 0.2 * plan.job.row_count) if due else job.report_due_at
        connection.execute(_ADVANCE, {"job": task.job_id, "report_due_at": next_due, **changes})
        return Stored(True, top_up(connection, task.job_id, job.work_done), due)


def tallies(database: Database, plan: Plan, job_id: str) -> list[Tally]:
    """Empty once the job has ended."""
    query = select(points).join(jobs).where(_IS_JOB, jobs.c.version == version())
    with database.autocommit() as connection:
        rows = connection.execute(query.order_by(points.c.point), {"job": job_id}).all()
    return [_tally(plan, row) for row in rows]


def store_report(database: Database, job_id: str, report: str, *, final: bool) -> None:
    with database.transaction() as connection:
        if _lock(connection, job_id):
            job_store.set_report(connection, job_id, report)
            if final:
                job_store.end(connection, job_id, SUCCEEDED)
            else:
                newer = update(jobs).where(_IS_JOB).values(revision=jobs.c.revision + 1)
                connection.execute(newer, {"job": job_id})


def store_failure(database: Database, job_id: str, error: str) -> None:
    with database.transaction() as connection:
        if _lock(connection, job_id):
            job_store.fail(connection, job_id, error)
