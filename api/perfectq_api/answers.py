"""Jobs and reports as HTTP answers. Large ones are streamed, and never held whole."""

import threading
from collections.abc import Iterator
from typing import TypeVar

from fastapi import Response
from fastapi.responses import StreamingResponse

from perfectq.reporting.packing import packed_figures
from perfectq.reporting.report import Report
from perfectq.reporting.rows import csv_parts
from perfectq_api import views
from perfectq_store.jobs import FullJob, JobRecord
from perfectq_store.packed_report import PackedReport
from perfectq_store.schema import ACTIVE

_JSON = "application/json"
_STREAMED_FROM_BYTES = 2**16
_UNPACKING = threading.Lock()
_T = TypeVar("_T")


def polling_headers(job: JobRecord) -> dict[str, str]:
    again = {"Retry-After": "1"} if job.status in ACTIVE else {}
    return {"ETag": f'"{job.revision}"', "Cache-Control": "private, no-cache", **again}


def brief_answer(job: JobRecord) -> Response:
    return Response(views.summary(job).model_dump_json(), 200, polling_headers(job), _JSON)


def full_answer(job: FullJob) -> Response:
    chunks, headers = _job_json(job), polling_headers(job.record)
    if job.report and len(job.report.content) > _STREAMED_FROM_BYTES:
        return StreamingResponse(chunks, 200, headers, _JSON)
    return Response(b"".join(chunks), 200, headers, _JSON)


def _job_json(job: FullJob) -> Iterator[bytes]:
    """A JobView. The stored texts are spliced in: polling parses nothing, and changes no bit."""
    head = views.summary(job.record).model_dump_json()[:-1]
    yield f'{head},"spec":{job.spec},"report":'.encode()
    yield from job.report.json_chunks() if job.report else [b"null"]
    yield b"}"


def csv_answer(job_id: str, report: PackedReport) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="perfectq-{job_id}.csv"'}
    return StreamingResponse(_in_turn(csv_parts(report.results())), 200, headers, "text/csv")


def unpacked(report: PackedReport) -> Report:
    with packed_figures():
        results = list(_in_turn(report.results()))
    return report.outline().model_copy(update={"results": results})


def _in_turn(steps: Iterator[_T]) -> Iterator[_T]:
    """One thread unpacks at a time. More would be no faster, and would starve the event loop."""
    while True:
        with _UNPACKING:
            step = next(steps, None)
        if step is None:
            return
        yield step
