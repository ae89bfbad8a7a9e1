"""Routes for operators: workers, health and metrics."""

from fastapi import APIRouter, HTTPException, Response
from prometheus_client import CONTENT_TYPE_LATEST

from perfectq.version import version
from perfectq_api import views
from perfectq_api.problems import documented
from perfectq_api.service import TheService
from perfectq_store import upkeep, workers
from perfectq_workers.broker import BrokerUnavailable
from perfectq_workers.logs import outages

router = APIRouter(tags=["operations"])
open_router = APIRouter(tags=["operations"])
"""These need no key, so that a load balancer can call them."""


@router.get("/v1/workers")
def list_workers(service: TheService) -> views.Workers:
    """The worker processes heard from in the last ten minutes."""
    found = workers.recent(service.database)
    return views.Workers(version=version(), workers=[views.worker(record) for record in found])


@router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
def get_metrics(service: TheService) -> Response:
    """Prometheus metrics."""
    return Response(service.metrics.text(), media_type=CONTENT_TYPE_LATEST)


@open_router.get("/healthz")
async def is_alive() -> dict[str, str]:
    """Whether this process answers."""
    return {"status": "ok"}


@open_router.get("/readyz", responses=documented(503))
def is_ready(service: TheService) -> dict[str, str]:
    """Whether the database and the broker can be written to."""
    upkeep.check_writable(service.database)
    try:
        service.broker.check_writable()
    except BrokerUnavailable as error:
        outages.warning("%s", error)
        raise HTTPException(503, "the broker is unavailable") from None
    return {"status": "ok"}
