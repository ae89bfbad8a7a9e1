"""Submitting, following and ending jobs."""

import hashlib
import json
import logging
import re
from typing import Annotated

from fastapi import APIRouter, BackgroundTasks, Depends, Header, HTTPException, Query, Response

from perfectq.errors import refuse
from perfectq.planning.summary import PlanSummary, summarise
from perfectq.reporting.report import Report
from perfectq_api import views
from perfectq_api.admission import JOB_BODY, Body, admit, read_job
from perfectq_api.problems import documented
from perfectq_api.service import Service, TheService
from perfectq_api.views import JobPage, JobView, Status
from perfectq_store import jobs
from perfectq_store.jobs import FullJob, JobRecord
from perfectq_store.schema import ACTIVE, CANCELLED, SUCCEEDED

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


def load(service: Service, job_id: str) -> FullJob:
    if (job := jobs.full(service.database, job_id)) is None:
        raise _no_such_job()
    return job


def _polling_headers(job: JobRecord) -> dict[str, str]:
    again = {"Retry-After": "1"} if job.status in ACTIVE else {}
    return {"ETag": f'"{job.revision}"', "Cache-Control": "private, no-cache", **again}


def _shown(job: FullJob, status: int = 200, **headers: str) -> Response:
    headers |= _polling_headers(job.record)
    return Response(views.job_json(job), status, headers, "application/json")


@router.post("/plans", openapi_extra=JOB_BODY, responses=documented(413))
def plan_job(service: TheService, body: Body) -> PlanSummary:
    """Check a job without running it: the algorithm of each row, and the expected cost."""
    return summarise(admit(read_job(body, service.settings), service.settings))


@router.post(
    "/jobs",
    status_code=202,
    response_model=JobView,
    openapi_extra=JOB_BODY,
    responses=documented(413, 429),
    dependencies=[Depends(_submission_rate)],
)
def submit_job(
    service: TheService,
    body: Body,
    afterwards: BackgroundTasks,
    idempotency_key: Annotated[str | None, Header(pattern=r"^[ -~]{1,255}$")] = None,
) -> Response:
    """Accept a job. Repeating a request with its `Idempotency-Key` returns the same job."""
    job, most = read_job(body, service.settings), service.settings.max_active_jobs
    digest = hashlib.sha256(json.dumps(job.to_dict(), sort_keys=True).encode()).hexdigest()
    plan = admit(job, service.settings)
    try:
        job_id, tasks = jobs.create(
            service.database, plan, key=idempotency_key, digest=digest, most_active=most
        )
    except jobs.KeyReused:
        raise refuse("Idempotency-Key", "was already used for a different job") from None
    except jobs.TooManyJobs:
        detail = f"{most:,} jobs are already queued or running (PERFECTQ_MAX_ACTIVE_JOBS)"
        raise HTTPException(429, detail, {"Retry-After": "5"}) from None
    log.info("job %s accepted", job_id)
    afterwards.add_task(service.broker.publish, tasks)
    return _shown(load(service, job_id), 202, Location=f"/v1/jobs/{job_id}")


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
    response_model=JobView,
    responses={304: {"description": "Unchanged since that ETag"}, **documented(404)},
)
def get_job(
    service: TheService, job_id: JobId, if_none_match: Annotated[str | None, Header()] = None
) -> Response:
    """The job's status, progress and report."""
    if if_none_match and (record := jobs.record(service.database, job_id)):
        headers = _polling_headers(record)
        if headers["ETag"] in if_none_match:
            return Response(status_code=304, headers=headers)
    return _shown(load(service, job_id))


@router.post("/jobs/{id}/cancel", response_model=JobView, responses=documented(404, 409))
def cancel_job(service: TheService, job_id: JobId) -> Response:
    """Stop the job. It keeps its last provisional report."""
    jobs.cancel(service.database, job_id)
    job = load(service, job_id)
    if job.record.status != CANCELLED:
        raise HTTPException(409, f"the job has already {job.record.status}")
    log.info("job %s cancelled", job_id)
    return _shown(job)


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
def get_results_csv(service: TheService, job_id: JobId) -> Response:
    """The final report, one figure a row."""
    job = load(service, job_id)
    if job.record.status != SUCCEEDED or job.report is None:
        raise HTTPException(409, f"there are no final results: the job is {job.record.status}")
    headers = {"Content-Disposition": f'attachment; filename="perfectq-{job_id}.csv"'}
    return Response(Report.model_validate_json(job.report).to_csv(), 200, headers, "text/csv")
