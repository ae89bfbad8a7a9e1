"""Prometheus metrics. The service's are read from the database, so any API process has them."""

from collections.abc import Iterator
from time import perf_counter

from prometheus_client import CollectorRegistry, Histogram, Metric, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from perfectq_store import jobs, recovery, workers
from perfectq_store.database import Database
from perfectq_store.errors import StoreUnavailable


class Metrics(Collector):
    def __init__(self, database: Database) -> None:
        self._database, self._registry = database, CollectorRegistry()
        self._registry.register(self)
        self.requests = Histogram(
            "perfectq_http_request_seconds",
            "Time to answer a request, in this API process.",
            ["route", "status"],
            registry=self._registry,
        )

    def text(self) -> bytes:
        return generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        try:
            found = list(self._from_database())
        except StoreUnavailable:
            found = []
        yield GaugeMetricFamily("perfectq_database_up", "1 if it answers.", bool(found))
        yield from found

    def _from_database(self) -> Iterator[Metric]:
        by_status = GaugeMetricFamily("perfectq_jobs", "Stored jobs.", labels=["status"])
        for status, count in jobs.counts(self._database).items():
            by_status.add_metric([status], count)
        yield by_status
        waiting = sum(recovery.waiting_counts(self._database).values())
        yield GaugeMetricFamily("perfectq_batches_waiting", "Batches with no worker yet.", waiting)
        alive = [worker.heartbeat for worker in workers.recent(self._database) if worker.alive]
        yield GaugeMetricFamily("perfectq_workers_alive", "Live worker processes.", len(alive))
        rate = sum(worker.draws_per_second for worker in alive)
        yield GaugeMetricFamily("perfectq_draws_per_second", "Over all live workers.", rate)


class Timing:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        start = perf_counter()

        async def observed(message: Message) -> None:
            if message["type"] == "http.response.start":
                route = getattr(scope.get("route"), "name", "other")
                self._metrics.requests.labels(route, message["status"]).observe(
                    perf_counter() - start
                )
            await send(message)

        await self._app(scope, receive, observed)
