"""Save a database of the current schema, for later releases to open.

Run `python -m tests.store.save_database` once for each new schema version, and commit the two
files. Never rewrite those of a released version.
"""

import json
from pathlib import Path

from perfectq_store import jobs, results
from perfectq_store.database import Database
from perfectq_store.migrate import migrate, revisions
from tests.support.jobs import TINY, in_batches
from tests.support.storing import as_saved, create, finish, sums_of

SAVED = Path(__file__).with_name("saved")

if __name__ == "__main__":
    path = SAVED / f"{revisions()[0]}.sqlite"
    if path.exists():
        raise SystemExit(f"{path.name} exists already")
    database = Database(f"sqlite:///{path}")
    migrate(database)
    plan, _, tasks = create(database, TINY | {"name": "Réussi", "topology": "ring"}, "a key")
    finish(database, plan, tasks)
    jobs.cancel(database, create(database, TINY)[1])
    results.store_failure(database, create(database, TINY)[1], "a draw went over its budget")
    plan, _, tasks = create(database, in_batches(TINY, 5))
    for task in tasks[:3:2]:
        results.store_batch(database, plan, task, sums_of(plan, task))
    found = (jobs.full(database, job.id) for job in jobs.page(database, None, None, 9))
    expected = [as_saved(job) for job in found]
    path.with_suffix(".json").write_text(json.dumps(expected, indent=1) + "\n")
