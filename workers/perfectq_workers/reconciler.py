"""Making the broker agree with the database. It runs in each API process, so it needs no worker."""

import json
import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from time import monotonic

from perfectq.errors import JobError
from perfectq.model.job import parse_job
from perfectq.planning.plan import Plan, make_plan
from perfectq_store import recovery, upkeep
from perfectq_store.database import Database
from perfectq_store.errors import StoreUnavailable
from perfectq_workers.broker import Broker, BrokerUnavailable
from perfectq_workers.logs import outages
from perfectq_workers.settings import Settings

_PERIOD_SECONDS = 0.5
_OVERDUE_SECONDS = 2
log = logging.getLogger("perfectq.reconciler")


def reconcile(database: Database, broker: Broker, settings: Settings, *, blameless: bool) -> None:
    expired = recovery.expire_leases(database, blameless=blameless)
    for task in expired:
        log.warning("%s: its lease ran out", task)
    for job_id in recovery.fail_exhausted(database, settings.max_attempts):
        log.warning("job %s failed: a batch is out of attempts", job_id)
    broker.publish(expired)
    for job_id, spec in recovery.stranded(database, 3 * settings.lease_seconds):
        log.warning("job %s: no worker has its version, so it starts afresh under ours", job_id)
        broker.publish(recovery.adopt(database, job_id, _plan_or_reason(spec)))
    for version, waiting in recovery.waiting_counts(database).items():
        # A long queue is no fault, and republishing into it would only make it longer. Fewer
        # messages than waiting batches means that some were lost.
        if broker.depth(version) < waiting:
            broker.publish(recovery.overdue(database, version, _OVERDUE_SECONDS))


def tidy(database: Database, settings: Settings) -> None:
    if days := settings.retention_days:
        for job_id in upkeep.remove_old(database, days * 86_400):
            log.info("job %s deleted: it ended over %g days ago", job_id, days)
    upkeep.shrink(database)


def _plan_or_reason(spec: str) -> Plan | str:
    try:
        return make_plan(parse_job(json.loads(spec)))
    except JobError as error:
        return f"the job cannot go on under the service's new version: {error}"


@contextmanager
def reconciling(database: Database, broker: Broker, settings: Settings) -> Iterator[None]:
    closed = threading.Event()

    def run() -> None:
        # No worker can renew a lease while the database is away or full, as it may also have been
        # before this process started. A lease that runs out soon after is not its batch's fault.
        troubled_at = monotonic()
        while not closed.wait(_PERIOD_SECONDS):
            blameless = monotonic() < troubled_at + settings.lease_seconds + _OVERDUE_SECONDS
            repair = partial(reconcile, database, broker, settings, blameless=blameless)
            for step in (repair, partial(tidy, database, settings)):
                try:
                    step()
                except StoreUnavailable as error:
                    outages.warning("%s", error)
                    troubled_at = monotonic()
                except BrokerUnavailable as error:
                    outages.warning("%s", error)
                except Exception:
                    log.exception("reconciling failed")

    thread = threading.Thread(target=run, name="reconciler", daemon=True)
    thread.start()
    try:
        yield
    finally:
        closed.set()
        thread.join(timeout=5)
