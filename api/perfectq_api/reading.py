"""Reading jobs for pollers, at a cost that hardly grows with their number."""

import asyncio
from collections import OrderedDict

from fastapi.concurrency import run_in_threadpool

from perfectq_store import jobs
from perfectq_store.database import Database
from perfectq_store.jobs import FullJob, JobRecord

_REST_SECONDS = 0.02
"""Between two queries, so that the requests that come meanwhile share the next."""
_MOST_AT_ONCE = 500
_KEPT_BYTES = 64 * 2**20
_KEPT_JOBS = 256

_Edition = tuple[str, int, str]


def _edition(record: JobRecord) -> _Edition:
    """It changes whenever the job's report does."""
    return record.id, record.report_revision, record.status


def _size(job: FullJob) -> int:
    return len(job.spec) + (len(job.report.content) if job.report else 0)


class JobReader:
    """Call it from the event loop alone. No answer is older than its request."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._asked: list[tuple[str, asyncio.Future[JobRecord | None]]] = []
        self._answering: asyncio.Task[None] | None = None
        self._loading: dict[_Edition, asyncio.Task[FullJob | None]] = {}
        self._kept: OrderedDict[str, FullJob] = OrderedDict()

    async def record(self, job_id: str) -> JobRecord | None:
        answer: asyncio.Future[JobRecord | None] = asyncio.get_running_loop().create_future()
        self._asked.append((job_id, answer))
        if self._answering is None or self._answering.done():
            self._answering = asyncio.create_task(self._answer())
        return await asyncio.shield(answer)

    async def full(self, record: JobRecord) -> FullJob | None:
        """With its spec and report, of which all requests share one copy."""
        edition, job = _edition(record), self._kept.get(record.id)
        if job and _edition(job.record) == edition:
            self._kept.move_to_end(record.id)
        else:
            if edition not in self._loading:
                self._loading[edition] = asyncio.create_task(self._load(edition))
            job = await asyncio.shield(self._loading[edition])
        return job._replace(record=record) if job and _edition(job.record) == edition else job

    async def _answer(self) -> None:
        while self._asked:
            asked, self._asked = self._asked[:_MOST_AT_ONCE], self._asked[_MOST_AT_ONCE:]
            try:
                ids = {job_id for job_id, _ in asked}
                found = await asyncio.to_thread(jobs.records, self._database, ids)
            except Exception as error:
                for _, answer in asked:
                    answer.set_exception(error)
            else:
                for job_id, answer in asked:
                    answer.set_result(found.get(job_id))
            await asyncio.sleep(_REST_SECONDS)

    async def _load(self, edition: _Edition) -> FullJob | None:
        try:
            job = await run_in_threadpool(jobs.full, self._database, edition[0])
        finally:
            del self._loading[edition]
        if job:
            self._kept.pop(job.record.id, None)
            self._kept[job.record.id] = job
            size = sum(map(_size, self._kept.values()))
            while len(self._kept) > _KEPT_JOBS or (size > _KEPT_BYTES and len(self._kept) > 1):
                size -= _size(self._kept.popitem(last=False)[1])
        return job
