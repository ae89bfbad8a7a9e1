"""What the routes share."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request

from perfectq_api.metrics import Metrics
from perfectq_api.rate import RateLimit
from perfectq_api.reading import JobReader
from perfectq_api.settings import ApiSettings
from perfectq_store.database import Database
from perfectq_workers.broker import Broker


@dataclass(frozen=True)
class Service:
    settings: ApiSettings
    database: Database
    reader: JobReader
    broker: Broker
    metrics: Metrics
    submissions: RateLimit


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


TheService = Annotated[Service, Depends(_service)]
