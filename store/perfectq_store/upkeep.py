"""Looking after the database's disk."""

import shutil
import uuid
from contextlib import suppress
from pathlib import Path
from time import monotonic

from sqlalchemy import insert

from perfectq_store.database import NOW, Database
from perfectq_store.errors import StoreUnwritable
from perfectq_store.schema import workers

_REMEMBERED_SECONDS = 5
_LEAST_FREE_BYTES = 2**20


def check_writable(database: Database) -> None:
    """Raises StoreUnavailable if a job could not be stored just now."""
    if (refusal := database.last_refusal) and monotonic() < refusal[0] + _REMEMBERED_SECONDS:
        raise refusal[1].with_traceback(None)  # A small write may pass where a real one did not.
    if database.is_sqlite:
        with suppress(OSError):  # The write below then says what is wrong.
            if (free := shutil.disk_usage(Path(database.where).parent).free) < _LEAST_FREE_BYTES:
                raise StoreUnwritable(
                    full=True, where=database.where, cause=f"{free:,} bytes are left"
                )
    texts = dict.fromkeys(("id", "host", "version"), uuid.uuid4().hex)
    numbers = dict.fromkeys(("pid", "batches", "draws", "draws_per_second"), 0)
    with database.transaction() as connection:
        connection.execute(
            insert(workers).values(started_at=NOW, heartbeat_at=NOW, **texts, **numbers)
        )
        connection.rollback()
