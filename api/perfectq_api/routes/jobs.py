"""Submitting, following and ending jobs."""

import hashlib
import json
import logging
import re
from typing import Annotated

from fastapi import (
    APIRouter,
    BackgroundTasks,
    Depends,
    Header,
    HTTPException,
    Query,
    Request,
    Response,
)
from fastapi.concurrency import run_in_threadpool

from perfectq.errors import refuse
from perfectq.planning.summary import PlanSummary, summarise
from perfectq_api import views
from perfectq_api.admission import JOB_BODY, Body, admit, read_job
from perfectq_api.answers import brief_answer, csv_answer, full_answer, polling_headers
from perfectq_api.problems import documented
from perfectq_api.service import Service, TheService
from perfectq_api.views import JobPage, JobSummary, JobView, Status
from perfectq_store import jobs
from perfectq_store.jobs import FullJob, JobRecord
from perfectq_store.schedule import Task
from perfectq_store.schema import CANCELLED, SUCCEEDED

router = APIRouter(prefix="/v1", tags=["jobs"])
log = logging.getLogger("perfectq.api")


def _no_such_job() -> HTTPException:
    return HTTPException(404, "there is no such job")


async def _job_id(id: str) -> str:
    if not re.fullmatch(r"[0-9a-f]{32}", id):
        raise _no_such_job()
    return id


JobId = Annotated[str, Depends(_job_id)]


async def _submission_rate(service: TheService) -> None:
    service.submissions.take()


async def _record(service: TheService, job_id: JobId) -> JobRecord:
    if (record := await service.reader.record(job_id)) is None:
        raise _no_such_job()
    return record


TheRecord = Annotated[JobRecord, Depends(_record)]
Brief = Annotated[bool, Query(description="Leave out the spec and the report.")]


async def load(service: Service, record: JobRecord) -> FullJob:
    if (job := await service.reader.full(record)) is None:
        raise _no_such_job()
    return job


async def _shown(service: Service, record: JobRecord, brief: bool) -> Response:
    return brief_answer(record) if brief else full_answer(await load(service, record))


@router.post("/plans", openapi_extra=JOB_BODY, responses=documented(413))
def plan_job(service: TheService, body: Body) -> PlanSummary:
    """Check a job without running it: the algorithm of each row, and the expected cost."""
    return summarise(admit(read_job(body, service.settings), service.settings))


@router.post(
    "/jobs",
    status_code=202,
    response_model=JobView | JobSummary,
    openapi_extra=JOB_BODY,
    responses=documented(413, 429),
    dependencies=[Depends(_submission_rate)],
)
async def submit_job(
    request: Request,
    service: TheService,
    body: Body,
    afterwards: BackgroundTasks,
    idempotency_key: Annotated[str | None, Header(pattern=r"^[ -~]{1,255}$")] = None,
    brief: Brief = False,
) -> Response:
    """Accept a job. Repeating a request with its `Idempotency-Key` returns the same job."""
    job_id, tasks = await run_in_threadpool(_accept, service, body, idempotency_key)
    afterwards.add_task(service.broker.publish, tasks)
    answer = await _shown(service, await _record(service, job_id), brief)
    answer.status_code = 202
    answer.headers["Location"] = f"{request.scope['root_path']}/v1/jobs/{job_id}"
    return answer


def _accept(service: Service, body: bytes, key: str | None) -> tuple[str, list[Task]]:
    job, most = read_job(body, service.settings), service.settings.max_active_jobs
    digest = hashlib.sha256(json.dumps(job.to_dict(), sort_keys=True).encode()).hexdigest()
    plan = admit(job, service.settings)
    try:
        job_id, tasks = jobs.create(
            service.database, plan, key=key, digest=digest, most_active=most
        )
    except jobs.KeyReused:
        raise refuse("Idempotency-Key", "was already used for a different job") from None
    except jobs.TooManyJobs:
        detail = f"{most:,} jobs are already queued or running (PERFECTQ_MAX_ACTIVE_JOBS)"
        raise HTTPException(429, detail, {"Retry-After": "5"}) from None
    log.info("job %s accepted", job_id)
    return job_id, tasks


@router.get("/jobs")
def list_jobs(
    service: TheService,
    status: Status | None = None,
    limit: Annotated[int, Query(ge=1, le=500)] = 50,
    cursor: Annotated[int | None, Query(ge=0, lt=2**31, description="A `next_cursor`.")] = None,
) -> JobPage:
    """Newest first."""
    found = jobs.page(service.database, status, cursor, limit + 1)
    following = found[limit - 1].number if len(found) > limit else None
    return JobPage(jobs=[views.summary(job) for job in found[:limit]], next_cursor=following)


@router.get(
    "/jobs/{id}",
    response_model=JobView | JobSummary,
    responses={304: {"description": "Unchanged since that ETag"}, **documented(404)},
)
async def get_job(
    service: TheService,
    record: TheRecord,
    brief: Brief = False,
    if_none_match: Annotated[str, Header()] = "",
) -> Response:
    """The job's status, progress and report."""
    headers = polling_headers(record)
    if headers["ETag"] in if_none_match:
        return Response(status_code=304, headers=headers)
    return await _shown(service, record, brief)


@router.post(
    "/jobs/{id}/cancel", response_model=JobView | JobSummary, responses=documented(404, 409)
)
async def cancel_job(service: TheService, job_id: JobId, brief: Brief = False) -> Response:
    """Stop the job. It keeps its last provisional report."""
    await run_in_threadpool(jobs.cancel, service.database, job_id)
    record = await _record(service, job_id)
    if record.status != CANCELLED:
        raise HTTPException(409, f"the job has already {record.status}")
    log.info("job %s cancelled", job_id)
    return await _shown(service, record, brief)


@router.delete("/jobs/{id}", status_code=204, responses=documented(404))
def delete_job(service: TheService, job_id: JobId) -> None:
    """Stop the job if need be, and remove it."""
    if not jobs.remove(service.database, job_id):
        raise _no_such_job()
    log.info("job %s deleted", job_id)


@router.get(
    "/jobs/{id}/results.csv",
    response_class=Response,
    responses={200: {"content": {"text/csv": {}}}, **documented(404, 409)},
)
async def get_results_csv(service: TheService, record: TheRecord) -> Response:
    """The final report, one figure a row."""
    if record.status != SUCCEEDED or not (report := (await load(service, record)).report):
        raise HTTPException(409, f"there are no final results: the job is {record.status}")
    return csv_answer(record.id, report)
