"""Jobs with their documents, points and batches, and workers."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _required(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def _create_child(table: str, key: list[str], *columns: sa.Column[Any]) -> None:
    op.create_table(
        table,
        *_required(sa.String(32), "job_id"),
        *columns,
        sa.PrimaryKeyConstraint("job_id", *key, name=f"pk_{table}"),
        sa.ForeignKeyConstraint(
            ["job_id"], ["jobs.id"], name=f"fk_{table}_job_id", ondelete="CASCADE"
        ),
    )


def upgrade() -> None:
    op.create_table(
        "jobs",
        *_required(sa.Integer, "number"),
        *_required(sa.String(32), "id"),
        sa.Column("name", sa.Text),
        *_required(sa.String(16), "status"),
        *_required(sa.String(64), "version", "request_digest"),
        sa.Column("idempotency_key", sa.String(255)),
        *_required(sa.BigInteger, "revision", "draws_done", "draws_wanted"),
        *_required(sa.Double, "work_done", "work_wanted"),
        *_required(sa.Double, "created_at", "updated_at", "report_due_at"),
        sa.Column("started_at", sa.Double),
        sa.Column("finished_at", sa.Double),
        sa.Column("error", sa.Text),
        sa.PrimaryKeyConstraint("number", name="pk_jobs"),
        sa.UniqueConstraint("id", name="uq_jobs_id"),
        sa.UniqueConstraint("idempotency_key", name="uq_jobs_idempotency_key"),
    )
    op.create_index("ix_jobs_status", "jobs", ["status", "number"])
    _create_child("documents", [], *_required(sa.Text, "spec"), sa.Column("report", sa.Text))
    _create_child(
        "points",
        ["point"],
        *_required(sa.Integer, "point"),
        *_required(sa.BigInteger, "added", "issued", "wanted"),
        sa.Column("sums", sa.LargeBinary),
    )
    _create_child(
        "batches",
        ["point", "batch"],
        *_required(sa.Integer, "point", "span", "priority", "attempts"),
        *_required(sa.BigInteger, "batch"),
        *_required(sa.String(64), "version"),
        *_required(sa.Double, "published_at"),
        sa.Column("lease", sa.String(32)),
        sa.Column("lease_until", sa.Double),
        sa.Column("last_error", sa.Text),
        sa.Column("sums", sa.LargeBinary),
    )
    op.create_table(
        "workers",
        *_required(sa.String(32), "id"),
        *_required(sa.Text, "host"),
        *_required(sa.Integer, "pid"),
        *_required(sa.String(64), "version"),
        *_required(sa.Double, "started_at", "heartbeat_at", "draws_per_second"),
        sa.Column("job_id", sa.String(32)),
        *_required(sa.BigInteger, "batches", "draws"),
        sa.PrimaryKeyConstraint("id", name="pk_workers"),
    )
